"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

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
MostRows = Annotated[
    int | None,
    Option("-n", help="Rows, 1000 by default; with --ess, the most; with --weighted, points."),
]
MeasuredTable = Annotated[
    Path | None, Option(help="A CSV, TSV or xlsx table of rates that the samples must match.")
]
Factor = Annotated[
    float | None, Option(help="Favour little flux: the mean total over the least. Try 1.5.")
]
Loopless = Annotated[bool, Option("--loopless", help="Remove internal cycles from KHR's rows.")]
Report = Annotated[Path | None, Option(help="Write a report to this HTML file.")]
Reference = Annotated[
    str | None, Option(help="The condition that a report compares with; by default the first.")
]
NamingModel = Annotated[str | None, Option(help="The model, for names and subsystems.")]
