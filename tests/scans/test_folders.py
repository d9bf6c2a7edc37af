"""What a scan's folder keeps, and what it refuses."""

import contextlib
import os
import shutil

import numpy as np
import pytest
from pyarrow import parquet
from scipy import stats

import cobra_wbp
from cobra_wbp import knockouts, scan
from cobra_wbp._methods import Request
from cobra_wbp._problem.options import Options
from cobra_wbp._report.sources import read_sources
from cobra_wbp._scans.result import open_folder
from cobra_wbp._scans.scan import run_scan
from tests.scans.common import Inline, assert_same, pathway, sources_of
from tests.support import chain

pytestmark = [
    pytest.mark.filterwarnings("ignore:Conditions that came with warnings"),
    pytest.mark.filterwarnings("ignore:Conditions that could not"),
]
STARVED = {"bounds": {"EX_food": (0, 0)}}
CONDITIONS = {
    "wild type": {},
    "Δleft/1": {"genes": ["l1"]},
    "starved": STARVED,
    "isozyme": {"genes": ["c1"]},
    "marginals": {"method": "wbp", "weighted": True},
}


def scan_into(folder, conditions=CONDITIONS, **options):
    return cobra_wbp.scan(pathway(), conditions, 20, seed=1, output=folder, **options)


def names_of(result):
    return list(result.report.index)


def described(result):
    """All that the report can learn of each condition."""
    descriptions = {}
    for name, source in sources_of(result).items():
        samples = source.samples
        facts = source.status, source.message, source.genes, source.twin_of
        if samples is not None:
            facts += (samples.summary().mean.round(9).tolist(),)
        attrs = result._entries[name].outcome.attrs
        descriptions[name] = (*facts, attrs["knocked_out"], attrs["warnings"])
    return descriptions


@pytest.mark.parametrize("error", [KeyboardInterrupt(), RuntimeError("worker lost")])
def test_an_interrupted_scan_resumes(tmp_path, error):
    with contextlib.suppress(KeyboardInterrupt):
        scan_into(tmp_path, executor=Inline(2, error))
    stored = {"wild type.parquet", "isozyme.parquet", "Δleft%2F1.parquet"}
    assert {path.name for path in tmp_path.iterdir()} == {*stored, "_scan"}
    assert not list(tmp_path.glob("_scan/running*"))
    assert list(open_folder(tmp_path).report.status) == ["ok", "ok", "failed", "ok", "failed"]

    executor = Inline()
    resumed = scan_into(tmp_path, executor=executor)
    assert len(executor.batches) == 2
    assert list(resumed.report.resumed) == [True, True, False, True, False]
    in_one_go = scan_into(None)
    assert_same(resumed, in_one_go)
    assert described(resumed) == described(in_one_go)


@pytest.mark.parametrize(
    "change",
    [
        {"model": chain(-1, 2)},
        {"n": 21},
        {"seed": 2},
        {"method": "wbp"},
        {"beta": 1},
        {"priors": {"step": stats.norm(0, 1.01)}},
        {"conditions": {"a": {"bounds": {"step": (0, 1)}}}},
    ],
    ids=lambda change: next(iter(change)),
)
def test_other_results_are_neither_taken_nor_overwritten(tmp_path, change):
    options = {"conditions": {"a": {}}, "n": 20, "priors": {"step": stats.norm()}}
    first = scan(chain(), **options, output=tmp_path)["a"]
    with pytest.raises(FileExistsError, match=r"a\.parquet"):
        scan(**{"model": chain(), **options, **change}, output=tmp_path)
    assert scan(chain(), **options, output=tmp_path)["a"].equals(first)


def test_a_bound_that_now_holds_against_a_rate_makes_another_condition(tmp_path):
    rates = {"EX_food": (-14, 0.1)}
    scan_into(tmp_path, {"a": {}}, measured=rates)
    with pytest.raises(FileExistsError):
        scan_into(tmp_path, {"a": {"bounds": {"EX_food": (-10, 0)}}}, measured=rates)


def test_a_file_that_another_scan_finishes_first_is_not_overwritten(tmp_path):
    class Overtaken(Inline):
        def run(self, function, batch):
            self.first = scan(chain(), {"a": {}}, 20, output=tmp_path)["a"]
            return function(batch)

    executor = Overtaken()
    results = scan(chain(), {"a": {}}, 20, output=tmp_path, executor=executor)
    assert results["a"].equals(executor.first)
    assert results.report.mean_objective["a"] == pytest.approx(executor.first.outflow.mean())


def test_names_that_windows_reserves(tmp_path):
    scan(chain(), {"CON": {}, "aux.1": {}, "cone": {}}, 5, output=tmp_path)
    assert {path.stem for path in tmp_path.glob("*.parquet")} == {"%43ON", "%61ux.1", "cone"}


def test_a_file_system_without_links_serves_too(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    assert_same(scan_into(tmp_path), scan_into(None))


def test_a_folder_opens_as_the_scan_returned_it(tmp_path):
    shared = Request(20, "khr", None, False, Options())
    inputs = ["5 conditions from a table"]
    results = run_scan(pathway(), CONDITIONS, shared, seed=1, output=tmp_path, inputs=inputs)
    opened = open_folder(tmp_path)
    assert names_of(opened) == list(CONDITIONS)
    assert opened.report.status["starved"] == "infeasible"
    assert described(opened) == described(results)
    assert described(opened)["starved"][4] == ["EX_food"]
    for result in (results, opened, scan_into(tmp_path)):
        assert read_sources(result, None)[1] == inputs


def test_a_folder_with_no_samples_at_all_opens(tmp_path):
    scan_into(tmp_path, {"starved": STARVED})
    assert list(open_folder(tmp_path).report.status) == ["infeasible"]


def test_the_latest_scan_sets_the_order_and_loses_no_earlier_condition(tmp_path):
    scan_into(tmp_path, {"b": {}, "starved": STARVED, "a": {}})
    scan_into(tmp_path, {"a": {}, "c": {}, "b": {}})
    assert names_of(open_folder(tmp_path)) == ["a", "c", "b", "starved"]


def test_adding_knockouts_to_a_screen_keeps_the_wild_type_first(tmp_path):
    scan_into(tmp_path, knockouts(pathway(), ["r"]))
    scan_into(tmp_path, {"l1": {"genes": ["l1"]}})
    assert names_of(open_folder(tmp_path)) == ["wild type", "l1", "r"]


def test_a_condition_that_was_mended_is_no_longer_called_infeasible(tmp_path):
    scan_into(tmp_path, {"a": STARVED})
    with pytest.raises(KeyboardInterrupt):
        scan_into(tmp_path, {"a": {}, "b": {}}, executor=Inline(0, KeyboardInterrupt()))
    scan_into(tmp_path, {"b": {}})
    assert names_of(open_folder(tmp_path)) == ["b"]
    scan_into(tmp_path, {"a": {}})
    assert list(open_folder(tmp_path).report.status) == ["ok", "ok"]


def test_summaries_need_no_parquet_file_parsed_even_in_a_copy(tmp_path, monkeypatch):
    expected = described(scan_into(tmp_path / "scan"))
    copy = shutil.copytree(tmp_path / "scan", tmp_path / "copy", copy_function=shutil.copy)
    monkeypatch.delattr(parquet, "ParquetFile")
    monkeypatch.delattr(parquet, "read_metadata")
    assert described(open_folder(copy)) == expected


@pytest.mark.parametrize("kept_share", [None, 0.0, 0.3, 0.95])
def test_a_folder_whose_side_files_are_gone_or_cut_opens_whole(tmp_path, kept_share):
    sampled = {name: condition for name, condition in CONDITIONS.items() if name != "starved"}
    expected = described(scan_into(tmp_path, sampled))
    if kept_share is None:
        shutil.rmtree(tmp_path / "_scan")
    for side_file in tmp_path.glob("_scan/*"):
        os.truncate(side_file, int(kept_share * side_file.stat().st_size))
    assert list(described(open_folder(tmp_path)).items()) == list(expected.items())
    assert scan_into(tmp_path, sampled).report.resumed.all()


def test_a_file_that_was_replaced_is_believed_over_its_note(tmp_path):
    for seed in (1, 2):
        scan(chain(1, 2), {"a": {}}, 20, seed=seed, output=tmp_path / str(seed))
    shutil.copy(tmp_path / "2" / "a.parquet", tmp_path / "1" / "a.parquet")
    opened = open_folder(tmp_path / "1")
    samples = sources_of(opened)["a"].samples
    assert samples.attrs["scan_seed"] == 2
    assert np.allclose(samples.summary().mean, opened["a"].mean())
    with pytest.raises(FileExistsError):
        scan(chain(1, 2), {"a": {}}, 20, seed=1, output=tmp_path / "1")


def test_a_users_copy_of_a_file_hides_nothing(tmp_path):
    scan_into(tmp_path, {"a/b": {}})
    shutil.copy(tmp_path / "a%2Fb.parquet", tmp_path / "kept.parquet")
    assert names_of(open_folder(tmp_path)) == ["a/b", "kept"]


class Meanwhile(Inline):
    """Lets something else happen while the scan waits for its first batch."""

    def __init__(self, event):
        super().__init__()
        self.event = event

    def submit(self, function, batch):
        if not self.batches:
            self.event()
        return super().submit(function, batch)


def test_a_second_scan_with_other_options_is_refused_and_changes_nothing(tmp_path):
    def intrude():
        before = {path: path.read_bytes() for path in tmp_path.rglob("*.json")}
        with pytest.raises(FileExistsError, match=r"Another scan is running.*b\.parquet"):
            scan(pathway(), {"c": {}, "B": {}}, 8, seed=2, output=tmp_path)
        assert {path: path.read_bytes() for path in tmp_path.rglob("*.json")} == before

    conditions = {"a": {}, "b": {}}
    first = scan(pathway(), conditions, 8, seed=1, output=tmp_path, executor=Meanwhile(intrude))
    assert first.report.status.tolist() == ["ok", "ok"]


@pytest.mark.parametrize(("name", "seed"), [("a", 1), ("other", 2)])
def test_a_second_scan_that_can_do_no_harm_may_run(tmp_path, name, seed):
    executor = Meanwhile(lambda: scan(pathway(), {name: {}}, 8, seed=seed, output=tmp_path))
    scan(pathway(), {"a": {}}, 8, seed=1, output=tmp_path, executor=executor)
    assert set(open_folder(tmp_path)) == {"a", name}


def test_the_claim_of_a_scan_that_was_killed_holds_nothing(tmp_path):
    executor = Meanwhile(lambda: shutil.copytree(tmp_path / "live", tmp_path / "killed"))
    scan(pathway(), {"a": {}}, 8, seed=1, output=tmp_path / "live", executor=executor)
    assert list((tmp_path / "killed").rglob("claim.json"))
    assert list(scan(pathway(), {"a": {}}, 8, seed=2, output=tmp_path / "killed")) == ["a"]


@pytest.mark.parametrize("other", ["CAF\u00c9", "cafe\u0301"])
def test_names_that_are_one_file_on_macos_are_refused(tmp_path, other):
    with pytest.raises(ValueError, match="would share a file"):
        scan(chain(1, 2), {"caf\u00e9": {}, other: {}}, 20, output=tmp_path)


def test_a_folder_may_start_with_a_tilde(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scan(chain(1, 2), {"a": {}}, 20, seed=1, output="~old runs")
    cobra_wbp.report("~old runs", "~old report.html")
    assert (tmp_path / "~old runs" / "a.parquet").exists()
    assert (tmp_path / "~old report.html").exists()
