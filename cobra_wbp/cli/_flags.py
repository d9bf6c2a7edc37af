"""The arguments and flags that several commands share.

For a new option, add one field to `DistributionFlags`, under the name that it has in `Options`.
The commands then offer it and pass it on. Only a flag that names a table needs more, in `_study`.
"""

import functools
import inspect
import json
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

Model = Annotated[
    str, Argument(help="An SBML, JSON, YAML or MAT file, or hrbc, textbook, iJO1366 or salmonella.")
]
ModelForNames = Annotated[str | None, Option(help="The model, for names and subsystems.")]
MaxMegabytes = Annotated[float, Option(help="Refuse a larger model, counted after decompression.")]
Method = Annotated[
    str, Option(metavar="khr|wbp", help="khr draws steady states; wbp gives marginals only.")
]
Seed = Annotated[int | None, Option(help="Makes the result repeatable.")]
Weighted = Annotated[bool, Option("--weighted", help="Give wBP's weighted populations.")]
Results = Annotated[Path, Argument(help="A Parquet or CSV file from `sample` or `scan`.")]
Chains = Annotated[int | None, Option(help="Chains behind a CSV file; `sample` runs 4.")]
Report = Annotated[Path | None, Option(help="Write a report to this HTML file.")]
Reference = Annotated[
    str | None,
    Option(help="The condition that a report compares with; by default --near's, or the first."),
]
Map = Annotated[
    Path | None, Option("--map", help="An Escher file to draw the fluxes on, in the report.")
]
Product = Annotated[
    str | None,
    Option(help="A reaction or metabolite whose rate and yield the report ranks conditions by."),
]

_TABLES = ("measured", "priors", "costs", "expression")
_ABOUT_TABLES = ("sd", "expression_columns", "expression_genes")


def _parse_maintenance(text: str) -> float | tuple[str, float]:
    """From "0.5" or "r_4046=0.5"."""
    reaction, _, share = text.rpartition("=")
    try:
        return (reaction, float(share)) if reaction else float(share)
    except ValueError:
        raise BadParameter(f"Give a share such as 0.5, or ATPM=0.5, not {text!r}.") from None


def _parse_columns(text: str) -> dict[str, Any]:
    """The headings of each condition, from "WT,KO", from "WT=a,b" or from `columns` as JSON."""
    if text.lstrip().startswith(("[", "{")):
        try:
            given = json.loads(text)
        except ValueError:
            raise ValueError(
                f'--expression-columns takes WT,KO or WT=a,b or ["WT", "KO"], not {text}.'
            ) from None
        return given if isinstance(given, dict) else {str(name): [name] for name in given}
    name, is_named, rest = text.partition("=")
    headings = [heading.strip() for heading in (rest if is_named else text).split(",")]
    return {name.strip(): headings} if is_named else {heading: [heading] for heading in headings}


