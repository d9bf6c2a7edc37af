"""The arguments and flags that several commands share, but for those in `_distribution`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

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
