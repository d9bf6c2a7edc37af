"""All that a command prints. Standard output is for results, and standard error for the rest.

A table is rounded and aligned for a person at a terminal, and is CSV for a program.
"""

import ctypes
import io
import math
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from .._errors import listing

if TYPE_CHECKING:
    import pandas as pd

_ROUNDING_NOISE = 1e-12  # a number below this is shown as a zero that arithmetic has smudged
_WIDEST_TEXT = 48  # characters, so that a long list of reactions does not wrap every line


def tell(message: str) -> None:
    print(message, file=sys.stderr)


def tell_understood(lines: Iterable[str]) -> None:
    """Say how the tables were read, before the long work, so that a misreading can be stopped."""
    for line in lines:
        tell(f"read {line}")


def use_utf8_in_pipes() -> None:
    """Write UTF-8 to pipes and files, whatever the system's language settings say.

    A terminal keeps its own encoding. A character that it lacks is shown as an escape.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


@contextmanager
def banners_to_errors() -> Iterator[None]:
    """Send all standard output to standard error meanwhile.

    Gurobi prints its licence as a model is made, which would spoil a table in a pipe. It may print
    from C, so the system's streams themselves are switched: 1 is standard output, and 2 the other.
    """
    sys.stdout.flush()
    standard_output = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        if sys.platform != "win32":
            ctypes.CDLL(None).fflush(None)  # what C's own buffer still holds
        os.dup2(standard_output, 1)
        os.close(standard_output)


def show_table(table: "pd.DataFrame") -> None:
    from .._files.results import as_spreadsheet_text

    if sys.stdout.isatty():
        print(aligned(table))
    else:
        safe = as_spreadsheet_text(table.reset_index())
        print(safe.to_csv(index=False, lineterminator="\n"), end="")


def show_scan(report: "pd.DataFrame") -> None:
    """A person gets the figures, and then each message once. The scan has shown its warnings."""
    if not sys.stdout.isatty():
        first = ["status", "resumed", "seconds", "message", "warnings"]  # programs count on these
        show_table(report[list(dict.fromkeys([*first, *report]))])
        return
    show_table(report.drop(columns=["message", "warnings"]))
    for message, conditions in report[report.message != ""].groupby("message", sort=False):
        print(f"\n{listing(map(str, conditions.index), 5)}: {message}")


def aligned(table: "pd.DataFrame") -> str:
    """Text is flush left, and numbers stand with their decimal points under each other."""
    columns = [_text_column(table.index.name or "", list(map(str, table.index)))]
    for name, values in table.items():
        if values.dtype.kind in "fiu":
            columns.append(_number_column(str(name), values.tolist()))
        else:
            texts = values.astype(str).where(values.notna(), "")
            columns.append(_text_column(str(name), list(map(_shortened, texts))))
    return "\n".join("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))


def _shortened(text: str) -> str:
    return text if len(text) <= _WIDEST_TEXT else f"{text[: _WIDEST_TEXT - 3]}..."


def _text_column(heading: str, texts: list[str]) -> list[str]:
    width = max(map(len, [heading, *texts]))
    return [text.ljust(width) for text in (heading, *texts)]


def _number_column(heading: str, numbers: list[float]) -> list[str]:
    texts = list(map(_rounded, numbers))
    tails = [len(text.lstrip("-0123456789")) for text in texts]  # from the decimal point on
    longest_tail = max(tails, default=0)
    cells = [text + " " * (longest_tail - tail) for text, tail in zip(texts, tails, strict=True)]
    width = max(map(len, [heading, *cells]))
    return [cell.rjust(width) for cell in (heading, *cells)]


def _rounded(number: float) -> str:
    if math.isnan(number):
        return ""
    if abs(number) < _ROUNDING_NOISE:
        return "0"
    if 100 <= abs(number) < 1e9:
        return f"{number:.0f}"
    if abs(number) < 1:
        return f"{number:.3g}"
    return f"{number:.4g}"  # enough to tell an R-hat of 1.008 from 1.012
