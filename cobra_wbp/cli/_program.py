"""The program as a whole: its commands, its signals, and how a mistake ends it."""

import atexit
import functools
import gc
import signal
import sys
import warnings
from typing import Annotated

import typer

import cobra_wbp

from .._errors import message_of
from ._inspect import inspect
from ._printing import tell, use_utf8_in_pipes
from ._results import compare, diagnose, report
from ._sample import sample
from ._scan import scan
from ._targets import targets

_MISTAKES = (ValueError, OSError, MemoryError, ImportError, ArithmeticError)
_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # Python's default is 700 to 2,000

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (sample, inspect, diagnose, compare, scan, targets, report):
    app.command()(command)


def main() -> None:
    tell_once = functools.cache(tell)  # each condition of a cohort may give the same warning
    warnings.showwarning = lambda message, *_, **__: tell_once(f"warning: {message}")
    _exit_cleanly_on_signals()
    use_utf8_in_pipes()
    # Imports, the model and numba's compiler make millions of objects that stay to the end. Looking
    # among them for garbage would take a fifth of a short command, and again as Python exits.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        app(prog_name="cobra-wbp")
    except _MISTAKES as error:
        tell(f"error: {message_of(error)}")
        sys.exit(1)


def _exit_cleanly_on_signals() -> None:
    """A workflow engine stops a job with these, and drafts must still be removed."""
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):  # each system has two of the three
        number = getattr(signal, name, None)
        if number is not None and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda received, _: sys.exit(128 + received))


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        print(cobra_wbp.__version__)
        raise typer.Exit


@app.callback()
def _program(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print it.")] = False,
) -> None:
    """Sample the fluxes of a metabolic model."""
