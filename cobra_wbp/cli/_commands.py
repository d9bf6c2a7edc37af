"""The commands and their flags."""

import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import cobra_wbp

from ..files.paths import atomic
from ._output import Picture, reserve, show_table, tell

_MISTAKES = (ValueError, OSError, MemoryError, ImportError, ArithmeticError)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Model = Annotated[
    str, Argument(help="An SBML, JSON, YAML or MAT file, or hrbc, textbook, iJO1366 or salmonella.")
]
Method = Annotated[
    str, Option(metavar="khr|wbp", help="khr draws steady states; wbp gives marginals only.")
]
Rows = Annotated[int, Option("-n", help="Rows; with --weighted, points for each reaction.")]
PriorTable = Annotated[
    Path | None, Option(help="A CSV, TSV or xlsx table: reaction with mean, sd or lower, upper.")
]
Fraction = Annotated[float | None, Option(help="Keep the objective this near its optimum.")]
Beta = Annotated[float, Option(help="Weigh by exp(beta * objective), toward the optimum.")]
Seed = Annotated[int | None, Option(help="Makes the result repeatable.")]
Weighted = Annotated[bool, Option("--weighted", help="Give wBP's weighted populations.")]
Limit = Annotated[float, Option(help="Refuse a larger model, counted after decompression.")]
Chains = Annotated[int | None, Option(help="Chains behind a CSV file; `sample` runs 4.")]
Results = Annotated[Path, Argument(help="A Parquet or CSV file from `sample` or `scan`.")]


def main() -> None:
    warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
    # A workflow engine stops a job this way, and drafts must still be removed.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        app(prog_name="cobra-wbp")
    except _MISTAKES as error:
        tell(f"error: {error}")
        sys.exit(1)


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        print(cobra_wbp.__version__)
        raise typer.Exit


@app.callback()
def _program(
    _: Annotated[bool, Option("--version", callback=_show_version, help="Print it.")] = False,
) -> None:
    """Sample the fluxes of a metabolic model."""


@app.command()
def sample(
    model: Model,
    method: Method = "khr",
    n: Annotated[
        int | None,
        Option("-n", help="Rows, 1000 by default; with --ess, the most; with --weighted, points."),
    ] = None,
    priors: PriorTable = None,
    fraction_of_optimum: Fraction = None,
    beta: Beta = 0.0,
    seed: Seed = None,
    processes: Annotated[int, Option(help="Threads for KHR's chains.")] = 1,
    ess: Annotated[float | None, Option(help="Run KHR to this effective sample size.")] = None,
    weighted: Weighted = False,
    output: Annotated[
        Path | None, Option("-o", "--output", help="A .parquet or .csv file, not a summary.")
    ] = None,
    plot: Annotated[Path | None, Option(help="A .png, .pdf or .svg file for densities.")] = None,
    reaction: Annotated[
        list[str] | None, Option(help="A reaction to plot; may be repeated.")
    ] = None,
    max_megabytes: Limit = 500,
) -> None:
    """Sample a model, and write the rows or print a summary."""
    from ..files.results import result_format, write_results

    if ess is not None and (method == "wbp" or not 0 < ess < float("inf")):
        raise ValueError("--ess needs a positive number, and --method khr: wBP runs no chain.")
    if reaction and plot is None:
        raise ValueError("--reaction chooses what to plot, so it needs --plot.")
    suffix = "" if output is None else result_format(output)
    with ExitStack() as stack:
        draft = reserve(stack, output, model, priors)
        picture = None if plot is None else Picture(plot, stack.enter_context(atomic(plot)))
        measured = None if priors is None else cobra_wbp.read_priors(priors)

        from .._methods import Request
        from ..analysis.frames import summarize

        rows = 1000 if n is None else n
        request = Request(rows, method, None, measured, fraction_of_optimum, beta, weighted)
        loaded = cobra_wbp.load_model(model, max_megabytes=max_megabytes)
        if picture:
            picture.choose(loaded, reaction, measured)
        with _about(model, priors):
            sampler = request.sampler(loaded, seed, processes, None)
        frames: Any
        if ess is not None and isinstance(sampler, cobra_wbp.KHRSampler):
            frames = [sampler.sample_until(ess, n)]
        else:
            frames = request.stream(sampler) if draft else [request.draw(sampler)]
        if method == "wbp":
            tell("note: wBP gives each flux's marginal; a row is not a steady state.")
        if picture:
            frames = picture.drawn_from_first(frames)
        if draft:
            write_results(frames, draft, suffix)
        else:
            show_table(summarize(next(iter(frames))))


@app.command()
def inspect(
    model: Model,
    everything: Annotated[bool, Option("--all", help="List every reaction named.")] = False,
    max_megabytes: Limit = 500,
) -> None:
    """Describe a model's flux space, or say why it cannot be sampled."""
    from ..analysis.inspection import describe

    loaded = cobra_wbp.load_model(model, max_megabytes=max_megabytes)
    with _about(model):
        for fact, value in describe(loaded, sys.maxsize if everything else 8):
            print(f"{fact + ':':<17}{value}", flush=True)


@app.command()
def diagnose(samples: Results, chains: Chains = None) -> None:
    """Print each flux's ESS, R-hat and Monte Carlo error."""
    from ..files.results import read_results

    frame = read_results(samples)
    with _about(samples):
        show_table(cobra_wbp.diagnose(frame, chains))


@app.command()
def compare(a: Results, b: Results, chains: Chains = None) -> None:
    """Print how each flux differs from A to B."""
    from ..files.results import read_results

    first, second = read_results(a), read_results(b)
    with _about(a, b):
        show_table(cobra_wbp.compare(first, second, chains))


@app.command()
def scan(
    model: Model,
    conditions: Annotated[
        Path, Argument(help="A table: condition, reaction, and lower, upper or mean, sd.")
    ],
    output: Annotated[
        Path, Option("-o", "--output", help="The folder for results; a rerun does what is missing.")
    ],
    method: Method = "khr",
    n: Rows = 1000,
    priors: PriorTable = None,
    fraction_of_optimum: Fraction = None,
    beta: Beta = 0.0,
    seed: Seed = None,
    weighted: Weighted = False,
    processes: Annotated[int | None, Option(help="Local workers; one a core by default.")] = None,
    scheduler: Annotated[str | None, Option(help="The address of a Dask scheduler.")] = None,
    max_megabytes: Limit = 500,
) -> None:
    """Sample a model under many conditions, and print a report."""
    from ..files.measurements import read_conditions

    table = read_conditions(conditions)
    measured = None if priors is None else cobra_wbp.read_priors(priors)
    loaded = cobra_wbp.load_model(model, max_megabytes=max_megabytes)
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(_dask_client(scheduler))
        stack.enter_context(_about(model, conditions))
        report = cobra_wbp.scan(
            loaded,
            table,
            n,
            method,
            seed=seed,
            priors=measured,
            fraction_of_optimum=fraction_of_optimum,
            beta=beta,
            weighted=weighted,
            executor=client,
            processes=processes,
            output=output,
        ).report
    show_table(report)
    if (report.status == "failed").any():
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


@contextmanager
def _about(*files: object) -> Iterator[None]:
    """Name the files that an error of the library is about."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{' with '.join(str(f) for f in files if f)}: {error}") from error
