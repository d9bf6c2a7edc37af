"""Every command and every kind of mistake.

A new process costs seconds, so only tests of imports, encodings and signals start one.
"""

import gzip
import io
import logging
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
import warnings
from typing import NamedTuple

import cobra
import pandas as pd
import pytest
from distributed import LocalCluster

import cobra_wbp
from cobra_wbp.cli import main
from tests.support import posix_only, split

STOP_SIGNALS = [signal.SIGTERM, signal.SIGHUP if os.name == "posix" else signal.SIGBREAK]
PROGRAM = shutil.which("cobra-wbp", path=sysconfig.get_path("scripts"))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    folder = tmp_path / "données de l'été"
    folder.mkdir()
    monkeypatch.chdir(folder)
    cobra.io.write_sbml_model(split(3), "toy.xml")
    whole = (folder / "toy.xml").read_bytes()
    files = {
        "rates.csv": b"Reaction;Mean;SD\nbranch1;0,3;0,01\n",
        "typo.csv": b"reaction,mean,sd\nbrnach1,0.3,0.01\n",
        "conditions.csv": b"condition,reaction,lower,upper\nall\nko,branch0,0,0\nbad,branch0,2,3\n",
        "cut.xml": whole[:900],
        "cut.parquet": b"PAR1 and no more",
        "padded.xml.gz": gzip.compress(whole + b" " * 3_000_000),
        "old.csv": b"precious",
    }
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return folder


class Printed(NamedTuple):
    stdout: str
    stderr: str


def run_installed(line, status=0):
    result = subprocess.run([PROGRAM, *line.split()], capture_output=True, text=True)
    assert result.returncode == status, result.stderr
    assert "Traceback" not in result.stderr
    return result


@pytest.fixture
def run(capfd):
    """Runs the entry point in this process, and prints warnings and logs as a new one would."""

    def run_here(line, status=0):
        capfd.readouterr()
        with (
            pytest.MonkeyPatch.context() as patch,
            warnings.catch_warnings(),
            pytest.raises(SystemExit) as ending,
        ):
            patch.setattr(sys, "argv", ["cobra-wbp", *line.split()])
            patch.setattr(logging.root, "handlers", [])
            warnings.simplefilter("default")
            for category in (DeprecationWarning, PendingDeprecationWarning, ResourceWarning):
                warnings.simplefilter("ignore", category)
            main()
        printed = Printed(*capfd.readouterr())
        assert ending.value.code == status, printed.stderr
        assert "Traceback" not in printed.stderr
        return printed

    handlers = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    yield run_here
    for number, handler in handlers.items():
        signal.signal(number, handler)


def table(result):
    return pd.read_csv(io.StringIO(result.stdout), index_col=0)


def test_help_imports_neither_cobra_nor_numba():
    assert "inspect" in run_installed("--help").stdout
    assert run_installed("--version").stdout.strip() == cobra_wbp.__version__
    command = [sys.executable, "-X", "importtime", "-m", "cobra_wbp", "sample", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"cobra", "numba", "pandas"}


def test_sample_then_diagnose_and_compare(run, folder):
    options = "--priors rates.csv --fraction-of-optimum 0.2 --beta 1 --seed 4"
    result = run(f"sample toy.xml -n 400 {options} --processes 2 -o a.parquet --plot a.png")
    assert (result.stdout, result.stderr) == ("", "read rates.csv: priors on 1 reaction.\n")
    assert (folder / "a.png").read_bytes().startswith(b"\x89PNG")
    priors = cobra_wbp.read_priors("rates.csv")
    model = cobra_wbp.load_model("toy.xml")
    expected = cobra_wbp.sample(model, 400, seed=4, priors=priors, fraction_of_optimum=0.2, beta=1)
    written = pd.read_parquet("a.parquet")
    assert written.equals(expected)
    assert written.attrs == expected.attrs | {
        "format_version": 1,
        "inputs": ["rates.csv: priors on 1 reaction."],
    }

    assert table(run("diagnose a.parquet")).ess_bulk.branch0 > 150
    assert "not a steady state" in run("sample toy.xml --method wbp --weighted -o b.csv").stderr
    assert table(run("compare a.parquet b.csv")).ks.branch1 > 0.4


def test_summary_at_a_given_ess(run):
    summary = table(run("sample toy.xml --ess 3000 --seed 1"))
    assert summary["mean"].branch0 == pytest.approx(1 / 3, abs=4 * 0.236 / 3000**0.5)


def test_inspect(run):
    facts = dict(line.split(":", 1) for line in run("inspect textbook").stdout.splitlines())
    counts = {fact: value.split()[0] for fact, value in facts.items()}
    assert [counts[fact] for fact in ("dimension", "blocked", "exchanges")] == ["24", "8", "20"]
    assert "FRD7, SUCDi" in facts["dominant cycles"]


def test_inspect_says_why_a_model_cannot_be_sampled(run):
    cobra.io.save_json_model(split(2, branch=(0, 0.1)), "tight.json")
    result = run("inspect tight.json", 1)
    assert "reactions" in result.stdout
    assert "tight.json: The model is infeasible" in result.stderr


