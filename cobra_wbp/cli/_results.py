"""The commands that read stored results: `diagnose`, `compare` and `report`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import cobra_wbp

from .._progress import progress_bar
from . import _flags as common
from ._inputs import errors_naming, open_model, read_samples
from ._outputs import ReportDraft
from ._printing import show_table


def diagnose(samples: common.Results, chains: common.Chains = None) -> None:
    """Print each flux's ESS, R-hat and Monte Carlo error."""
    with progress_bar("Diagnosing", None, None):
        frame = read_samples(samples, chains)
        with errors_naming(samples):
            table = cobra_wbp.diagnose(frame)
    show_table(table)


def compare(
    a: common.Results,
    b: common.Results,
    chains: common.Chains = None,
    per: Annotated[str | None, Option(help="Divide by the size of this reaction's flux.")] = None,
    rank: Annotated[
        str | None, Option(metavar="reaction|subsystem", help="List the real changes by size.")
    ] = None,
    model: common.ModelForNames = None,
    max_megabytes: common.MaxMegabytes = 500,
) -> None:
    """Print how each flux differs from A to B."""
    with progress_bar("Comparing", None, None):
        first = read_samples(a, chains)
        second = read_samples(b, chains)
        loaded = None if model is None else open_model(model, max_megabytes)
        with errors_naming(a, b):
            if rank is None:
                table = cobra_wbp.compare(first, second, per=per)
            else:
                table = cobra_wbp.rank_changes(first, second, loaded, by=rank, per=per)
    if "members" in table:
        table = table.assign(members=table.members.map(" ".join))
    show_table(table)


def report(
    results: Annotated[list[Path], Argument(help="A scan's folder, or files from `sample`.")],
    output: Annotated[Path, Option("-o", "--output", help="The HTML file.")] = Path("report.html"),
    model: common.ModelForNames = None,
    reference: common.Reference = None,
    escher_map: common.Map = None,
    product: common.Product = None,
    chains: common.Chains = None,
    max_megabytes: common.MaxMegabytes = 500,
) -> None:
    """Write one HTML file about stored results."""
    with ExitStack() as stack:
        with progress_bar("Loading", None, None):
            inputs: list[Path | str] = [model, *results] if model else [*results]
            draft = ReportDraft(stack, output, inputs, escher_map)
            loaded = None if model is None else open_model(model, max_megabytes)
            stored = _folder_or_frames(results, chains)
        draft.write(stored, loaded, reference, product)


def _folder_or_frames(paths: list[Path], chains: int | None) -> Any:
    """A scan's folder as it is, or each file's rows under its name."""
    if len(paths) == 1 and paths[0].is_dir():
        return paths[0]
    are_stems_distinct = len({path.stem for path in paths}) == len(paths)
    return {
        path.stem if are_stems_distinct else str(path): read_samples(path, chains) for path in paths
    }
