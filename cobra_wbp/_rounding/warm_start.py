"""What a scan's condition can take over from its prepared parent.

A flux that the parent holds still is held by bounds that can never come loose. If the condition
opens none of those, they hold it still there too, whatever else it opens or closes. The parent's
presolved equations then serve the condition exactly, and the parent's centre is a good first guess.
"""

from dataclasses import replace

import numpy as np

from .._arrays import Bools, Floats
from .._problem.standard_form import Problem
from .._space.reduction import Reduced, shared_bounds
from .._space.vertices import Anchor


def inherited_system(
    problem: Problem, anchor: Anchor, parent: Problem, system: Reduced
) -> Reduced | None:
    """The parent's `system` around the problem's anchor, or None if it may not hold there."""
    if not len(system) or not problem.has_equations_of(parent):
        return None
    moves = system.factor != 0
    is_opened = (problem.lower < parent.lower) | (problem.upper > parent.upper)
    if (is_opened & ~moves).any():
        return None
    lower, upper = _on_system(anchor.down, anchor.up, system)
    return replace(system, lower=lower, upper=upper)


def inherited_bounds(
    problem: Problem,
    anchor: Anchor,
    system: Reduced,
    parent: Problem,
    was_implied: tuple[Bools, Bools],
) -> tuple[Floats, Floats]:
    """The system's bounds without those that were implied in the parent and have not changed.

    A bound is implied if the others enforce it already, and the fit does without it.
    `was_implied` marks the lower and the upper bounds of the problem's columns. A condition that
    opens other bounds may need some of them again, which makes the fit less accurate. So this is
    only for a fit that sets a walk's scales and nothing else.
    """
    lower_was_implied, upper_was_implied = was_implied
    down = np.where(lower_was_implied & (problem.lower == parent.lower), -np.inf, anchor.down)
    up = np.where(upper_was_implied & (problem.upper == parent.upper), np.inf, anchor.up)
    return _on_system(down, up, system)


def _on_system(down: Floats, up: Floats, system: Reduced) -> tuple[Floats, Floats]:
    moves = system.factor != 0
    source, factor = system.source[moves], system.factor[moves]
    return shared_bounds(down[moves], up[moves], source, factor, len(system))
