"""A progress bar on standard error in a terminal, in place in a notebook, and nowhere in a pipe."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Advance = Callable[[int], None]  # counts finished work
_SECONDS_BETWEEN_REDRAWS = 0.2  # in a notebook, where each one is a message to the browser
# While a bar is showing, the function that adds words to its label.
_add_to_label: ContextVar[Callable[[str], None] | None] = ContextVar("add_to_label", default=None)


def remark(text: str) -> None:
    """Add a few words to the label of the bar that is showing, if there is one."""
    add_to_label = _add_to_label.get()
    if add_to_label is not None:
        add_to_label(text)


@contextmanager
def progress_bar(label: str, total: int | None, show: bool | None) -> Iterator[Advance]:
    """Yield a function that counts finished work. `show=None` shows a bar if someone can see it."""
    in_notebook = show is not False and _in_notebook()
    if show is None:
        show = in_notebook or bool(sys.stderr and sys.stderr.isatty())
    if not show:
        yield lambda _: None
        return
    bar = _new_bar()
    task = bar.add_task(label, total=total)

    def add_to_label(text: str) -> None:
        bar.update(task, description=f"{label} ({text})", refresh=True)

    token = _add_to_label.set(add_to_label)
    try:
        with _shown_in_notebook(bar) if in_notebook else bar:
            yield lambda count: bar.advance(task, count)
    finally:
        _add_to_label.reset(token)


def _new_bar() -> Any:
    """rich is imported only when there is a bar to show."""
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        *progress.Progress.get_default_columns(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )


def _in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


@contextmanager
def _shown_in_notebook(bar: Any) -> Iterator[None]:
    """Keep redrawing one output of the cell. rich's own live display would need ipywidgets."""
    from IPython.display import display

    output = display(bar.make_tasks_table(bar.tasks), display_id=True)
    is_over = threading.Event()

    def keep_redrawing() -> None:
        while not is_over.wait(_SECONDS_BETWEEN_REDRAWS):
            output.update(bar.make_tasks_table(bar.tasks))

    redrawing = threading.Thread(target=keep_redrawing, daemon=True)
    redrawing.start()
    try:
        yield
    finally:
        is_over.set()
        redrawing.join()
        output.update({"text/plain": ""}, raw=True)
