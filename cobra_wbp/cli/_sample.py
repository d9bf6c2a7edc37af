"""The command `sample`."""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import cobra_wbp

from . import _flags as common
from ._flags import DistributionFlags, with_distribution_flags
from ._inputs import errors_naming, loading, open_model
from ._outputs import PictureDraft, ReportDraft, check_map, reserve
from ._printing import show_table, tell, tell_understood

if TYPE_CHECKING:
    import pandas as pd

_DEFAULT_ROWS = 1000


@with_distribution_flags
def sample(
    model: common.Model,
    *,
    method: common.Method = "khr",
    n: Annotated[
        int | None,
        Option(
            "-n",
            help="Rows to draw, 1000 by default. With --ess it is their limit, by default "
            "100 times the ESS. With --weighted it is the points for each reaction.",
        ),
    ] = None,
    flags: DistributionFlags,
    seed: common.Seed = None,
    processes: Annotated[int, Option(help="Threads for KHR's chains.")] = 1,
    ess: Annotated[float | None, Option(help="Run KHR to this effective sample size.")] = None,
    weighted: common.Weighted = False,
    output: Annotated[
        Path | None,
        Option(
            "-o",
            "--output",
            help="Write the rows to this .parquet or .csv file, and print no summary.",
        ),
    ] = None,
    report: common.Report = None,
    escher_map: common.Map = None,
    product: common.Product = None,
    plot: Annotated[Path | None, Option(help="A .png, .pdf or .svg file for densities.")] = None,
    reaction: Annotated[
        list[str] | None, Option(help="A reaction to plot; may be repeated.")
    ] = None,
    max_megabytes: common.MaxMegabytes = 500,
) -> None:
    """Sample a model, and write the rows or print a summary."""
    if ess is not None and (method == "wbp" or not 0 < ess < math.inf):
        raise ValueError("--ess needs a positive number, and --method khr: wBP runs no chain.")
    if reaction and plot is None:
        raise ValueError("--reaction chooses what to plot, so it needs --plot.")
    check_map(escher_map, report)
    inputs: list[Path | str] = [model, *flags.tables, *flags.near_files]
    with ExitStack() as stack:
        with loading(stack):
            from .._analysis.frames import summarize
            from .._chemistry.products import add_product
            from .._files.results import result_format, size_on_disk, write_results
            from .._memory import require_disk
            from ._study import read_single_run

            # A draft is a hidden file that takes the output's name once the command has succeeded.
            # Making them first shows a wrong name at once, and not after the long work.
            suffix = result_format(output) if output else ""
            rows_draft = reserve(stack, output, inputs) if output else None
            report_draft = ReportDraft(stack, report, inputs, escher_map) if report else None
            picture = PictureDraft(stack, plot, inputs) if plot else None
            loaded = open_model(model, max_megabytes, flags.tables)
            if product is not None:
                add_product(loaded, product)
            study = read_single_run(loaded, flags)
        row_count = _DEFAULT_ROWS if n is None else n
        request = study.request(row_count, method, weighted)
        if picture:
            picture.choose(loaded, reaction, study.options.get("priors"))
        tell_understood(study.understood)
        with errors_naming(*inputs):
            sampler = request.sampler(loaded, seed, processes, progress=None)
        if output and ess is None:  # with --ess, the number of rows is not known yet
            columns = len(loaded.reactions)
            require_disk(size_on_disk(row_count, columns, sampler._varying_count(), suffix), output)

        frames: Iterable[pd.DataFrame]
        if ess is not None and isinstance(sampler, cobra_wbp.KHRSampler):
            frames = [sampler.sample_until(ess, n)]
        elif rows_draft and not report_draft:
            frames = request.stream(sampler)  # nothing needs all the rows at once
        else:
            frames = [request.draw(sampler)]
        frames = _with_inputs(frames, study.understood)
        if method == "wbp":
            tell("note: wBP gives each flux's marginal; a row is not a steady state.")
        if report_draft:
            frames = list(frames)
            report_draft.write(frames[0], loaded, product=product)
        if picture:  # the first part of a streamed run has rows enough for it
            frames = picture.drawn_from_first(frames)
        if rows_draft:
            write_results(frames, rows_draft, suffix)
        else:
            show_table(summarize(next(iter(frames))))


def _with_inputs(frames: Iterable["pd.DataFrame"], lines: list[str]) -> Iterator["pd.DataFrame"]:
    """Record how the tables were understood, for the report."""
    for frame in frames:
        if lines:
            frame.attrs["inputs"] = list(lines)
        yield frame
