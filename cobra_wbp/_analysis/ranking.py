"""Order the changes between two conditions by their size, as a biologist would read them."""

import cobra
import pandas as pd

from .._errors import check_choice
from .._problem.reading import check_model
from .changes import Changes, find_changes, model_balances, warn_of_lacking_reactions
from .comparison import find_shifts
from .frames import relative
from .subsystems import Subsystems, subsystems_by_reaction
from .summaries import summarize_run


def rank_changes(
    a: pd.DataFrame,
    b: pd.DataFrame,
    model: cobra.Model | None = None,
    *,
    by: str = "reaction",
    per: str | cobra.Reaction | None = None,
) -> pd.DataFrame:
    """List what changes from `a` to `b`, largest first, without what Monte Carlo error explains.

    There are no p-values, because more rows would make any of them small. A reaction that only
    one result has counts as zero in the other, with a warning.

    Parameters
    ----------
    a, b : pandas.DataFrame
        Samples or weighted populations.
    model : cobra.Model, optional
        It supplies names and subsystems. Weighted populations also need it to tell which varying
        fluxes move as one; without it, each has a row to itself.
    by : {"reaction", "subsystem"}
        What a row stands for.
    per : reaction, optional
        As in `compare`.

    Returns
    -------
    pandas.DataFrame
        By reaction, one row for each set of fluxes that move as one: its largest member's `name`,
        `subsystem`, `mean_a`, `mean_b`, `shift`, `mcse` and `effect_size`, and all its `members`.
        By subsystem, the `shift` as the root of the sum of squares over its sets, the number of
        `reactions` that changed, and the one that changed most, `largest`.

    Examples
    --------
    >>> import cobra_wbp
    >>> model = cobra_wbp.load_model("textbook")
    >>> options = {"fraction_of_optimum": 0.9, "pfba_factor": 1.5, "seed": 1}
    >>> with_oxygen = cobra_wbp.sample(model, **options)
    >>> model.reactions.EX_o2_e.lower_bound = 0
    >>> without = cobra_wbp.sample(model, **options)
    >>> changes = cobra_wbp.rank_changes(with_oxygen, without, model)
    >>> changes.members["CYTBD"]
    ['CYTBD', 'EX_o2_e', 'O2t']
    """
    check_choice("by", by, ("reaction", "subsystem"))
    if model is not None:
        check_model(model)
    if by == "subsystem" and (model is None or not any(subsystems_by_reaction(model).values())):
        raise ValueError("by='subsystem' needs a model whose reactions have subsystems.")
    summary_a = summarize_run(relative(a, per))
    summary_b = summarize_run(relative(b, per))
    warn_of_lacking_reactions(summary_a, summary_b, "the first", "the second")

    reactions = tuple(dict.fromkeys(summary_a.reactions + summary_b.reactions))
    shifts = find_shifts(summary_a.over(reactions), summary_b.over(reactions))
    changes = find_changes(shifts, model_balances(reactions, model))
    subsystems = Subsystems(reactions, model)
    if by == "subsystem":
        return _subsystem_table(changes, subsystems)
    return _reaction_table(changes, subsystems, model)


def _reaction_table(
    changes: Changes, subsystems: Subsystems, model: cobra.Model | None
) -> pd.DataFrame:
    reactions = changes.shifts.a.reactions
    names = {} if model is None else {reaction.id: reaction.name for reaction in model.reactions}
    sets = changes.members()
    largest = [members[0] for members in sets]
    table = changes.shifts.table().iloc[largest]
    table.insert(0, "name", [names.get(reaction) or "" for reaction in table.index])
    table.insert(1, "subsystem", [subsystems.labels[position] for position in largest])
    member_ids = [[reactions[position] for position in members] for members in sets]
    return table.assign(members=pd.Series(member_ids, table.index, dtype=object))


def _subsystem_table(changes: Changes, subsystems: Subsystems) -> pd.DataFrame:
    reactions = changes.shifts.a.reactions
    found = changes.by_subsystem(subsystems)
    rows = [(change.shift, change.reactions, reactions[change.largest]) for change in found]
    index = pd.Index([change.subsystem for change in found], name="subsystem", dtype=object)
    return pd.DataFrame(rows, index, ["shift", "reactions", "largest"])
