"""Run each page's examples in order, in an empty folder."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot

ROOT = Path(__file__).parents[1]
EXAMPLE = re.compile(r"(?:`([\w.]+)`:\n\n)?^```(csv|python|sh)\n(.*?)^```", re.M | re.S)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if re.search("^(```python|cobra-wbp )", page.read_text("utf-8"), re.M)
]


@pytest.mark.filterwarnings("ignore:cobra_wbp runs", "ignore:Conditions that")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, ran = {}, 0
    for file_name, language, text in EXAMPLE.findall(page.read_text("utf-8")):
        if language == "csv":
            Path(file_name).write_text(text)
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
            ran += 1
        for arguments in re.findall("^cobra-wbp (.*)", text, re.M):
            subprocess.run([sys.executable, "-m", "cobra_wbp", *shlex.split(arguments)], check=True)
            ran += 1
    pyplot.close("all")
    assert ran
