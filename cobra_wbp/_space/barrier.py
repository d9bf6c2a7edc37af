"""Newton steps that keep a point strictly inside its bounds while they meet the equations.

The iteration is Newton's method on the central path (Mehrotra 1992). With a slack `s` and a dual
`z` for each bound, and multipliers `y` for the equations `A d = 0`:

    s = (d - lower, upper - d) > 0,    A' y = z_lower - z_upper,    s * z = mu.

`mu = 1` defines the analytic centre, the point with the largest sum of log slacks.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .projection import Projector
from .reduction import Reduced

# For each column `d`, the precision and the shift of a Gaussian factor, its *site*:
# `exp(shift * d - precision * d**2 / 2)`.
Sites = tuple[Floats, Floats]
SitesNear = Callable[[Floats], Sites]  # from a point to the sites that suit its surroundings

_STEP_FRACTION = 0.99  # of the way to the boundary; nearer is faster, until the iterates jam
_LEAST_GAP = 0.1  # of the residual; a gap that closed ahead of it would jam the iterates
_CENTRED = 0.1  # the error left in each `s * z`; the centre is only ever a starting point
# Gondzio's corrector aims at a step of `_BOLDER * step + _BOLDER_BY`, with each `s * z` within this
# factor of one. A corrector costs a solve; three of them save about a third of the factorisations.
_BOLDER, _BOLDER_BY = 1.5, 0.3
_PRODUCT_RANGE = 10.0
_FAR = 1e3  # stands in for infinity, in units of the largest finite bound
_LEAST_RATE = 1e-9  # spares a division by zero where nothing shrinks
_SIDES = np.array([[1.0], [-1.0]])  # how the slacks of a lower and an upper bound change with `d`


class Centre(NamedTuple):
    """The maximum of a barrier function, and that function's derivatives there, per column."""

    point: Floats
    curvature: Floats  # minus the second derivative
    slope: Floats


class _Direction(NamedTuple):
    primal: Floats  # (columns,) the change of the point
    dual: Floats  # (2, columns) the change of the duals


class Barrier:
    """A primal-dual iterate. Slacks and duals are (2, columns): lower bounds, then upper."""

    def __init__(self, system: Reduced, point: Floats) -> None:
        self.projector = Projector(system.matrix)
        self._bounds = finite_bounds(system)
        self.point = point
        self.slacks = _SIDES * (point - self._bounds)
        self.duals = 1 / self.slacks

    def predict_and_correct(self, residual: float) -> float:
        """Take one step of Mehrotra's method. Returns the share of the residual that it removed."""
        self._factorize()
        affine = self._direction(0.0)
        primal_step, dual_step = np.minimum(self._steps_to_boundary(affine), 1.0)
        gap = np.mean(self.slacks * self.duals)
        affine_slacks = self.slacks + primal_step * _SIDES * affine.primal
        affine_gap = np.mean(affine_slacks * (self.duals + dual_step * affine.dual))
        mu = max(gap * (affine_gap / gap) ** 3, _LEAST_GAP * min(gap, residual))
        second_order = primal_step * dual_step * _SIDES * affine.primal * affine.dual
        return self._advance(self._direction(mu - second_order))

    def centring_step(self, precision: Floats | float = 0.0, shift: Floats | float = 0.0) -> float:
        """Step toward the maximum of the log slacks plus `shift * d - precision * d**2 / 2`.

        Returns the share of the residual that it removed.
        """
        self._factorize(precision)
        gradient = shift - precision * self.point
        targets: Floats | float = 1.0
        direction = self._direction(targets, gradient)
        steps = np.minimum(self._steps_to_boundary(direction), 1.0)
        for correct in (self._second_order, self._evened_out, self._evened_out):
            if steps.min() == 1:
                break
            new_targets = correct(targets, direction, steps)
            corrected = self._direction(new_targets, gradient)
            new_steps = np.minimum(self._steps_to_boundary(corrected), 1.0)
            if new_steps.sum() >= steps.sum():
                targets = new_targets
                direction = corrected
                steps = new_steps
        return self._advance(direction)

    def _second_order(
        self, targets: Floats | float, direction: _Direction, steps: Floats
    ) -> Floats:
        """Mehrotra's corrector: the targets of `s * z`, less what Newton's step neglects."""
        return targets - steps.prod() * _SIDES * direction.primal * direction.dual

    def _evened_out(self, targets: Floats | float, direction: _Direction, steps: Floats) -> Floats:
        """Gondzio's (1996): pull back the `s * z` that a bolder step would leave far from one."""
        primal_step, dual_step = np.minimum(_BOLDER * steps + _BOLDER_BY, 1.0)
        slacks = self.slacks + primal_step * _SIDES * direction.primal
        products = slacks * (self.duals + dual_step * direction.dual)
        acceptable = np.clip(products, 1 / _PRODUCT_RANGE, _PRODUCT_RANGE)
        return targets + np.maximum(acceptable - products, -_PRODUCT_RANGE)

    @property
    def is_centred(self) -> bool:
        return bool(np.abs(self.slacks * self.duals - 1).max(initial=0) < _CENTRED)

    def centre_found(self, precision: Floats, shift: Floats) -> Centre:
        """The present point, with the derivatives there of what `centring_step` maximises."""
        return Centre(
            point=self.point,
            curvature=(self.slacks**-2).sum(axis=0) + precision,
            slope=(_SIDES / self.slacks).sum(axis=0) + shift - precision * self.point,
        )

    def _factorize(self, precision: Floats | float = 0.0) -> None:
        curvature = (self.duals / self.slacks).sum(axis=0) + precision
        self._factor = self.projector.factorize(curvature**-0.5)

    def _direction(self, mu: Floats | float, gradient: Floats | float = 0.0) -> _Direction:
        """Newton's step toward the equations and `s * z = mu`, for an objective's `gradient`."""
        gradient = gradient + (_SIDES * mu / self.slacks).sum(axis=0)
        primal = self.projector.mean(self._factor, self.point, gradient) - self.point
        dual = (mu - self.duals * _SIDES * primal) / self.slacks - self.duals
        return _Direction(primal, dual)

    def _steps_to_boundary(self, direction: _Direction) -> tuple[float, float]:
        """The multiples of a direction at which a slack, and a dual, first reach zero."""
        slack_rates = -_SIDES * direction.primal / self.slacks
        dual_rates = -direction.dual / self.duals
        return 1 / slack_rates.max(initial=_LEAST_RATE), 1 / dual_rates.max(initial=_LEAST_RATE)

    def _advance(self, direction: _Direction) -> float:
        """Follow a direction as far as is safe. Returns the share of its primal part taken."""
        primal_limit, dual_limit = self._steps_to_boundary(direction)
        primal_step = min(1.0, _STEP_FRACTION * primal_limit)
        dual_step = min(1.0, _STEP_FRACTION * dual_limit)
        self.point = self.point + primal_step * direction.primal
        self.slacks = _SIDES * (self.point - self._bounds)
        self.duals = self.duals + dual_step * direction.dual
        return primal_step


def finite_bounds(system: Reduced) -> Floats:
    """The bounds (2, columns), with something far out for infinity. Only starts depend on it."""
    bounds = np.array([system.lower, system.upper])
    far = _FAR * max(np.abs(bounds[np.isfinite(bounds)]).max(initial=0), 1.0)
    return np.clip(bounds, -far, far)
