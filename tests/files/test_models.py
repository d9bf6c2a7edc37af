import gzip
import json
import zipfile

import cobra
import numpy as np
import pytest
from scipy import io, sparse

from cobra_wbp import SamplingWarning, load_model, sample
from cobra_wbp._files.models import building

WRITERS = {
    "xml": cobra.io.write_sbml_model,
    "json": cobra.io.save_json_model,
    "yml": cobra.io.save_yaml_model,
    "mat": cobra.io.save_matlab_model,
}
READERS = {
    "xml": cobra.io.read_sbml_model,
    "json": cobra.io.load_json_model,
    "yml": cobra.io.load_yaml_model,
    "mat": cobra.io.load_matlab_model,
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
    path = tmp_path / f"modèle rouge.{suffix}"
    packed = tmp_path / f"model.{suffix}.gz"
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


def described(model):
    parts = [*model.reactions, *model.metabolites, *sorted(model.genes, key=str), *model.groups]
    reactions = [
        (r.gene_reaction_rule, r.subsystem, r.objective_coefficient) for r in model.reactions
    ]
    species = [(m.compartment, m.formula, m.charge, len(m.reactions)) for m in model.metabolites]
    labels = [(part.id, part.name, dict(part.notes), dict(part.annotation)) for part in parts]
    return contents(model), reactions, species, labels, [len(g.reactions) for g in model.genes]


@pytest.mark.parametrize("suffix", READERS)
def test_a_plain_file_gives_cobras_own_model(textbook, tmp_path, suffix):
    path = str(tmp_path / f"model.{suffix}")
    WRITERS[suffix](textbook, path)
    ours = load_model(path)
    assert described(ours) == described(READERS[suffix](path))
    with ours:
        ours.genes.b4025.knock_out()
        assert ours.slim_optimize() == pytest.approx(0.8632, abs=1e-4)
    assert ours.copy().slim_optimize() == pytest.approx(0.8739, abs=1e-4)


def test_a_cobra_with_other_private_names_gives_the_same_model(monkeypatch):
    assert building._can_link_in_bulk()
    linked_in_bulk = load_model("textbook")
    monkeypatch.setitem(building._PRIVATE_LINKS, cobra.Gene, {"_renamed"})
    monkeypatch.delattr(building, "_link_in_bulk")
    model = load_model("textbook")
    assert described(model) == described(linked_in_bulk)
    assert model.slim_optimize() == pytest.approx(0.8739, abs=1e-4)


def test_ids_that_no_solver_takes_are_renamed_in_one_warning(tmp_path):
    ids = ["a b", "a_b", "a\x04b", "a_b", "x" * 400]
    reactions = [{"id": name, "metabolites": {"m n": (-1) ** k}} for k, name in enumerate(ids)]
    (tmp_path / "m.json").write_text(
        json.dumps({"metabolites": [{"id": "m n"}], "reactions": reactions})
    )
    with pytest.warns(SamplingWarning, match="'a b' to 'a_b_2'") as caught:
        model = load_model(tmp_path / "m.json")
    assert len(caught) == 1
    assert list(sample(model, 5)) == ["a_b_2", "a_b", "a_b_3", "a_b_4", "x" * 230]


def test_an_sbml_id_is_not_decoded_to_a_control_character(hrbc, tmp_path):
    path = tmp_path / "m.xml"
    cobra.io.write_sbml_model(hrbc, str(path))
    path.write_text(path.read_text().replace("R_HK", "R_H__4__K__45__1"))
    assert "H__4__K-1" in load_model(path).reactions


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a AND (b || 12.1)", "a and (b or 12.1)"),
        ("2*a and b*3 or (c and d)*2", "(a and b) or (c and d)"),
        ("a(2) and 4 b and 7(2)", "a and b and 7"),
        ("a or or b", ""),
        ("(a and b", ""),
        ("a b", ""),
    ],
)
def test_gene_rules(tmp_path, text, expected, recwarn):
    reaction = {"id": "r", "lower_bound": 0, "upper_bound": 1, "gene_reaction_rule": text}
    (tmp_path / "m.json").write_text(json.dumps({"metabolites": [], "reactions": [reaction]}))
    loaded = load_model(tmp_path / "m.json").copy().reactions.r
    assert loaded.gene_reaction_rule == expected
    assert len(recwarn) == ("AND" not in text)
    assert expected or loaded.notes["gene rule"] == text


def test_a_mat_struct_with_few_fields_and_numbered_compartments(tmp_path):
    struct = {"S": np.array([[1, -1], [0, 0]]), "lb": [0, 0], "ub": [1, 2], "comps": [1, 2]}
    io.savemat(tmp_path / "m.mat", {"m": struct | {"mets": ["a", "b"], "metComps": [2.0, 1.0]}})
    model = load_model(tmp_path / "m.mat")
    assert [m.compartment for m in model.metabolites] == ["2", "1"]
    assert sample(model, 20).R2.max() < 1


def test_an_archive_under_any_suffix(hrbc, tmp_path):
    cobra.io.write_sbml_model(hrbc, str(tmp_path / "m.xml"))
    path = tmp_path / "download.xml"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("manifest.xml", "<omexManifest/>")
        archive.write(tmp_path / "m.xml", "model/m.xml")
    assert contents(load_model(path, max_megabytes=1e300)) == contents(hrbc)
    with pytest.raises(ValueError, match="too large"):
        load_model(path, max_megabytes=2e-6 * path.stat().st_size)
    with zipfile.ZipFile(path, "a") as archive:
        archive.write(tmp_path / "m.xml", "other.sbml")
    with pytest.raises(ValueError, match=r"several models, model/m\.xml, other\.sbml"):
        load_model(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_names_in_other_encodings(tmp_path, encoding, recwarn):
    text = "metabolites:\n- {id: NO, name: café}\nreactions:\n"
    text += "- {id: r, metabolites: {NO: 1e-3}, lower_bound: 0, upper_bound: 1}\n"
    (tmp_path / "m.yml").write_bytes(text.encode(encoding))
    model = load_model(tmp_path / "m.yml")
    assert (model.metabolites.NO.name, model.reactions.r.get_coefficient("NO")) == ("café", 1e-3)
    assert len(recwarn) == (encoding == "cp1252")
