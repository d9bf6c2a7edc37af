"""Open the models and results that a command names."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import cobra_wbp

from .._errors import check_count
from .._files.paths import existing_file
from .._progress import progress_bar
from ._printing import banners_to_errors

if TYPE_CHECKING:
    import cobra
    import pandas as pd


@contextmanager
def loading(command: ExitStack) -> Iterator[None]:
    """The first stage of a command that samples. It starts compiling the kernels ahead."""
    with progress_bar("Loading", None, None):
        from ._precompile import compiling_ahead

        command.enter_context(compiling_ahead())
        yield


def open_model(source: str, megabytes: float, tables: Iterable[Path] = ()) -> "cobra.Model":
    """A large model takes long to load, so the tables that go with it are looked for first."""
    for table in tables:
        existing_file(table)
    with banners_to_errors():
        return cobra_wbp.load_model(source, max_megabytes=megabytes)


def read_samples(path: Path, chains: int | None) -> "pd.DataFrame":
    from .._files.results import read_results

    frame = read_results(path)
    if chains is not None:
        frame.attrs["chains"] = check_count("chains", chains)
    return frame


@contextmanager
def errors_naming(*files: Path | str) -> Iterator[None]:
    """Name the files that an error of the library is about."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{' with '.join(map(str, files))}: {error}") from error
