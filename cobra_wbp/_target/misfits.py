"""Say where measured rates and the network disagree, and which bounds are in the way.

Reconciling moves the rates to the nearest steady state. Each bound then has a *pressure*, which is
its shadow price: how many z-scores the misfit would fall if the bound gave way by one unit of flux.
It is positive for a lower bound, negative for an upper one, and zero if neither is in the way.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .._errors import InfeasibleError, listing, warn
from .._problem.network import Network
from .._problem.options import Options
from .._problem.standard_form import Problem
from .._space.vertices import Vertices
from .measured import Reconciled

NO_FIT = "No steady state fits the measured rates."
NOTABLE_Z = 1.0  # standard deviations: a rate that has to move further gets a warning
FAR_Z = 3.0  # and one that is this far off cannot be put down to chance
# A bound's effect is its pressure times its size: the z-scores gained if it gave way by as much as
# it is large. One with less effect than this is not named.
_LEAST_EFFECT = 0.02
_MOST_ZERO_BOUNDS = 4  # a shortage of carbon presses on every closed uptake; a list would not help
_SLIGHT_Z = 0.1  # a cause that moves a rate by less is not worth naming


class Misfit(NamedTuple):
    """A rate that had to move, in the direction of the reaction that the user named."""

    reaction: str
    column: int
    mean: float
    sd: float
    reconciled: float
    held_by: list[str]

    @property
    def z(self) -> float:
        return (self.reconciled - self.mean) / self.sd


def _holding_bounds(problem: Problem, pressures: Floats, column: int) -> list[str]:
    """The bounds that keep a column from its measurement, the most telling first.

    If its own bound does, that is all there is to say. Otherwise they are, in this order:

        what the user has changed, as that is the likeliest cause     PGI <= 0, after a knock-out
        inner reactions that the model shuts                          CAT <= 0
        limits other than zero, by their effect                       EX_o2_e >= -10
        other zeros, which are only counted if they are many          EX_ac_e >= 0

    `pressures` come from reconciling all rates at once, so a bound may hold another rate too.
    """
    bounds = np.where(pressures > 0, problem.lower, problem.upper)
    is_pressed = (np.abs(pressures) > 1e-7 * np.abs(pressures).max()) & np.isfinite(bounds)

    def described(pressed: int) -> str:
        relation = ">=" if pressures[pressed] > 0 else "<="
        bound = bounds[pressed] + 0.0  # adding zero turns -0 into 0
        return f"{problem.columns[pressed]} {relation} {bound:.6g}"

    if is_pressed[column]:
        return [described(column)]

    pressed = np.flatnonzero(is_pressed)
    effects = np.abs(pressures[pressed] * bounds[pressed])
    by_effect = np.argsort(-effects, kind="stable")
    limits = pressed[by_effect][effects[by_effect] > _LEAST_EFFECT].tolist()
    by_pressure = pressed[np.argsort(-np.abs(pressures[pressed]), kind="stable")]
    zeros = by_pressure[bounds[by_pressure] == 0].tolist()

    changed = [one for one in (*zeros, *limits) if _is_changed(problem, one, pressures[one] > 0)]
    shut = [zero for zero in zeros if _is_closed_on_purpose(problem, zero)]
    always_named = dict.fromkeys((*changed, *shut, *limits))
    other_zeros = [zero for zero in zeros if zero not in always_named]
    named = [described(bound) for bound in always_named]
    if len(other_zeros) <= _MOST_ZERO_BOUNDS:
        return named + [described(zero) for zero in other_zeros]
    return [*named, f"{len(other_zeros)} closed uptakes and irreversible reactions"]


def _is_changed(problem: Problem, column: int, is_lower: bool) -> bool:
    """Whether a knock-out, a condition, a prior or an exact rate has set this bound."""
    network = problem.network
    if column >= problem.flux_count:
        return False
    condition = network.condition
    if condition and (condition.sets_lower if is_lower else condition.sets_upper)[column]:
        return True
    reaction = network.reactions[column]
    low, high = network.bounds_of(reaction)
    is_narrowed = problem.lower[column] > low if is_lower else problem.upper[column] < high
    # The backward half of a split exchange is closed by us, when the other carries the net flux.
    is_merged_half = any(column == pair.backward for pair in problem.merged)
    return reaction in network.lost_reactions or bool(is_narrowed and not is_merged_half)


def _is_closed_on_purpose(problem: Problem, column: int) -> bool:
    """Whether it is an inner reaction that is shut, or no flux at all but an added constraint."""
    if column >= problem.flux_count:
        return True
    is_shut = problem.lower[column] == problem.upper[column]
    return bool(is_shut and not problem.network.is_exchange[column])


def named_bound(bound: str, label: Callable[[str], str]) -> str:
    """One of `_holding_bounds`, with its reaction as `label` gives it."""
    return re.sub(r"^.+(?= [<>]= \S+$)", lambda reaction: label(reaction[0]), bound)


def refuse_blocked(vertices: Vertices, misfits: list[Misfit]) -> None:
    """A clear rate through a reaction that can carry nothing is a mistake, and no misfit."""
    for misfit in misfits:
        nothing = 1e-9 * abs(misfit.mean)
        if abs(misfit.z) <= FAR_Z or abs(misfit.reconciled) >= nothing:
            continue
        ends = (vertices.extreme(misfit.column, maximize) for maximize in (False, True))
        if all(abs(end[misfit.column]) < nothing for end in ends):
            raise InfeasibleError(
                f"{misfit.reaction} is blocked: no steady state has any flux through it, yet it "
                f"was measured at {misfit.mean:g} ± {misfit.sd:g}. Check its id, its bounds and "
                "the medium."
            )


def warn_of_misfits(misfits: list[Misfit], network: Network) -> None:
    if not misfits:
        return
    label = network.label
    moves = [
        f"{label(misfit.reaction)} from {misfit.mean:.4g} to {misfit.reconciled:.4g} "
        f"(z = {misfit.z:.1f})"
        for misfit in misfits
    ]
    bounds = {named_bound(bound, label): None for misfit in misfits for bound in misfit.held_by}
    cause = f"In the way: {listing(bounds)}." if bounds else "The rates contradict each other."
    warn(
        f"{NO_FIT} Reconciling them moved {listing(moves)}. "
        f"{cause} Check their signs, units and sd, and the medium."
    )


def find_misfits(first_fit: Reconciled, fit: Reconciled, options: Options) -> list[Misfit]:
    """The rates that moved by more than one sd, the farthest first.

    `first_fit` was made before `fraction_of_optimum` had cut the objective, and `fit` after.
    """
    moved = [column for column in fit.values if abs(fit.z(column)) > NOTABLE_Z]
    misfits = []
    for column in sorted(moved, key=lambda column: -abs(fit.z(column))):
        held_by = []
        if abs(fit.z(column)) > abs(first_fit.z(column)) + _SLIGHT_Z:
            held_by.append(f"fraction_of_optimum={options.fraction_of_optimum:g}")
        if abs(first_fit.z(column)) > _SLIGHT_Z:
            held_by += _holding_bounds(first_fit.space.problem, first_fit.pressures, column)
        rate = fit.measurements[column]
        value = rate.sign * fit.values[column] + 0.0
        misfits.append(
            Misfit(rate.reaction, column, rate.sign * rate.mean, rate.sd, value, held_by)
        )
    return misfits
