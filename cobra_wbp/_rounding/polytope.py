"""The frozen, rounded flux space that both methods work on. preparation.py makes it."""

from dataclasses import dataclass, replace

import numpy as np

from .._arrays import Floats, Ints
from .._memory import require_memory
from .._problem.densities import Densities
from .._space.elimination import null_space_vectors
from .._space.reduction import Reduced
from .._target.target import Target
from .._target.unlimited import dominant_cycles
from .gaussian import Gaussian


@dataclass(frozen=True, eq=False)
class Polytope:
    """The target over the displacements `d` of `system`, measured from `anchor`.

    Columns that are multiples of each other, `d[j] = ratio[j] * d[leader[j]]`, leave all their
    bounds and priors with the leader, so that none is counted twice. The presolve behind `system`
    has merged the plain cases already; these are the ones that only the whole null space shows.
    """

    target: Target
    anchor: Floats
    system: Reduced
    leader: Ints
    ratio: Floats
    lower: Floats
    upper: Floats
    densities: Densities
    gaussian: Gaussian
    centre: Floats  # strictly inside

    @property
    def dimension(self) -> int:
        return self.gaussian.dimension

    @property
    def leaders(self) -> Ints:
        return np.flatnonzero(self.leader == np.arange(len(self.leader)))

    def followed(self) -> tuple[Ints, Floats]:
        """For each problem column, its leader and its factor, which is zero if it is fixed."""
        system = traced_to_leaders(self.system, self.leader, self.ratio)
        return system.source, system.factor

    def names(self, leaders: Ints) -> list[str]:
        """The problem's columns that follow these leaders."""
        leader, factor = self.followed()
        columns = np.flatnonzero(np.isin(leader, leaders) & (factor != 0))
        return [self.target.problem.columns[column] for column in columns]

    def points(self, displacements: Floats, columns: int | None = None) -> Floats:
        """Rows over the problem's first `columns` columns, from rows of displacements."""
        wanted = slice(columns)
        if not self.dimension:
            return np.tile(self.anchor[wanted], (len(displacements), 1))
        points = displacements.take(self.system.source[wanted], axis=1)
        points *= self.system.factor[wanted]
        points += self.anchor[wanted]
        return points

    def moments(self) -> tuple[Floats, Floats]:
        """Each problem column's mean and standard deviation, by the fit."""
        mean, shifted = self.points(np.array([self.centre, self.centre + self.gaussian.sd]))
        return mean, np.abs(shifted - mean)

    def dominant_cycles(self) -> list[str]:
        """The reactions whose size comes from a cycle that only default bounds limit."""
        target = self.target
        size = np.hypot(*self.moments())[: target.problem.flux_count]
        return dominant_cycles(target.problem, size, [*target.priors, *target.rates.values])

    def rounded_basis(self) -> Floats:
        """A dense null-space basis (dimension, columns) in which the Gaussian is standard."""
        gaussian = self.gaussian
        size = len(self.system)
        require_memory(32 * self.dimension * size, "A dense basis of the null space")
        widths = gaussian.factor.widths
        echelon = gaussian.echelon
        free = np.setdiff1d(np.arange(size), echelon.columns[echelon.starts[:-1]])
        basis = np.zeros((len(free), size))
        basis[np.arange(len(free)), free] = widths[free]
        whitened = null_space_vectors(echelon, basis) / widths
        return np.ascontiguousarray(np.linalg.qr(whitened.T)[0].T * widths)


def traced_to_leaders(system: Reduced, leader: Ints, ratio: Floats) -> Reduced:
    """The system with each problem column traced to its leader."""
    if not len(system):
        return system
    return replace(
        system, source=leader[system.source], factor=system.factor * ratio[system.source]
    )
