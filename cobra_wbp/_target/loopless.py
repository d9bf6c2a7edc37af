"""`loopless`: remove internal cycles from each row, as CycleFreeFlux does (Desouki et al. 2015).

A row `v` becomes the steady state `w` that solves

    minimise Σ_j |w_j|    with each w_j between 0 and v_j,  and w_j = v_j for the held fluxes

Exchanges, the objective, measured rates and fluxes with a prior density are held.
"""

import re
from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._arrays import Bools, Floats, Ints
from .._errors import listing, warn
from .._space.interior import cone_support
from .._space.lp import LinearProgram
from .._space.scaling import equilibrate, rescaled
from .target import Target

_TIE_BREAK = 1e-4  # too small to outweigh a real difference in length, and above the LP's tolerance
_LAST_BITS = 1e-14  # of a row's largest flux

# GECKO and sMOMENT write an enzyme as a metabolite that its reactions use up.
_ENZYME = re.compile(r"(M_)?(prot|enzyme)_", re.IGNORECASE)
_ROWS_EXAMINED = 8  # each costs an LP; a cycle that something holds shows in nearly every row
_NOISE = 1e-7  # of the row's largest flux


class CycleRemover:
    """Minimise a row's total flux, while no flux grows or changes sign and the held ones stay.

    Only columns on a cycle can change, so the LP is small.
    """

    def __init__(
        self, matrix: sparse.csr_array, lower: Floats, upper: Floats, is_flux: Bools, is_held: Bools
    ) -> None:
        may_fall = (~is_flux | (lower < 0)) & ~is_held
        may_rise = (~is_flux | (upper > 0)) & ~is_held
        self._columns = np.flatnonzero(cone_support(matrix, may_fall, may_rise))
        matrix = matrix[:, self._columns]
        matrix = matrix[np.diff(matrix.indptr) > 0]
        row_scales, self._units = equilibrate(matrix)
        self._matrix = rescaled(matrix, row_scales, self._units)
        self._is_flux = is_flux[self._columns]
        self._lower, self._upper = lower[self._columns], upper[self._columns]

    def apply(self, points: Floats) -> None:
        """Change rows over all of the matrix's columns in place."""
        if not self._is_flux.any():
            return
        units = self._units
        no_change = np.zeros(self._matrix.shape[0])
        program = LinearProgram(self._matrix, no_change, no_change, 0 * units, 0 * units)
        # Of two parallel paths the same one must win in each row, whatever the last row left.
        preference = 1 + _TIE_BREAK * np.random.default_rng(0).random(len(units))
        weights = self._is_flux * units * preference
        for point in points:
            before = point[self._columns]
            low, high = self._range(before)
            program.set_columns((low - before) / units, (high - before) / units)
            change = program.minimize(weights * np.sign(before), "removing a row's cycles")
            if change is None:
                raise ArithmeticError(
                    "A row's cycles could not be removed: it is too badly scaled."
                )
            after = np.clip(before + change * units, low, high)
            for end in (low, high):  # what only rounding keeps from a limit rests on it
                after = np.where(
                    np.abs(after - end) < _LAST_BITS * np.abs(before).max(), end, after
                )
            point[self._columns] = after

    def _range(self, values: Floats) -> tuple[Floats, Floats]:
        """Between zero and each flux, and within the bounds as far as the row itself is."""
        low = np.where(self._is_flux, np.minimum(values, 0), -np.inf)
        high = np.where(self._is_flux, np.maximum(values, 0), np.inf)
        low = np.maximum(low, np.minimum(self._lower, values))
        high = np.minimum(high, np.maximum(self._upper, values))
        return low, high


