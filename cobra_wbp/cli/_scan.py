"""The command `scan`."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import typer
from typer import Argument, Option

from .._errors import check_choice
from . import _flags as common
from ._flags import DistributionFlags, with_distribution_flags
from ._inputs import errors_naming, loading, open_model
from ._outputs import MeansDraft, ReportDraft, check_map
from ._printing import show_scan, tell_understood


@with_distribution_flags
def scan(
    model: common.Model,
    conditions: Annotated[
        Path | None, Argument(help="A table: condition, and gene, or reaction with lower, upper.")
    ] = None,
    *,
    output: Annotated[
        Path | None,
        Option("-o", "--output", help="The folder for results; a rerun does what is missing."),
    ] = None,
    report: common.Report = None,
    means: Annotated[
        Path | None, Option(help="A CSV, TSV or Parquet file for each condition's mean fluxes.")
    ] = None,
    escher_map: common.Map = None,
    product: common.Product = None,
    reference: common.Reference = None,
    knockouts: Annotated[bool, Option("--knockouts", help="Knock out each gene in turn.")] = False,
    method: common.Method = "khr",
    n: Annotated[int, Option("-n", help="Rows; with --weighted, points for each reaction.")] = 1000,
    flags: DistributionFlags,
    seed: common.Seed = None,
    weighted: common.Weighted = False,
    processes: Annotated[int | None, Option(help="Local workers; one a core by default.")] = None,
    scheduler: Annotated[str | None, Option(help="The address of a Dask scheduler.")] = None,
    max_megabytes: common.MaxMegabytes = 500,
) -> None:
    """Sample a model under many conditions, and print how each went."""
    if output is None and report is None and means is None:
        raise typer.BadParameter("Give -o for the samples, --report for a report, or --means.")
    names_conditions = (
        conditions or knockouts or flags.measured or flags.expression or flags.cost_table
    )
    if (conditions and knockouts) or not names_conditions:
        raise typer.BadParameter(
            "Give one of CONDITIONS and --knockouts, or take the conditions from --measured, "
            "--expression or --costs."
        )
    check_map(escher_map, report)
    if output and output.is_file():
        raise NotADirectoryError(f"{output} is a file, not a folder.")
    tables = [conditions, *flags.tables] if conditions else flags.tables
    inputs: list[Path | str] = [model, *tables, *flags.near_files]
    with ExitStack() as stack:
        with loading(stack):
            from .._chemistry.products import add_product
            from .._files.tables.names import find_name
            from .._scans.scan import run_scan
            from ._study import read_scan

            report_draft = ReportDraft(stack, report, inputs, escher_map) if report else None
            means_draft = MeansDraft(stack, means, inputs) if means else None
            loaded = open_model(model, max_megabytes, tables)
            if product is not None:
                add_product(loaded, product)
            study = read_scan(loaded, flags, conditions, knockouts)
        if reference is not None:
            reference = find_name(reference, study.conditions) or reference
            check_choice("--reference", reference, list(study.conditions))
        tell_understood(study.understood)
        client = stack.enter_context(_dask_client(scheduler)) if scheduler else None
        # Even without -o the rows go to disk, for a wide screen would not fit in memory.
        folder = output or Path(stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True)))
        with errors_naming(*inputs):
            results = run_scan(
                loaded,
                study.conditions,
                study.request(n, method, weighted),
                seed=seed,
                executor=client,
                processes=processes,
                output=folder,
                inputs=study.understood,
            )
        show_scan(results.report)
        if means_draft:
            means_draft.write(results.means)
        if report_draft:
            report_draft.write(results, loaded, reference, product)
    if (results.report.status == "failed").any():
        raise typer.Exit(1)


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise ImportError('--scheduler needs Dask: pip install "dask[distributed]"') from error
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OSError(f"No Dask scheduler answers at {address}: {error}") from error
