"""The quick way into the flux space: walk straight to its centre, and drop what cannot move.

Newton's method heads for the analytic centre under rough Gaussian sites, from a start that breaks
the equations. If some bounds are really equalities it cannot get there, and their slacks shrink
with the residual. Those *suspects* are few. Eliminating all other columns leaves a small cone, in
which the thorough search of interior.py settles them cheaply. What it proves there holds in the
whole system, because only constraints were dropped.

On any doubt, the thorough search takes all that is left of the system.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Bools, Floats
from .barrier import Barrier, Centre, SitesNear, finite_bounds
from .elimination import eliminate
from .interior import (
    COLLAPSED,
    MOST_BARRIER_STEPS,
    Interior,
    cone_support,
    relative_interior,
    without_held_columns,
)
from .projection import Projector
from .reduction import Reduced

# Suspects are first tried when the residual is down to this share of its start, and again at each
# such fall. Earlier trials find little, and later ones waste steps. Chosen on iJO1366 and iMM904.
_FALL_BETWEEN_TRIALS = 1e-2
_MOST_FAILED_TRIALS = 5
# A suspect's slack has fallen by this power of the residual's fall. A tight bound's power is one,
# and a false suspect only makes the cone a little larger.
_SUSPECT_POWER = 0.1
_SUSPECT_WIDTH = 1e-12  # so narrow that elimination takes any other column as a pivot first
_MOST_QUICK_STEPS = 80  # twice what the largest models take


class Centred(NamedTuple):
    interior: Interior
    centre: Centre
    projector: Projector  # of the interior's equations, analysed for widths like the centre's


def centred_interior(
    system: Reduced,
    sites_of: Callable[[Reduced], SitesNear],
    guess: Floats | None,
) -> Centred:
    """The system without its fixed columns, and its centre under the sites.

    `guess` has displacements of the problem's columns that are thought to be central.
    """
    while len(system):
        sites = sites_of(system)
        barrier = Barrier(system, _start(system, sites, guess))
        is_tight = _walk_to_centre(system, barrier, sites)
        if is_tight is None:
            break
        guess = system.factor * barrier.point[system.source]
        if is_tight.any():
            system = system.without(is_tight).simplified()
            continue
        interior = without_held_columns(system, barrier.point)
        if interior.system is not system:
            return _centred(interior, sites_of(interior.system))
        return Centred(interior, barrier.centre_found(*sites(barrier.point)), barrier.projector)
    interior = relative_interior(system)
    return _centred(interior, sites_of(interior.system))


def _centred(interior: Interior, sites: SitesNear) -> Centred:
    barrier = Barrier(interior.system, interior.point)
    for _ in range(MOST_BARRIER_STEPS):
        barrier.centring_step(*sites(barrier.point))
        if barrier.is_centred:
            break
    return Centred(interior, barrier.centre_found(*sites(barrier.point)), barrier.projector)


def _start(system: Reduced, sites: SitesNear, guess: Floats | None) -> Floats:
    """The guess where it is inside the bounds, and else as near zero as the site allows."""
    lower, upper = finite_bounds(system)
    precision, shift = sites(np.zeros(len(system)))
    margin = 1 / np.maximum(np.abs(shift) + np.sqrt(precision), 2 / (upper - lower))
    start = np.clip(0.0, lower + margin, upper - margin)
    start = np.where((lower < start) & (start < upper), start, (lower + upper) / 2)
    if guess is None:
        return start
    guessed = system.from_columns(guess)
    return np.where((lower < guessed) & (guessed < upper), guessed, start)


def _walk_to_centre(system: Reduced, barrier: Barrier, sites: SitesNear) -> Bools | None:
    """The columns that were proved tight on the way: none at the centre, and None in doubt."""
    residual = 1.0  # as a share of the start's
    history: list[tuple[float, Floats]] = []  # the residual and the slacks before each step
    next_trial = _FALL_BETWEEN_TRIALS
    failed_trials = 0
    feasible_slacks = None
    for _ in range(_MOST_QUICK_STEPS):
        history.append((residual, barrier.slacks))
        residual *= 1 - barrier.centring_step(*sites(barrier.point))
        if residual == 0:
            if feasible_slacks is None:
                feasible_slacks = barrier.slacks
            if not (barrier.slacks > COLLAPSED * feasible_slacks).all():
                return None  # rounding has faked an interior point
            if barrier.is_centred:
                return np.zeros(len(system), dtype=bool)
        elif residual < next_trial:
            is_suspect = _suspects(history, residual, barrier.slacks)
            is_tight = _proved_tight(system, is_suspect, barrier.slacks.min(axis=0))
            if is_tight.any():
                return is_tight
            failed_trials += 1
            if failed_trials == _MOST_FAILED_TRIALS:
                return None
            next_trial = residual * _FALL_BETWEEN_TRIALS
    return None


def _suspects(history: list[tuple[float, Floats]], residual: float, slacks: Floats) -> Bools:
    """The columns with a slack that has shrunk while the residual fell its last tenfold."""
    old_residual, old_slacks = next(step for step in reversed(history) if step[0] > 10 * residual)
    return (slacks / old_slacks < (residual / old_residual) ** _SUSPECT_POWER).any(axis=0)


def _proved_tight(system: Reduced, is_suspect: Bools, widths: Floats) -> Bools:
    """The suspects that cannot move, even if all other columns lost their bounds."""
    echelon = eliminate(system.matrix, np.where(is_suspect, _SUSPECT_WIDTH, 1.0) * widths)
    shape = len(echelon.rows), len(system)
    equations = sparse.csr_array((echelon.values, echelon.columns, echelon.starts), shape=shape)
    among_suspects = equations[abs(equations) @ ~is_suspect == 0]
    involved = np.unique(among_suspects.indices)
    is_tight = np.zeros(len(system), dtype=bool)
    if involved.size:
        may_fall, may_rise = system.lower[involved] < 0, system.upper[involved] > 0
        is_tight[involved] = ~cone_support(among_suspects[:, involved], may_fall, may_rise)
    return is_tight
