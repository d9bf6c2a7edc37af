"""What release c66a848 ran and wrote, in the program and folder of that name, still works."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import cobra_wbp
from cobra_wbp._files.results import read_results
from cobra_wbp._scans.result import open_folder
from tests.release import program_c66a848 as program

pytestmark = pytest.mark.filterwarnings("ignore:Conditions that")
STORED = Path(__file__).parent / "stored_c66a848"


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(STORED, tmp_path / "scan"))


def test_the_program_runs(tmp_path):
    found = program.main(tmp_path)
    assert found.pop("glucose") == pytest.approx(8, abs=0.2)
    assert found.pop("steps") >= {"PGI", "PC", "EDD", "HK/PTS", "XI", "via SBP", "growth"}
    assert found.pop("attrs") >= {"costs_json", "held_rates", "left_out_rates", "maintenance"}
    assert found == {
        "conditions": ["WT", "KO"],
        "columns": ["substrate", "product", "mean", "sd", "reactions"],
        "files": ["KO.parquet", "WT.parquet"],
    }


def test_the_half_finished_scan_opens_whole_and_resumes(folder):
    before = {path: path.read_bytes() for path in folder.glob("*.parquet")}
    opened = open_folder(folder)
    assert opened.report.status.tolist() == ["ok", "ok", "ok", "infeasible", "ok"]
    for name, rows in opened.items():
        pd.testing.assert_frame_equal(rows, pd.read_parquet(folder / f"{name}.parquet"))

    results = program.scan(folder)
    assert results.report.index[~results.report.resumed].tolist() == ["starved", "second"]
    assert all(path.read_bytes() == content for path, content in before.items())
    page = cobra_wbp.report(folder, folder.parent / "r.html", model=program.small_model())
    assert "dear" in page.read_text("utf-8")


def test_a_stored_result_that_misses_its_rate_is_named(folder):
    rows = read_results(folder / "rich.parquet")
    rows.attrs["measured"]["product"]["sampled"] -= 8
    rows.to_parquet(folder / "rich.parquet")
    with pytest.warns(cobra_wbp.SamplingWarning, match="out of date: rich. .*miss a measured rate"):
        program.scan(folder)
