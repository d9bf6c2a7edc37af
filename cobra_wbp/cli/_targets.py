"""The command `targets`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import _flags as common
from ._flags import DistributionFlags, with_distribution_flags
from ._inputs import errors_naming, loading, open_model
from ._outputs import ReportDraft, check_map
from ._printing import show_table, tell_understood

_USUAL_FLAGS = DistributionFlags(pfba_factor=1.5)
_HOW_TO_READ = (
    "The fold is how much more flux a gene's reactions carry in a cell that makes half of the most "
    "that it could. Only the genes to raise have been checked against published strains."
)


@with_distribution_flags
def targets(
    model: common.Model,
    product: Annotated[str, Argument(help="The id of a reaction, or of a metabolite to drain.")],
    *,
    method: common.Method = "khr",
    n: Annotated[int, Option("-n", help="Rows for each of the two cells.")] = 1000,
    flags: DistributionFlags = _USUAL_FLAGS,
    seed: common.Seed = None,
    report: common.Report = None,
    escher_map: common.Map = None,
    max_megabytes: common.MaxMegabytes = 500,
) -> None:
    """Rank the genes to raise, lower or delete for more of a product."""
    check_map(escher_map, report)
    inputs: list[Path | str] = [model, *flags.tables, *flags.near_files]
    with ExitStack() as stack:
        with loading(stack):
            from .._chemistry.products import add_product
            from .._engineering import find_targets
            from ._study import read_single_run

            report_draft = ReportDraft(stack, report, inputs, escher_map) if report else None
            loaded = open_model(model, max_megabytes, flags.tables)
            study = read_single_run(loaded, flags)
        tell_understood(study.understood)
        with errors_naming(*inputs):
            made = add_product(loaded, product)  # the report needs the drain too
            found = find_targets(
                loaded, made.reaction, n=n, method=method, seed=seed, **study.options
            )
        table = found.genes.assign(reactions=found.genes.reactions.map(" ".join))
        show_table(table)
        if report_draft:
            found.plain.attrs["inputs"] = study.understood
            cells = {"as it is": found.plain, f"making {made.name}": found.producing}
            lead = f"Genes to change for more {made.name}", _HOW_TO_READ, table
            report_draft.write(cells, loaded, product=made.reaction, lead=lead)
