"""What release 2d74445 ran and wrote, in `program.py` and `stored/`, still works."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cobra_wbp
from cobra_wbp._files.results import read_results
from tests.release import program
from tests.support import posix_only

STORED = Path(__file__).parent / "stored"


def test_the_program_runs(tmp_path):
    found = program.main(tmp_path)
    assert found.pop("growth") == pytest.approx(0.6, abs=0.03)
    released = "method rows walk chains thinning dimension ess r_hat converged model seed priors"
    assert found.pop("attrs") >= {*released.split(), "fraction_of_optimum", "beta", "versions"}
    assert found == {
        "codes": {"v"},
        "sizes": (24, 2, "billiard", 10),
        "diagnose": ["mean", "sd", "mcse", "ess_bulk", "ess_tail", "r_hat"],
        "compare": ["mean_a", "mean_b", "shift", "mcse", "effect_size", "ks"],
        "wbp": ["mean", "sd", "median", "lower", "upper", "ks", "noise_floor", True, 1.0],
    }


def test_the_files_open_whole(hrbc):
    rows = read_results(STORED / "rows.parquet")
    text = read_results(STORED / "rows.csv")
    assert rows.shape == (32, 46)
    assert rows.equals(text)
    assert rows.attrs == pd.read_parquet(STORED / "rows.parquet").attrs
    assert set(cobra_wbp.KHRSampler(hrbc).validate(rows)) == {"v"}
    assert np.allclose(cobra_wbp.diagnose(rows)["mean"], rows.mean())


@posix_only
def test_the_half_finished_scan_resumes(tmp_path):
    folder = Path(shutil.copytree(STORED / "scan", tmp_path / "scan"))
    (folder / "aux-stored.parquet").rename(folder / "aux.parquet")  # Windows could not clone that
    before = {path: path.read_bytes() for path in folder.iterdir()}
    results = program.scan(folder)
    assert list(results.report.resumed) == [True, True, True, False]
    assert all(path.read_bytes() == content for path, content in before.items())
    assert results["left for later"].HK.between(0.1, 0.2).all()
    assert "slow/HK" in cobra_wbp.report(folder, tmp_path / "r.html").read_text("utf-8")
