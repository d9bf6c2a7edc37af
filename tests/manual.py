"""Run the manual's examples. As a script (`make manual`), redraw its outputs and pictures.

A page's examples run in order, in a folder that holds the tables of `examples/`. Its blocks are:

- `csv`, after a line that ends in the file's name and a colon: a file that is written first;
- `python`, and the `cobra-wbp` lines of `sh`: the examples;
- `text`, right under a `python` block: all that it prints, with its warnings;
- `text`, as the next block after a command: some of the lines that it prints.

A picture is redrawn if the page's examples save a file of its name, or if SCREENSHOTS has it.
"""

import contextlib
import difflib
import io
import os
import re
import shlex
import shutil
import sys
import tempfile
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import matplotlib
from matplotlib import pyplot

import cobra_wbp
from cobra_wbp.cli._program import app

ROOT = Path(__file__).parents[1]
PICTURES = ROOT / "docs/pictures"
BLOCK = re.compile(
    r"(?:`(?P<file>[\w.]+)`:\n\n)?^```(?P<language>\w*)\n(?P<text>.*?)^```", re.M | re.S
)
COMMAND = re.compile("^cobra-wbp (.*)", re.M)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if re.search("^(```python|cobra-wbp )", page.read_text("utf-8"), re.M)
]
# Models that are too large to ship. They are looked for in the folder that MODELS names.
OUTSIDE_MODELS = {"study-human.md": "Human-GEM.mat", "study-product.md": "yeast-GEM.mat"}
# The part of its page's report.html that a picture shows: from the first element to the second.
SCREENSHOTS = {
    "README.md": ("map.png", "#map", "#map"),
    "index.md": ("report.png", "h1", "#map"),
    "study-screen.md": ("screen.png", "#screen", "#screen"),
}
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--no-pings"]

# What another random stream or processor may do to a printed mean.
RELATIVE_TOLERANCE = 0.05
LAST_DIGIT_TOLERANCE = 2


@dataclass
class Example:
    """One block that was run."""

    is_command: bool
    end: int  # of its block, in the page's text
    printed: str = ""
    warned: list[str] = field(default_factory=list)
    output_block: re.Match | None = None

    def fresh_output(self) -> str:
        """What its output block should hold."""
        lines = [line.rstrip() for line in self.printed.splitlines()]
        if self.is_command:
            shown = self.output_block["text"].splitlines()
            lines = [difflib.get_close_matches(line, lines, 1, 0)[0] for line in shown]
        return "".join(f"{line}\n" for line in lines)


def missing_model(page: Path) -> str | None:
    """Why the page cannot run here, if it cannot."""
    name = OUTSIDE_MODELS.get(page.name)
    if name is None or ("MODELS" in os.environ and Path(os.environ["MODELS"], name).exists()):
        return None
    return f"{page.name} needs MODELS=<folder>, with {name} in it."


def run_page(page: Path, folder: Path) -> list[Example]:
    """Run the page's examples in `folder`, which keeps the files that they write."""
    for table in ROOT.glob("examples/*.csv"):
        shutil.copy(table, folder)
    if page.name in OUTSIDE_MODELS:
        shutil.copy(Path(os.environ["MODELS"], OUTSIDE_MODELS[page.name]), folder)

    text = page.read_text("utf-8")
    examples = []
    variables = {}
    latest = None  # the example of the block before, if that was one
    with contextlib.chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("always", cobra_wbp.SamplingWarning)
        for block in BLOCK.finditer(text):
            language = block["language"]
            if language == "csv":
                Path(block["file"]).write_text(block["text"], encoding="utf-8")
            elif language == "python" or (language == "sh" and COMMAND.search(block["text"])):
                latest = _run_block(block, page, variables)
                examples.append(latest)
                continue
            elif language == "text" and latest:
                is_right_under = text[latest.end : block.start()].isspace()
                if is_right_under or latest.is_command:
                    latest.output_block = block
            latest = None
    pyplot.close("all")
    return examples


def _run_block(block: re.Match, page: Path, variables: dict) -> Example:
    example = Example(is_command=block["language"] == "sh", end=block.end())
    printed = io.StringIO()

    def show_warning(message, category, *_):
        if issubclass(category, cobra_wbp.SamplingWarning):
            example.warned.append(str(message))
            print(f"warning: {message}", file=printed)

    warnings.showwarning = show_warning
    with contextlib.redirect_stdout(printed):
        if example.is_command:
            with contextlib.redirect_stderr(printed):
                for arguments in COMMAND.findall(block["text"]):
                    status = app(shlex.split(arguments), standalone_mode=False)
                    assert not status, printed.getvalue()
        else:
            exec(compile(block["text"], page.name, "exec"), variables)
    example.printed = printed.getvalue()
    return example


def agree(shown: str, printed: str) -> bool:
    """Words and whole numbers are the same, and decimals and percentages are close."""
    shown_words = shown.split()
    printed_words = printed.split()
    if len(shown_words) != len(printed_words):
        return False
    return all(map(_words_agree, shown_words, printed_words))


def _words_agree(shown: str, printed: str) -> bool:
    if not all(re.fullmatch(r"-?\d+(\.\d+|%)", word) for word in (shown, printed)):
        return shown == printed
    shown, printed = shown.removesuffix("%"), printed.removesuffix("%")
    decimals = max(len(word.partition(".")[2]) for word in (shown, printed))
    allowed = RELATIVE_TOLERANCE * abs(float(shown)) + LAST_DIGIT_TOLERANCE * 10**-decimals
    return abs(float(shown) - float(printed)) <= allowed


def rewrite_outputs(page: Path, examples: list[Example]) -> None:
    text = page.read_text("utf-8")
    for example in reversed(examples):
        if example.output_block:
            start, end = example.output_block.span("text")
            text = text[:start] + example.fresh_output() + text[end:]
    page.write_text(text, encoding="utf-8")


def redraw_pictures(page: Path, folder: Path) -> None:
    for name in re.findall(r"pictures/([\w-]+\.png)", page.read_text("utf-8")):
        if (folder / name).exists():
            shutil.copy(folder / name, PICTURES)
    if page.name in SCREENSHOTS:
        _take_screenshot(folder / "report.html", *SCREENSHOTS[page.name])


def _take_screenshot(report: Path, name: str, first: str, last: str) -> None:
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=OFFLINE)
        tab = browser.new_page(viewport={"width": 1200, "height": 2400})
        tab.goto(report.as_uri())
        top = tab.locator(first).bounding_box()
        bottom = tab.locator(last).bounding_box()
        margin = 8
        clip = {
            "x": bottom["x"] - margin,
            "y": top["y"] - margin,
            "width": bottom["width"] + 2 * margin,
            "height": bottom["y"] + bottom["height"] - top["y"] + margin + 2,  # text follows
        }
        tab.screenshot(path=PICTURES / name, clip=clip, full_page=True)
        browser.close()


def main(names: list[str]) -> None:
    """Redraw the pages with these file names, or else all."""
    matplotlib.use("agg")
    for page in PAGES:
        if names and page.name not in names:
            continue
        if reason := missing_model(page):
            print(f"Left as it is: {reason}")
            continue
        with tempfile.TemporaryDirectory() as folder:
            rewrite_outputs(page, run_page(page, Path(folder)))
            redraw_pictures(page, Path(folder))
        print(f"Ran {page.name}")


if __name__ == "__main__":
    main(sys.argv[1:])