def test_scan_on_a_scheduler_then_resume_locally(run, folder):
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    line = "scan toy.xml conditions.csv -o out -n 50 --seed 1"
    with LocalCluster(n_workers=1, dashboard_address=None, **options) as cluster:
        report = table(run(f"{line} --scheduler {cluster.scheduler_address}"))
    assert list(report.status) == ["ok", "no growth", "infeasible"]
    first = pd.read_parquet("out/ko.parquet")
    (folder / "out/ko.parquet").unlink()
    assert list(table(run(f"{line} --processes 1")).resumed) == [True, False, False]
    assert pd.read_parquet("out/ko.parquet").equals(first)
    assert (first.branch0 == 0).all()


def test_from_a_table_of_rates_to_a_report_under_any_locale(run, folder):
    (folder / "both.csv").write_text("id,all,Δko\nbranch1,0.3±0.01,0.6±0.01\n", encoding="utf-8")
    (folder / "ko.csv").write_text("condition,rxn,lb,ub\nall\nΔko,branch2,0,0\n", encoding="utf-8")
    options = "--measured both.csv --pfba-factor 2 --processes 1"
    line = f"scan toy.xml ko.csv {options} -o out --report a.html"
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    piped = subprocess.check_output([PROGRAM, *line.split()], env=environment).decode("utf-8")
    outcomes = pd.read_csv(io.StringIO(piped), index_col=0)
    assert outcomes.mean_objective["Δko"] == pytest.approx(0.4, abs=0.01)
    run("report out -o b.html --model toy.xml")
    assert (folder / "a.html").read_bytes() == (folder / "b.html").read_bytes()
    ranked = table(run("compare out/all.parquet out/Δko.parquet --rank reaction"))
    assert ranked.index[0] == "branch2"
    mismatched = run("scan toy.xml conditions.csv --measured both.csv -o other", 1)
    assert "matches none" in mismatched.stderr


@posix_only
def test_a_terminal_shows_the_work_before_the_heavy_imports():
    parent, child = os.openpty()
    line = [sys.executable, "-X", "importtime", "-m", "cobra_wbp", "inspect", "hrbc"]
    process = subprocess.Popen(line, stderr=child, env=os.environ | {"TERM": "xterm"})
    shown = b""
    while b" cobra.core" not in shown:
        shown += os.read(parent, 4096)
    process.kill()
    process.wait()
    assert b"Loading" in shown.partition(b"numpy")[0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sample missing.xml -o old.csv", "missing.xml: no such file"),
        ("sample cut.xml -o old.csv", "cut.xml is truncated"),
        ("inspect rates.csv", "rates.csv is not a model"),
        ("inspect padded.xml.gz --max-megabytes 1", "padded.xml.gz is too large"),
        ("sample toy.xml --priors toy.xml", "toy.xml has no header"),
        ("sample toy.xml --priors typo.csv -o old.csv", "typo.csv: There is no reaction"),
        ("sample toy.xml --priors rates.csv -o rates.csv", "rates.csv is also an input"),
        ("sample missing.xml -o nowhere/out.csv", "out.csv cannot be written"),
        ("sample missing.xml -o out.txt", "out.txt: the name must end in"),
        ("sample missing.xml --plot out.doc", "out.doc: the name must end in"),
        ("sample toy.xml --method wbp --ess 9", "--ess needs"),
        ("diagnose cut.parquet", "cut.parquet is truncated"),
        ("compare toy.xml old.csv", "toy.xml: the name must end in"),
        ("scan toy.xml rates.csv -o out", "rates.csv has no header with 'condition'"),
        ("scan toy.xml conditions.csv -o old.csv", "old.csv is a file, not a folder"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_no_file(run, folder, line, message):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    result = run(line, 1)
    assert message in result.stderr
    assert (result.stdout, result.stderr.count("\n")) == ("", 1)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_the_imports_of_a_new_process_add_nothing_to_a_mistakes_line():
    result = run_installed("sample cut.xml -o old.csv", 1)
    assert "cut.xml is truncated" in result.stderr
    assert (result.stdout, result.stderr.count("\n")) == ("", 1)


def test_an_input_is_not_replaced_under_another_name(run, folder):
    os.link(folder / "rates.csv", folder / "same.csv")  # as Rates.csv is on Windows and macOS
    assert "is also an input" in run("sample toy.xml --priors rates.csv -o same.csv", 1).stderr


@posix_only
@pytest.mark.parametrize("stop", [signal.SIGINT, *STOP_SIGNALS])
def test_an_interrupted_run_leaves_the_old_file(folder, stop):
    before = set(folder.iterdir())
    process = subprocess.Popen(
        [PROGRAM, "sample", "hrbc", "-n", "1000000", "-o", "old.csv"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(stop, signal.SIG_DFL),  # even under nohup
    )
    while process.poll() is None and not any(p.stat().st_size for p in folder.glob(".*.part")):
        time.sleep(0.05)
    process.send_signal(stop)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 128 + stop
    assert set(folder.iterdir()) == before
    assert (folder / "old.csv").read_text() == "precious"
