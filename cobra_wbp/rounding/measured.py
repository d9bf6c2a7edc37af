"""Turn measured rates into densities whose means are those rates.

The volume of the flux space pulls on a rate with a force of the order of the dimension. Each rate
gets a normal of its own sd, times the exponential tilt that cancels that pull.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._arrays import Floats, Ints
from .._errors import ConvergenceWarning, listing, warn
from ..problem.densities import Table
from ..problem.measured import REACH
from ..space.reduction import Reduced
from .gaussian import Gaussian
from .target import Target

# A rate on the edge of what is feasible cannot be a mean. It gives way by up to this many sd.
_GIVE = 0.25
_KNOTS = np.linspace(-REACH, REACH, 257)


@dataclass(frozen=True, eq=False)
class Tilts:
    """Rate `k` has the z-score `offsets[k] + scales[k] * d[sources[k]]`."""

    columns: Ints
    rates: Floats
    sds: Floats
    sources: Ints
    scales: Floats
    offsets: Floats
    softness: float  # the mean z-score gives way by this times the force

    @classmethod
    def of(cls, target: Target, anchor: Floats, system: Reduced, dimension: int) -> "Tilts":
        columns = [j for j, rate in target.measured.items() if rate.sd and system.factor[j]]
        rates = np.array([target.reconciled[j] for j in columns])
        sds = np.array([target.measured[j].sd for j in columns])
        scores = system.factor[columns] / sds, (anchor[columns] - rates) / sds
        softness = _GIVE**2 / max(dimension, 25)
        return cls(np.array(columns, int), rates, sds, system.source[columns], *scores, softness)

    def tight_sites(self, size: int) -> tuple[Floats, Floats]:
        """Normals so narrow that the pull hardly moves them, as precisions and shifts."""
        precision = np.bincount(self.sources, self.scales**2, size)
        shift = -np.bincount(self.sources, self.scales * self.offsets, size)
        return precision / self.softness, shift / self.softness

    def scores(self, point: Floats) -> Floats:
        return self.offsets + self.scales * point[self.sources]

    def __len__(self) -> int:
        return len(self.columns)

    def tight_tables(self) -> dict[int, Table]:
        """The same narrow normals, with knots that thin out toward their far ends."""
        width = self.softness**0.5
        z = width * np.sinh(np.linspace(-1, 1, 801) * np.arcsinh(REACH / width))
        return self._tables(z, np.zeros(len(self)), width)

    def first_forces(self, tight: Gaussian) -> Floats:
        """Those with which the narrow normals hold their rates."""
        return -self.scores(tight.mean) / self.softness

    def stiffened(self, forces: Floats) -> "Tilts":
        """Strong parsimony pulls harder than the volume, and would move a rate too far."""
        strongest = np.abs(forces).max()
        return replace(self, softness=_GIVE / max(strongest, _GIVE / self.softness))

    def tables(self, forces: Floats) -> dict[int, Table]:
        """Normals of the rates' own sd, each tilted by its force."""
        return self._tables(_KNOTS, forces, 1.0)

    def warn_of_misses(self, gaussian: Gaussian, names: tuple[str, ...]) -> None:
        if missed := self.columns[np.abs(self.scores(gaussian.mean)) > 0.5].tolist():
            rates = listing(names[column] for column in missed)
            warn(f"The samples will miss the reconciled rates of {rates}.", ConvergenceWarning)

    def _tables(self, z: Floats, forces: Floats, width: float) -> dict[int, Table]:
        return {
            int(column): Table(rate + sd * z, force * z - 0.5 * (z / width) ** 2)
            for column, rate, sd, force in zip(
                self.columns, self.rates, self.sds, forces, strict=True
            )
        }

    def misfit(self, gaussian: Gaussian, forces: Floats) -> Floats:
        return self.scores(gaussian.mean) + self.softness * forces

    def improved(self, gaussian: Gaussian, forces: Floats) -> Floats:
        """One step of Newton's method: the means follow the forces by their covariance."""
        spreads = self.scales * gaussian.sd[self.sources]
        response = np.empty((len(forces),) * 2)
        gaussian.correlations(self.sources, self.sources, response, lambda: None)
        response = response * np.outer(spreads, spreads) + self.softness * np.eye(len(forces))
        return forces - np.linalg.solve(response, self.misfit(gaussian, forces))
