"""Work that cannot be done is refused at once, and each message reaches the user."""

import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

import cobra_wbp
from cobra_wbp.cli import main
from tests.support import split


def free_space(monkeypatch, size):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=size))


def command(monkeypatch, capsys, *arguments):
    """The exit status and the error output of a command that runs in this process."""
    monkeypatch.setattr(sys, "argv", ["cobra-wbp", *map(str, arguments)])
    for kept in ("warnings.showwarning", "signal.signal", "gc.set_threshold"):
        monkeypatch.setattr(kept, lambda *_, **__: None)
    with pytest.raises(SystemExit) as ending:
        main()
    return ending.value.code, capsys.readouterr().err


@pytest.mark.parametrize("name", ["rows.parquet", "rows.csv"])
def test_rows_beyond_the_disk_are_refused(monkeypatch, capsys, tmp_path, name):
    arguments = "sample", "hrbc", "-n", 1000, "-o", tmp_path / name
    free_space(monkeypatch, 200_000)
    status, message = command(monkeypatch, capsys, *arguments)
    assert status == 1 and "needs about" in message
    assert not list(tmp_path.iterdir())
    free_space(monkeypatch, 1_000_000)
    assert command(monkeypatch, capsys, *arguments)[0] == 0


@pytest.mark.parametrize(("free", "written"), [(1000, 0), (100_000, 1)])
def test_a_scan_stops_once_it_is_clear_that_the_disk_is_too_small(
    monkeypatch, tmp_path, free, written
):
    free_space(monkeypatch, free)
    with pytest.raises(OSError, match="needs about"):
        cobra_wbp.scan(split(4), [{}] * 10, output=tmp_path, processes=1)
    assert len(list(tmp_path.glob("*.parquet"))) == written


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"chains": 10**12}, MemoryError, "fewer chains"),
        ({"thinning": 10**30}, ValueError, "at most"),
    ],
)
def test_a_count_that_cannot_be_meant_is_refused(options, error, words):
    with pytest.raises(error, match=words):
        cobra_wbp.KHRSampler(split(4), **options)


def test_an_error_without_a_text_gets_one(monkeypatch, capsys):
    def run_out(*_, **__):
        raise MemoryError

    monkeypatch.setattr("cobra_wbp._sampler.build_target", run_out)
    assert "needs more memory" in command(monkeypatch, capsys, "sample", "hrbc")[1]
    with pytest.warns(cobra_wbp.SamplingWarning, match="could not be sampled"):
        results = cobra_wbp.scan(split(2), [{}], processes=1)
    assert "needs more memory" in results.report.message[0]


@pytest.mark.parametrize("call", [cobra_wbp.sample, cobra_wbp.WBPSampler, cobra_wbp.KHRSampler])
def test_a_warning_points_at_the_callers_line(call):
    with pytest.warns(cobra_wbp.SamplingWarning, match="lifted") as caught:
        call(split(3, inflow=(0, 1)), measured={"inflow": (2, 0.1)})
    assert [warning.filename for warning in caught] == [__file__]


def test_a_thread_that_outlives_the_main_one_can_sample_and_scan():
    program = """
import threading
import cobra_wbp

model = cobra_wbp.load_model("hrbc")

def work():
    threading.main_thread().join()
    print(len(cobra_wbp.sample(model, 8000, processes=2)), len(cobra_wbp.scan(model, [{}] * 2, 8)))

threading.Thread(target=work).start()
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert ended.stdout.split() == ["8000", "2"], ended.stderr
