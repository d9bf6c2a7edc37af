"""This code beside an earlier commit's, which RELEASE names: loading, compiling and sampling."""

import json
import os
import subprocess
import sys
import tempfile

from .common import ROOT, available, data_file, report

_SCRIPT = """
import json, logging, sys, time, warnings
sys.modules["hopsy"] = None
logging.disable(); warnings.simplefilter("ignore")
from cobra_wbp import KHRSampler, load_model, sample
job, source = sys.argv[1:]
if job == "to ESS 400":
    KHRSampler(load_model("iJO1366")).sample_until(100)
start = time.perf_counter()
model = load_model(source)
if job != "load_model":
    start = time.perf_counter()
    KHRSampler(model, seed=1).sample_until(400) if job == "to ESS 400" else sample(model)
print(json.dumps(time.perf_counter() - start))
"""


def seconds(code: str, job: str, source: str, cache: str) -> float:
    with tempfile.TemporaryDirectory() as empty:
        folder = empty if job == "first call" else cache
        environment = os.environ | {"PYTHONPATH": code, "NUMBA_CACHE_DIR": folder}
        command = [sys.executable, "-c", _SCRIPT, job, source]
        return json.loads(subprocess.check_output(command, env=environment, cwd=code))


def main() -> None:
    if not (commit := os.environ.get("RELEASE")):
        print("Left out, as RELEASE=<commit> is not set: the comparison with a release")
        return
    files = {
        name: str(data_file("MODELS", name))
        for name in available("Human-GEM", "yeast-GEM.yml", "Recon3")
    }
    jobs = [("first call", "textbook"), ("first call", "iJO1366"), ("load_model", "iJO1366")]
    jobs += [("load_model", name) for name in files if name != "Recon3"]
    jobs += [("to ESS 400", name) for name in files if name != "yeast-GEM.yml"]
    with tempfile.TemporaryDirectory() as old, tempfile.TemporaryDirectory() as cache:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", old], input=archive, check=True)
        rows = []
        for job, name in jobs:
            before, now = (
                seconds(code, job, files.get(name, name), cache) for code in (old, str(ROOT))
            )
            rows.append(
                {
                    "work": job,
                    "model": name,
                    f"{commit} s": before,
                    "now s": now,
                    "ratio": before / now,
                }
            )
    report("Against the release, each in a new process", rows)
