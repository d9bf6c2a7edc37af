"""How far each flux's mean moves between two runs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._arrays import ROUNDING, Floats
from .._space.lp import LP_TOLERANCE
from .summaries import RunSummary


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
