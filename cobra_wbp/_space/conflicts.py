"""Explain an empty flux space by a small set of bounds and constraints that conflict."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy import sparse

from .._errors import InfeasibleError, listing
from .._problem.network import Network
from .._problem.standard_form import Problem
from .lp import LinearProgram
from .scaling import equilibrate, rescaled
from .vertices import NoSolution

_MOST_ZERO_BOUNDS = 8  # that are listed; more would bury the bound that forces a flux
_EQUATION_COST = 0.01  # against 1 for a bound: a user can relax bounds, so those should be few


@contextmanager
def explained() -> Iterator[None]:
    """Turn an empty flux space into an error that names its cause. It also decorates."""
    try:
        yield
    except NoSolution as empty:
        raise _infeasibility(empty.problem) from None


def _infeasibility(problem: Problem) -> InfeasibleError:
    """The error for a problem that has no solution."""
    bounds, rows = _conflict(problem)
    message = "The model is infeasible: its flux space is empty."
    zeros = [bound for bound in bounds if bound.endswith("= 0")]
    if _MOST_ZERO_BOUNDS < len(zeros) < len(bounds):  # as when nothing can be taken up
        message += (
            f" {listing(bound for bound in bounds if bound not in zeros)} cannot hold, given "
            f"{len(zeros)} closed uptakes and irreversible reactions ({listing(zeros, 3)})."
        )
    elif bounds:
        message += f" These bounds cannot all hold: {listing(bounds)}."
    network = problem.network
    balances = {network.constraints[row] for row in np.flatnonzero(network.is_balance)}
    added = [row for row in rows if row not in balances]
    if added:
        message += f" The conflict involves the constraints {listing(added)}."
    metabolites = [row for row in rows if row in balances]
    if metabolites:
        message += f" It runs through the balances of {listing(metabolites, 5)}."
    advice = " Relax one of these." if bounds or added else " Check its bounds and constraints."
    return InfeasibleError(message + (_boundary_species_hint(network) or advice))


def _conflict(problem: Problem) -> tuple[list[str], list[str]]:
    """A few bounds and equations that cannot all hold.

    They prove it by a weighted sum in which all columns cancel, and which then says `0 >= 1`: a
    Farkas certificate. An LP finds the least weights, and its solution uses no needless bound.
    """
    row_scales, units = equilibrate(problem.matrix)
    equations = rescaled(problem.matrix, row_scales, units).T
    rhs = problem.rhs * row_scales
    all_limits = np.append(problem.lower, problem.upper)
    finite = np.flatnonzero(np.isfinite(all_limits))
    limits = all_limits[finite]
    count = len(finite)
    columns = finite % len(units)
    signs = np.where(finite < len(units), 1.0, -1.0)
    bounds = sparse.csr_array((signs, (columns, np.arange(count))), shape=(len(units), count))

    # What each term adds to the right-hand side, relative to the largest flux that is forced.
    sides = np.concatenate([signs * limits / units[columns], rhs, -rhs])
    sides /= sides[:count].max(initial=0) or np.abs(rhs).max(initial=0) or 1.0
    terms = sparse.hstack([bounds, equations, -equations])
    matrix = sparse.vstack([terms, sparse.csr_array([sides])])
    sums = np.append(np.zeros(len(units)), 1.0)
    size = len(sides)
    program = LinearProgram(matrix, sums, sums, np.zeros(size), np.full(size, np.inf))
    costs = np.append(np.ones(count), np.full(2 * len(rhs), _EQUATION_COST))
    weights = program.minimize(costs, "looking for the bounds that make the model infeasible")
    if weights is None:
        return [], []

    is_used = weights > 1e-10 * weights.max()
    used = np.flatnonzero(is_used[:count]).tolist()
    # Bounds that force a flux come first, and plain irreversibility last.
    used.sort(key=lambda bound: (sides[bound] <= 0, sides[bound] == 0))
    described = [
        f"{problem.columns[columns[bound]]} {'>=' if signs[bound] > 0 else '<='} "
        f"{limits[bound] + 0.0:.9g}"
        for bound in used
    ]
    rows = np.flatnonzero(is_used[count:].reshape(2, -1).any(axis=0))
    return described, [problem.rows[row] for row in rows]


def _boundary_species_hint(network: Network) -> str:
    """Older SBML marks the outside world by a suffix alone, and cobra then balances it."""
    reaction_counts = np.diff(network.matrix[:, network.forward].indptr)
    is_closed = network.is_balance & (network.row_lower == network.row_upper)
    dead_ends = [
        network.constraints[row] for row in np.flatnonzero(is_closed & (reaction_counts == 1))
    ]
    for suffix in ("_b", "[b]", "_boundary"):
        species = [name for name in dead_ends if name.endswith(suffix)]
        if species:
            return (
                f" The likely cause is that boundary species ({listing(species, 3)}) are not "
                "marked as such, so nothing can enter or leave. Remove them: "
                "model.remove_metabolites("
                f"[m for m in model.metabolites if m.id.endswith({suffix!r})])"
            )
    if dead_ends and not network.exchanges:
        return (
            " The model has no exchange reactions, so the likely cause is unmarked boundary "
            f"species among {listing(dead_ends, 5)}. Remove those with model.remove_metabolites."
        )
    return ""
