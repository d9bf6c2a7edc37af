"""What a scan's condition can take over from its prepared parent.

A flux that the parent holds still is held by bounds that can never come loose. If the condition
opens none of those, they hold it still there too, whatever else it opens or closes. The parent's
presolved equations then serve the condition exactly, and the parent's centre is a good first guess.
"""

from dataclasses import replace

import numpy as np

from .._arrays import Floats
from .._space.reduction import Reduced, shared_bounds
from .._target.target import Target
from .gaussian import ColumnBounds
from .polytope import Polytope


def inherited_system(target: Target, parent: Polytope | None) -> Reduced | None:
    """The parent's presolved system around the target's anchor, or None if it may not hold."""
    if parent is None or not _is_related(target, parent):
        return None
    problem, before = target.problem, parent.target.problem
    is_opened = (problem.lower < before.lower) | (problem.upper > before.upper)
    if (is_opened & (parent.system.factor == 0)).any():
        return None
    _, down, up = target.vertices.anchor
    lower, upper = _on_system(down, up, parent.system)
    return replace(parent.system, lower=lower, upper=upper)


def inherited_bounds(
    target: Target, system: Reduced, parent: Polytope | None
) -> ColumnBounds | None:
    """The system's bounds without those that were implied in the parent and have not changed.

    A bound is implied if the others enforce it already, and the fit does without it. A condition
    that opens other bounds may need some of them again, which makes the fit less accurate. So this
    is only for a fit that sets a walk's scales and nothing else.
    """
    if parent is None or not _is_related(target, parent):
        return None
    leader, factor = parent.followed()
    # A column that runs against its leader has the leader's two bounds the other way round.
    of_leader = np.isinf([parent.gaussian.lower[leader], parent.gaussian.upper[leader]])
    lower_was_implied, upper_was_implied = np.where(factor > 0, of_leader, of_leader[::-1])

    problem, before = target.problem, parent.target.problem
    moved = factor != 0
    _, down, up = target.vertices.anchor
    down = np.where(moved & lower_was_implied & (problem.lower == before.lower), -np.inf, down)
    up = np.where(moved & upper_was_implied & (problem.upper == before.upper), np.inf, up)
    return _on_system(down, up, system)


def _is_related(target: Target, parent: Polytope) -> bool:
    """Whether the parent has the same equations, and is more than a single point."""
    return bool(parent.dimension) and target.problem.has_equations_of(parent.target.problem)


def _on_system(down: Floats, up: Floats, system: Reduced) -> ColumnBounds:
    moves = system.factor != 0
    source, factor = system.source[moves], system.factor[moves]
    return shared_bounds(down[moves], up[moves], source, factor, len(system))
