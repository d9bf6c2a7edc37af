"""What release 7fdf737 ran and wrote, in the program and folder of that name, still works."""

import os
import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest

import cobra_wbp
from cobra_wbp._files.results import read_results
from cobra_wbp._problem.reading import read_network
from cobra_wbp._scans.corrections import has_plain_exchanges
from cobra_wbp._scans.outcomes import Outcome
from cobra_wbp._scans.result import open_folder
from tests.release import program_7fdf737 as program
from tests.scans.common import sources_of
from tests.support import build

pytestmark = pytest.mark.filterwarnings("ignore:Conditions that")
STORED = Path(__file__).parent / "stored_7fdf737"
OUTDATED = "may be out of date: "


@pytest.fixture
def stored(tmp_path):
    return Path(shutil.copytree(STORED, tmp_path / "stored"))


def with_outdated(function, *arguments):
    """The call's result, and the conditions that its warnings name as out of date."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments)
    texts = [str(warning.message) for warning in caught if OUTDATED in str(warning.message)]
    assert all("scan again" in text for text in texts)
    return result, [text.partition(OUTDATED)[2].partition(".")[0] for text in texts]


def test_the_program_runs(tmp_path):
    found = program.main(tmp_path)
    assert found.pop("glucose") == pytest.approx(-8.5, abs=0.15)
    assert found.pop("measured") >= {"mean", "sd", "reconciled", "sampled", "sampled_sd"}
    released = read_results(STORED / "scan" / "fed.parquet").attrs.keys() - {"format_version"}
    assert found.pop("labels") >= released
    assert found == {
        "names": ["wild type", "pgi"],
        "table": [
            "status",
            "optimum",
            "mean_objective",
            "ess",
            "resumed",
            "seconds",
            "message",
            "warnings",
        ],
        "statuses": ["ok", "ok"],
        "PGI changed": True,
        "page": "report.html",
    }


@pytest.mark.parametrize(("name", "shape"), [("rows", (16, 46)), ("populations", (4 * 46, 3))])
def test_the_files_open_whole(name, shape, tmp_path):
    path = STORED / f"{name}.parquet"
    frame = read_results(path)
    assert frame.shape == shape
    assert frame.attrs == pd.read_parquet(path).attrs
    assert frame.attrs["measured"]["HK"]["mean"] == 0.3
    assert "HK" in cobra_wbp.report(path, tmp_path / "r.html").read_text("utf-8")


def test_the_half_finished_scan_resumes_and_names_what_a_correction_may_change(stored):
    folder = stored / "scan"
    before = {path: path.read_bytes() for path in folder.iterdir()}
    for _ in range(2):  # the second time, the notes answer
        results, outdated = with_outdated(program.scan, folder)
        assert outdated == ["fed"]
        is_marked = results.report.warnings.str.count("earlier cobra_wbp")
        assert is_marked[is_marked > 0].to_dict() == {"fed": 1}
        assert results.report.resumed[:5].all()
    assert all(path.read_bytes() == content for path, content in before.items())
    assert "earlier cobra_wbp" in results["fed"].attrs["warnings"][0]
    assert (results["detour"].detour1 == 0).all()

    opened, outdated = with_outdated(open_folder, folder)
    assert outdated == ["fed"]
    records = sources_of(opened)
    assert list(records) == list(program.CONDITIONS)
    assert records["starved"].status == "infeasible"
    assert records["direct"].samples.knocked_out == ("direct",)
    page, _ = with_outdated(cobra_wbp.report, folder, stored / "r.html")
    assert "earlier cobra_wbp" in page.read_text("utf-8")

    (folder / "fed.parquet").rename(stored / "fed.parquet")  # as the warning advises
    assert with_outdated(program.scan, folder)[1] == []


def test_loopless_is_out_of_date_only_where_exchanges_are_not_plain(stored):
    assert with_outdated(program.scan_split, stored / "split")[1] == ["no cycles"]
    assert with_outdated(open_folder, stored / "scan", program.small_model())[1] == ["fed"]
    assert with_outdated(open_folder, stored / "scan")[1] == ["fed", "no cycles"]


def test_an_exchange_with_a_boundary_metabolite_is_not_plain():
    model = build({"EX_a": ({"a": -1, "outside": 1}, -1, 1), "use": ({"a": -1}, 0, 1)})
    assert has_plain_exchanges(read_network(model))
    model.constraints["outside"].lb = None
    model.constraints["outside"].ub = None
    assert not has_plain_exchanges(read_network(model))


@pytest.mark.filterwarnings("ignore:Conditions whose stored")
def test_a_folder_of_parquet_files_alone_opens_whole(stored):
    opened = open_folder(stored / "scan")
    records = sources_of(opened).values()
    assert [record.name for record in records] == list(program.CONDITIONS)[:5]
    for record in records:
        assert record.samples.summary().mean == pytest.approx(opened[record.name].mean().to_numpy())
    assert not (stored / "scan" / "_scan").exists()

    program.scan(stored / "scan", ["direct", "wild type"])
    assert list(open_folder(stored / "scan"))[:3] == ["direct", "wild type", "spare"]


@pytest.mark.filterwarnings("ignore:Conditions whose stored")
@pytest.mark.parametrize("later", ["as is", "other"])
def test_of_two_files_with_one_position_the_later_comes_first(stored, later):
    folder = stored / "split"
    frame = read_results(folder / "as is.parquet")
    frame.attrs["condition"] = "other"
    frame.to_parquet(folder / "other.parquet")
    os.utime(folder / f"{later}.parquet", (2**32, 2**32))
    assert next(iter(open_folder(folder))) == later


def test_stored_warnings_about_convergence_keep_their_class():
    texts = ["Internal cycles dominate FRD7.", "The chains disagree on PGI (R-hat up to 1.30)."]
    assert Outcome("ok", attrs={"warnings": texts}).convergence_warnings == texts[1:]
