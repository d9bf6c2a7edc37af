"""Where tasks run changes no row, and what has finished survives the loss of workers."""

import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace

import loky
import psutil
import pytest
from distributed import Client, LocalCluster
from scipy import stats

from cobra_wbp import knockouts, scan
from cobra_wbp._scans import batches, workers
from tests.scans.common import Inline, assert_same, pathway
from tests.support import chain

pytestmark = [
    pytest.mark.filterwarnings("ignore:Conditions that came with warnings"),
    pytest.mark.filterwarnings("ignore:Conditions that could not"),
]
CONDITIONS = knockouts(pathway()) | {"fed": {"priors": {"EX_food": stats.norm(-8, 0.5)}, "n": 30}}
MANY = [{}] * 40


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(loky, "cpu_count", lambda: 2)


def scanned(conditions=CONDITIONS, **options):
    return scan(pathway(), conditions, 20, seed=1, **options)


def deliveries(executor):
    return [delivery for reply in executor.replies for delivery in reply.deliveries or ()]


def test_threads_match_a_serial_run():
    with ThreadPoolExecutor(3) as threads:
        assert_same(scanned(executor=threads), scanned(processes=1))
    assert not batches._parents


def test_local_workers_match_a_serial_run(monkeypatch, tmp_path):
    expected = scanned(processes=1)
    sent = []
    submit = loky.ProcessPoolExecutor.submit

    def noting_submit(pool, function, batch):
        sent.append(batch)
        return submit(pool, function, batch)

    monkeypatch.setattr(loky.ProcessPoolExecutor, "submit", noting_submit)
    monkeypatch.setattr(workers, "WORTH_WORKERS_SECONDS", 0)
    assert_same(scanned(processes=2, output=tmp_path), expected)
    assert sent


class DyingPool(Executor):
    """Its one worker dies with the first batch, and it takes no other."""

    created = 0

    def __init__(self, *_, **__):
        DyingPool.created += 1
        self.is_broken = False

    def submit(self, function, batch):
        if self.is_broken:
            raise BrokenProcessPool("a worker died")
        self.is_broken = True
        future = Future()
        future.set_exception(BrokenProcessPool("a worker died"))
        return future

    def shutdown(self, **_):
        pass


def test_local_workers_start_only_for_long_work_and_may_die(monkeypatch):
    monkeypatch.setattr(loky, "ProcessPoolExecutor", DyingPool)
    monkeypatch.setattr(DyingPool, "created", 0)
    scanned([{}] * 2, processes=8)
    monkeypatch.setattr(workers, "_SECONDS_PER_VALUE", 1.0)
    scanned([{}] * 2, processes=1)
    assert DyingPool.created == 0
    statuses = scanned(MANY, processes=2).report.status
    assert DyingPool.created == 1
    assert statuses.value_counts().to_dict() == {"ok": len(MANY) - 1, "failed": 1}


def test_a_dead_pool_keeps_what_has_finished():
    class Dying(Inline):
        def submit(self, function, batch):
            if len(self.batches) == 4:
                raise BrokenProcessPool("a worker died")
            return super().submit(function, batch)

    results = scanned(MANY, executor=Dying(3, BrokenProcessPool("a worker died")))
    assert list(results) == [0, 1, 2]
    assert set(results.report.message[3:]) == {"BrokenProcessPool: a worker died"}


def test_files_that_a_worker_wrote_before_it_died_count(tmp_path):
    class Dying(Inline):
        def submit(self, function, batch):
            function(batch)
            return super().submit(function, batch)

    results = scanned(executor=Dying(0, BrokenProcessPool()), output=tmp_path)
    assert_same(results, scanned(processes=1))


def test_an_executor_that_never_worked_is_an_error():
    with ThreadPoolExecutor(1) as closed:
        pass
    with pytest.raises(RuntimeError, match="shutdown"):
        scanned(executor=closed)


def test_batches_that_someone_cancels_do_not_hang_the_scan():
    class Cancelling(Executor):
        def submit(self, function, batch):
            future = Future()
            future.cancel()
            return future

    assert set(scanned(executor=Cancelling()).report.status) == {"failed"}


def test_small_tasks_go_in_batches_and_without_the_model(monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_SECONDS", 1e6)
    executor = Inline()
    assert len(scanned(MANY, executor=executor)) == len(MANY)
    assert len(executor.batches) < 0.8 * len(MANY)
    assert sum(batch.setup is not None for batch in executor.batches) == 2


def test_a_worker_that_lacks_the_model_gets_it():
    class Forgetful(Inline):
        def run(self, function, batch):
            batches._parents.clear()
            return function(batch)

    executor = Forgetful()
    assert_same(scanned(executor=executor), scanned(processes=1))
    assert any(reply.deliveries is None for reply in executor.replies)


def test_workers_that_see_the_folder_send_no_rows(tmp_path):
    executor = Inline()
    assert_same(scanned(executor=executor, output=tmp_path), scanned(processes=1))
    assert all(sent.frame is None and sent.parquet is None for sent in deliveries(executor))


def test_workers_with_another_folder_of_that_name_send_their_rows(tmp_path):
    elsewhere = tmp_path / "another machine"

    class Remote(Inline):
        def run(self, function, batch):
            there = batch.destination
            token = elsewhere / there.token.relative_to(there.folder)
            token.parent.mkdir(parents=True, exist_ok=True)
            return function(
                replace(batch, destination=replace(there, folder=elsewhere, token=token))
            )

    executor = Remote()
    assert_same(scanned(executor=executor, output=tmp_path / "scan"), scanned(processes=1))
    assert all(sent.parquet for sent in deliveries(executor))
    assert not list(elsewhere.glob("*.parquet"))


def test_dask_matches_a_serial_run_even_if_a_worker_dies(tmp_path):
    many = {f"c{k}": {"beta": k / 10} for k in range(30)}
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=2, **options) as cluster,
        Client(cluster) as client,
        ThreadPoolExecutor(1) as background,
    ):
        victim = psutil.Process(cluster.workers[0].pid)
        running = background.submit(
            scan, chain(), many, 200, seed=1, executor=client, output=tmp_path
        )
        while len(list(tmp_path.glob("*.parquet"))) < 3 and not running.done():
            time.sleep(0.002)
        victim.kill()
        assert len(list(tmp_path.glob("*.parquet"))) < len(many)
        assert_same(running.result(), scan(chain(), many, 200, seed=1, processes=1))
        assert_same(scanned(executor=client), scanned(processes=1))
    assert not list(tmp_path.glob("_scan/running*"))


def test_no_worker_imports_from_the_working_folder(tmp_path):
    (tmp_path / "random.py").write_text("open('it ran', 'w').close()")
    program = """
import cobra_wbp
from cobra_wbp._scans import workers

workers.WORTH_WORKERS_SECONDS = 0
print(cobra_wbp.scan(cobra_wbp.load_model("hrbc"), [{}] * 3, 8, processes=2))
"""
    command = [sys.executable, "-P", "-c", program]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "3 ok" in ended.stdout, ended.stderr
    assert not (tmp_path / "it ran").exists()
