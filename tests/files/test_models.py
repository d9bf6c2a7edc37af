import gzip

import cobra
import numpy as np
import pytest
from scipy import io, sparse

from cobra_wbp import load_model, sample

WRITERS = {
    "xml": cobra.io.write_sbml_model,
    "json": cobra.io.save_json_model,
    "yml": cobra.io.save_yaml_model,
    "mat": cobra.io.save_matlab_model,
}


def contents(model):
    return {r.id: (r.bounds, {m.id: c for m, c in r.metabolites.items()}) for r in model.reactions}


def test_the_red_blood_cell(caplog):
    model = load_model("hrbc")
    assert (len(model.reactions), len(model.metabolites)) == (46, 34)
    assert not caplog.records


@pytest.mark.parametrize("suffix", WRITERS)
def test_each_format_whole_gzipped_and_cut_off(hrbc, tmp_path, suffix):
    WRITERS[suffix](hrbc, str(tmp_path / f"model.{suffix}"))
    content = (tmp_path / f"model.{suffix}").read_bytes()
    path, packed = tmp_path / f"modèle rouge.{suffix}", tmp_path / f"model.{suffix}.gz"
    path.write_bytes(content)
    packed.write_bytes(gzip.compress(content))
    assert contents(load_model(path)) == contents(load_model(str(packed))) == contents(hrbc)
    with pytest.raises(ValueError, match="too large"):
        load_model(packed, max_megabytes=1.5e-6 * packed.stat().st_size)
    for broken in (path, packed):
        broken.write_bytes(broken.read_bytes()[:300])
        with pytest.raises(ValueError, match=f"{broken.name} is truncated"):
            load_model(broken)


def test_bare_matrices(tmp_path):
    problem = {"Aeq": sparse.csc_array([[1.0, 2.0]]), "beq": [-3], "lb": [-9, 0], "ub": [9, 1]}
    io.savemat(tmp_path / "bare.mat", {"problem": problem})
    samples = sample(load_model(tmp_path / "bare.mat"), 20)
    assert np.allclose(samples.R1 + 2 * samples.R2, -3)


def test_a_mat_file_counts_after_its_own_decompression(tmp_path):
    io.savemat(tmp_path / "big.mat", {"zeros": np.zeros(500_000)}, do_compression=True)
    with pytest.raises(ValueError, match="too large"):
        load_model(tmp_path / "big.mat", max_megabytes=1)


def test_unknown_name_lists_the_bundled_models():
    with pytest.raises(FileNotFoundError, match="hrbc, iJO1366, salmonella, textbook"):
        load_model("ecoli")
