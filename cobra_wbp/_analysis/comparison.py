"""How each flux differs between two results."""

from dataclasses import dataclass

import cobra
import numpy as np
import pandas as pd

from .._arrays import ROUNDING, Floats
from .._errors import listing, warn
from .._space.lp import LP_TOLERANCE
from .frames import Points, points_by_reaction, relative
from .summaries import RunSummary, summarize_run


def compare(
    a: pd.DataFrame,
    b: pd.DataFrame,
    chains: int | None = None,
    *,
    per: str | cobra.Reaction | None = None,
) -> pd.DataFrame:
    """Compare two conditions, or two methods, flux by flux.

    Parameters
    ----------
    a, b : pandas.DataFrame
        Samples or weighted populations, in any mix.
    chains : int, optional
        As in `diagnose`.
    per : reaction, optional
        Divide each row by the size of this flux, such as the substrate's uptake. wBP has no true
        rows, and is divided by that flux's mean.

    Returns
    -------
    pandas.DataFrame
        For each reaction that both have: `mean_a`, `mean_b`, the `shift` from `a` to `b`, its
        Monte Carlo error `mcse`, the `effect_size` (the shift in pooled standard deviations,
        infinite between two different constants) and the Kolmogorov-Smirnov distance `ks`.
        wBP's points count as independent draws; the error of its approximation is not included.

    Examples
    --------
    >>> import cobra_wbp
    >>> model = cobra_wbp.load_model("textbook")
    >>> options = {"fraction_of_optimum": 0.9, "pfba_factor": 1.5, "seed": 1}
    >>> with_oxygen = cobra_wbp.sample(model, **options)
    >>> model.reactions.EX_o2_e.lower_bound = 0
    >>> without = cobra_wbp.sample(model, **options)
    >>> table = cobra_wbp.compare(with_oxygen, without)
    >>> print(table.loc["EX_etoh_e", "shift"] > 5)
    True
    """
    a = relative(a, per)
    b = relative(b, per)
    summary_a = summarize_run(a, chains)
    summary_b = summarize_run(b, chains)
    shared = shared_reactions(summary_a, summary_b)
    left_out = reactions_only_in(summary_a, summary_b) + reactions_only_in(summary_b, summary_a)
    if left_out:
        warn(f"Only one of the two results has {listing(left_out, 6)}, so they are left out.")
    shifts = find_shifts(summary_a.over(shared), summary_b.over(shared))

    points_a = points_by_reaction(a)
    points_b = points_by_reaction(b)
    is_same_constant = (shifts.shift == 0) & (shifts.mcse == 0)
    distances = [
        0.0 if is_same else _ks_distance(points_a[reaction], points_b[reaction])
        for reaction, is_same in zip(shared, is_same_constant, strict=True)
    ]
    return shifts.table().assign(ks=distances)


def _ks_distance(a: Points, b: Points) -> float:
    values = np.append(a.values, b.values)
    return min(np.abs(a.cdf(values) - b.cdf(values)).max(), 1.0)


@dataclass(frozen=True, eq=False)
class Shifts:
    """From run `a` to run `b`, which list the same reactions. The arrays are as in `compare`."""

    a: RunSummary
    b: RunSummary
    shift: Floats
    mcse: Floats
    effect_size: Floats

    def table(self) -> pd.DataFrame:
        columns = {
            "mean_a": self.a.mean,
            "mean_b": self.b.mean,
            "shift": self.shift,
            "mcse": self.mcse,
            "effect_size": self.effect_size,
        }
        return pd.DataFrame(columns, index=pd.Index(self.a.reactions, name="reaction"))


def find_shifts(a: RunSummary, b: RunSummary) -> Shifts:
    """Compare two summaries of the same reactions."""
    shift = b.mean - a.mean
    mcse = np.hypot(a.mcse, b.mcse)
    pooled_sd = np.hypot(a.sd, b.sd) / np.sqrt(2)

    is_fixed = pooled_sd <= ROUNDING * np.abs(a.mean)
    # Two LPs may place the same fixed flux slightly apart.
    is_within_tolerance = np.abs(shift) <= LP_TOLERANCE * np.maximum(1.0, np.abs(a.mean))
    shift[is_fixed & is_within_tolerance] = 0.0
    mcse[is_fixed] = 0.0
    pooled_sd[is_fixed] = 0.0
    with np.errstate(divide="ignore"):  # between two different constants it is infinite
        effect_size = np.divide(shift, pooled_sd, out=np.zeros(len(shift)), where=shift != 0)
    return Shifts(a, b, shift, mcse, effect_size)


def shared_reactions(a: RunSummary, b: RunSummary) -> tuple[str, ...]:
    """Those that both runs have, in the order of `a`. Runs with none cannot be compared."""
    in_b = set(b.reactions)
    shared = tuple(reaction for reaction in a.reactions if reaction in in_b)
    if not shared:
        raise ValueError("The two results have no reaction in common.")
    return shared


def reactions_only_in(run: RunSummary, other: RunSummary) -> list[str]:
    """Those that the other run lacks, the largest fluxes first, as a warning should list them."""
    in_other = set(other.reactions)
    by_size = (run.reactions[position] for position in np.argsort(-np.abs(run.mean), kind="stable"))
    return [str(reaction) for reaction in by_size if reaction not in in_other]