@dataclass(frozen=True)
class DistributionFlags:
    """Each field is one flag."""

    measured: Annotated[
        Path | None, Option(help="A CSV, TSV or xlsx table of rates that the samples must match.")
    ] = None
    sd: Annotated[
        str | None,
        Option(metavar="5%|0.3", help="The sd of the measured rates that have none."),
    ] = None
    pfba_factor: Annotated[
        float | None, Option(help="Favour little flux: the mean total over the least. Try 1.5.")
    ] = None
    expression: Annotated[
        Path | None, Option(help="A table of gene levels, which make reactions cheap or dear.")
    ] = None
    expression_columns: Annotated[
        list[str] | None,
        Option(
            metavar="A,B|NAME=A,B",
            help="The columns that hold levels, or one condition's replicates. May be repeated.",
        ),
    ] = None
    expression_genes: Annotated[
        str | None, Option(metavar="HEADING", help="The column that names the genes.")
    ] = None
    costs: Annotated[
        Path | None,
        Option(
            metavar="TABLE|network",
            help="What each flux adds to the total: a table of reaction and cost, "
            "or network for costs from the model's own shape.",
        ),
    ] = None
    maintenance: Annotated[
        Any,
        Option(
            parser=_parse_maintenance,
            metavar="[REACTION=]SHARE",
            help="Burn at least this share of the spare ATP. Try 0.5.",
        ),
    ] = None
    near: Annotated[
        str | None,
        Option(
            metavar="FILE|CONDITION",
            help="Stay near a reference strain: a file of its rows or, in a scan, its name.",
        ),
    ] = None
    loopless: Annotated[
        bool, Option("--loopless", help="Remove internal cycles from KHR's rows.")
    ] = False
    priors: Annotated[
        Path | None,
        Option(help="A CSV, TSV or xlsx table: reaction with mean, sd or lower, upper."),
    ] = None
    fraction_of_optimum: Annotated[
        float | None, Option(help="Keep the objective this near its optimum.")
    ] = None
    beta: Annotated[float, Option(help="Weigh by exp(beta * objective), toward the optimum.")] = 0.0

    def __post_init__(self) -> None:
        if self.sd is not None and self.measured is None:
            raise ValueError("--sd is the sd of measured rates, so it needs --measured.")
        if (self.expression_columns or self.expression_genes) and self.expression is None:
            flag = "--expression-columns" if self.expression_columns else "--expression-genes"
            raise ValueError(f"{flag} is about the table of levels, so it needs --expression.")
        if self.costs and self.expression:
            raise ValueError("--costs and --expression both set the costs. Give one of them.")
        if (self.costs or self.expression) and self.pfba_factor is None:
            raise ValueError(
                f"{'--costs' if self.costs else '--expression'} weighs the total flux that "
                "--pfba-factor keeps low, and does nothing without it. Add --pfba-factor 1.5."
            )

        if self.near is not None and self.pfba_factor is None:
            raise ValueError("--near does nothing without --pfba-factor. Add --pfba-factor 1.5.")

    @property
    def near_files(self) -> list[Path]:
        """The file of `--near`, if there is one of that name."""
        return [Path(self.near)] if self.near and Path(self.near).is_file() else []

    @property
    def tables(self) -> list[Path]:
        named = [self.measured, self.priors, self.cost_table, self.expression]
        return [table for table in named if table is not None]

    @property
    def level_columns(self) -> dict[str, Any] | None:
        """`--expression-columns`, as `read_expression` takes them."""
        parts = map(_parse_columns, self.expression_columns or ())
        return {name: headings for part in parts for name, headings in part.items()} or None

    @property
    def cost_table(self) -> Path | None:
        """None for `--costs network` too, unless a file has that name."""
        return None if self.costs == Path("network") and not self.costs.is_file() else self.costs

    @property
    def plain_options(self) -> dict[str, Any]:
        """The given options that go to the library as they are."""
        return {
            name: value
            for name, value in vars(self).items()
            if name not in (*_TABLES, *_ABOUT_TABLES) and value is not None
        }


def with_distribution_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer each field of `DistributionFlags` in place of the parameter `flags`.

    If that parameter has a default, the flags take their defaults from it.
    """
    default = inspect.signature(command).parameters["flags"].default
    defaults = default if isinstance(default, DistributionFlags) else DistributionFlags()
    flag_parameters = [
        inspect.Parameter(
            field.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=getattr(defaults, field.name),
            annotation=field.type,
        )
        for field in fields(DistributionFlags)
    ]
    parameters = []
    for parameter in inspect.signature(command).parameters.values():
        parameters += flag_parameters if parameter.name == "flags" else [parameter]

    @functools.wraps(command)
    def gathering(**arguments: Any) -> None:
        given = {parameter.name: arguments.pop(parameter.name) for parameter in flag_parameters}
        command(flags=DistributionFlags(**given), **arguments)

    gathering.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathering.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathering
