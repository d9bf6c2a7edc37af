import contextlib
import threading
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster
from scipy import stats

from cobra_wbp import SamplingWarning, scan
from tests.support import chain, split

pytestmark = pytest.mark.filterwarnings("ignore:Conditions that came with warnings")
CONDITIONS = {
    "wild type": {},
    "Δpgi/1": {"bounds": {"PGI": (0, 0)}},
    "no air": {"bounds": {"EX_o2_e": (0, None)}, "fraction_of_optimum": 0.9},
    "measured": {"priors": {"EX_glc__D_e": stats.norm(-8, 0.5)}, "beta": 10, "n": 70},
    "marginals": {"method": "wbp", "weighted": True},
}


class Inline(Executor):
    """Runs each task at once, and stops after some as Ctrl-C or a dead worker would."""

    def __init__(self, allowed=100, error=None):
        self.allowed, self.error, self.count = allowed, error, 0

    def submit(self, function, *arguments):
        future = Future()
        self.count += 1
        if self.count <= self.allowed:
            future.set_result(function(*arguments))
        else:
            future.set_running_or_notify_cancel()
            threading.Timer(0.5, future.set_exception, [self.error]).start()
        return future


def assert_same(a, b):
    assert list(a) == list(b)
    for name in a:
        pd.testing.assert_frame_equal(a[name], b[name], check_exact=True)


@pytest.fixture
def serial(textbook):
    return scan(textbook, CONDITIONS, 50, seed=1, processes=1)


def test_conditions_take_effect(serial):
    assert list(serial) == list(CONDITIONS)
    assert (serial["Δpgi/1"].PGI == 0).all()
    assert serial["no air"].Biomass_Ecoli_core.between(0.9 * 0.2116, 0.2117).all()
    assert len(serial["measured"]) == 70
    assert list(serial["marginals"]) == ["reaction", "flux", "weight"]
    assert "FRD7" in serial.report.warnings["wild type"]


def test_local_workers_and_threads_match_a_serial_run(textbook, serial):
    assert_same(scan(textbook, CONDITIONS, 50, seed=1, processes=2), serial)
    with ThreadPoolExecutor(2) as threads:
        assert_same(scan(textbook, CONDITIONS, 50, seed=1, executor=threads), serial)


def test_each_condition_has_a_stream_of_its_own():
    both = scan(chain(), {"a": {}, "b": {}}, 20, seed=1, processes=1)
    assert not both["a"].equals(both["b"])
    assert scan(chain(), {"b": {}}, 20, seed=1)["b"].equals(both["b"])


def test_an_infeasible_condition_stops_nothing():
    conditions = [{"bounds": {"branch0": (2, 3)}}, {}]
    with pytest.warns(SamplingWarning, match="could not be sampled: 0"):
        results = scan(split(2), conditions, 20, processes=1)
    assert list(results.report.status) == ["infeasible", "ok"]
    assert list(results) == [1]
    with pytest.raises(KeyError, match="branch0 >= 2"):
        results[0]


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ({"bound": {}}, "each key must be one of 'bounds'"),
        ({"bounds": {"stpe": (0, 0)}}, "Did you mean step"),
        ({"bounds": {"step": 0}}, "must be a .low, high. pair"),
        ({"bounds": {"step": (1, 0)}}, "not a range"),
        ({"fraction_of_optimum": 2}, "must lie in"),
    ],
)
def test_mistakes_are_refused_before_any_work(condition, message):
    executor = Inline()
    with pytest.raises(ValueError, match=f"Condition 'last'.*{message}"):
        scan(chain(), {"first": {}, "last": condition}, executor=executor)
    assert executor.count == 0


@pytest.mark.filterwarnings("ignore:Conditions that could not")
@pytest.mark.parametrize("error", [KeyboardInterrupt(), RuntimeError("worker lost")])
def test_an_interrupted_scan_resumes(textbook, serial, tmp_path, error):
    with contextlib.suppress(KeyboardInterrupt):
        scan(textbook, CONDITIONS, 50, seed=1, output=tmp_path, executor=Inline(2, error))
    assert {path.name for path in tmp_path.iterdir()} == {"wild type.parquet", "Δpgi%2F1.parquet"}
    executor = Inline()
    resumed = scan(textbook, CONDITIONS, 50, seed=1, output=tmp_path, executor=executor)
    assert executor.count == 3
    assert list(resumed.report.resumed) == [True, True, False, False, False]
    assert list(resumed.report.warnings) == list(serial.report.warnings)
    assert_same(resumed, serial)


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


def test_dask_matches_a_serial_run_even_if_a_worker_dies(textbook, serial, tmp_path):
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        assert_same(scan(textbook, CONDITIONS, 50, seed=1, executor=client), serial)

        many = {f"c{k}": {"beta": k} for k in range(24)}
        with ThreadPoolExecutor(1) as background:
            running = background.submit(
                scan, textbook, many, 200, seed=1, executor=client, output=tmp_path
            )
            while not list(tmp_path.glob("*.parquet")) and not running.done():
                time.sleep(0.005)
            psutil.Process(cluster.workers[0].pid).kill()
            assert len(list(tmp_path.glob("*.parquet"))) < len(many)
            assert_same(running.result(), scan(textbook, many, 200, seed=1, processes=1))


def test_a_file_that_another_scan_finishes_first_is_not_overwritten(tmp_path):
    class Overtaken(Inline):
        def submit(self, function, *arguments):
            self.first = scan(chain(), {"a": {}}, self.rows, output=tmp_path)["a"]
            return super().submit(function, *arguments)

    (executor := Overtaken()).rows = 20
    assert scan(chain(), {"a": {}}, 20, output=tmp_path, executor=executor)["a"].equals(
        executor.first
    )
    (tmp_path / "a.parquet").unlink()
    with pytest.raises(FileExistsError):
        scan(chain(), {"a": {}}, 30, output=tmp_path, executor=executor)
    assert [len(pd.read_parquet(path)) for path in tmp_path.iterdir()] == [20]


def test_names_that_windows_reserves(tmp_path):
    scan(chain(), {"CON": {}, "aux.1": {}, "cone": {}}, 5, output=tmp_path, processes=1)
    assert {path.stem for path in tmp_path.iterdir()} == {"%43ON", "%61ux.1", "cone"}


def test_each_warning_is_shown_once_and_measurements_add_up(textbook):
    conditions = {"a": {}, "b": {"measured": {"EX_o2_e": (-20, 0)}}}
    with pytest.warns(SamplingWarning) as caught:
        results = scan(textbook, conditions, 50, measured={"EX_glc__D_e": (-8, 0)}, processes=1)
    assert [str(w.message).count("a, b. Internal cycles") for w in caught] == [1]
    assert set(results["b"].attrs["measured"]) == {"EX_glc__D_e", "EX_o2_e"}
    assert results.report.mean_objective["b"] == pytest.approx(
        results["b"].Biomass_Ecoli_core.mean()
    )