def cycle_remover(target: Target, is_fixed: Bools) -> CycleRemover:
    """The remover for a target's rows. `is_fixed` marks the columns that cannot move."""
    problem = target.problem
    network = problem.network
    is_held = is_fixed.copy()
    is_held[np.flatnonzero(network.is_exchange)] = True
    is_held[list(_weighted_columns(target))] = True
    is_held[problem.objective_column] |= problem.has_objective
    # A metabolite that need not balance has a column for its surplus, which is an exchange too.
    metabolites = {network.constraints[row] for row in np.flatnonzero(network.is_balance)}
    for column in range(problem.flux_count + len(problem.kept), len(is_held)):
        is_held[column] |= problem.columns[column] in metabolites
    is_flux = np.arange(len(is_held)) < problem.flux_count
    return CycleRemover(problem.matrix, problem.lower, problem.upper, is_flux, is_held)


def _weighted_columns(target: Target) -> dict[int, str]:
    """The columns that are measured or have a prior density, with words for which it is."""
    names = target.problem.columns
    weighted = {column: f"the prior on {names[column]}" for column in target.log_densities}
    for column, rate in target.rates.measurements.items():
        weighted[column] = f"the measured rate of {rate.reaction}"
    return weighted


def warn_of_left_cycles(target: Target, points: Floats) -> None:
    """Say which cycles had to stay in these finished rows, and what held each."""
    problem = target.problem
    network = problem.network
    is_enzyme = np.array([bool(_ENZYME.match(name)) for name in network.constraints], dtype=bool)
    stoichiometry = network.matrix[:, network.forward]
    chemistry = stoichiometry[network.is_balance & ~is_enzyme]
    fluxes = points[:_ROWS_EXAMINED, : problem.flux_count]
    on_cycle = np.flatnonzero(_is_on_a_cycle(chemistry, fluxes, network.is_exchange))
    if not on_cycle.size:
        return

    reasons: dict[int, list[str]] = defaultdict(list)
    for column in network.objective_reactions.tolist():
        reasons[column].append("the objective")
    for column, reason in _weighted_columns(target).items():
        reasons[column].append(reason)
    for column in stoichiometry[network.is_balance & is_enzyme].indices:
        reasons[column].append("an enzyme's cost")
    added = stoichiometry[~network.is_balance].tocoo()
    added_names = np.array(network.constraints)[~network.is_balance]
    for row, column in zip(added.row, added.col, strict=True):
        reasons[column].append(f"the constraint {added_names[row]}")
    for column in np.flatnonzero((network.flux_lower > 0) | (network.flux_upper < 0)).tolist():
        reasons[column].append(f"the bound of {network.reactions[column]}")

    left: dict[str, list[str]] = defaultdict(list)
    for cycle in _connected(chemistry, on_cycle):
        causes = dict.fromkeys(reason for column in cycle for reason in reasons[column])
        left[listing(causes, 4) or "a bound"] += [network.reactions[column] for column in cycle]
    findings = [f"{listing(names, 8)}, held by {cause}" for cause, names in left.items()]
    warn(f"loopless has left cycles through {'; and through '.join(findings)}.")


def _is_on_a_cycle(chemistry: sparse.csr_array, fluxes: Floats, is_exchange: Bools) -> Bools:
    """Which fluxes could still shrink if nothing held them but the exchanges."""
    takes_no_part = np.bincount(chemistry.indices, minlength=chemistry.shape[1]) == 0
    lowest = np.minimum(fluxes.min(axis=0), 0)
    highest = np.maximum(fluxes.max(axis=0), 0)
    is_flux = np.ones(len(lowest), dtype=bool)
    freed = fluxes.copy()
    CycleRemover(chemistry, lowest, highest, is_flux, is_exchange | takes_no_part).apply(freed)
    return (np.abs(freed - fluxes) > _NOISE * np.abs(fluxes).max()).any(axis=0)


def _connected(chemistry: sparse.csr_array, reactions: Ints) -> list[Ints]:
    """The reactions in groups that share no metabolite."""
    incidence = abs(chemistry[:, reactions])
    count, labels = connected_components(incidence.T @ incidence, directed=False)
    return [reactions[labels == label] for label in range(count)]
