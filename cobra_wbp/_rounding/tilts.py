"""Find the tilts `t` that make the means of measured rates right (see _target/measured.py).

Very narrow normals hold the rates while the Gaussian is first fitted, and the force that each must
exert is its tilt. They are then widened to the rates' own sd, while Newton's method corrects those
forces. A rate on the edge of what is feasible cannot be a mean, so the aim is not `mean z = 0` but

    mean z + compliance · t = 0
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from .._problem.densities import LogDensity
from .._space.barrier import Sites
from .._space.reduction import Reduced
from .._target.measured import tilted_normal
from .._target.target import Target
from .gaussian import Gaussian

# From the rates' densities, and the precisions and shifts to start from.
Refit = Callable[[dict[int, LogDensity], Sites], Gaussian]

# On an edge the volume pushes with a force of `dimension / z`, so a compliance of
# `_EDGE_Z ** 2 / dimension` lets the mean stand this far off. Less would leave no room to spread,
# and more would fail the last check of a result.
_EDGE_Z = 0.2
_LEAST_DIMENSION = 25  # keeps the narrow normals narrow on small networks
_SETTLED_Z = 0.03  # about the Monte Carlo error of a mean over 1,000 rows
_SETTLED_SHARE = 0.1  # of the rate's spread, which on an edge is far below its sd
_MOST_FITS = 30


class Widened(NamedTuple):
    densities: dict[int, LogDensity]  # of the rates, by column
    gaussian: Gaussian  # the fit under them
    width: float  # as a share of the rates' own sd; below one if the search gave up


@dataclass(frozen=True, eq=False)
class Tilts:
    """The rates that vary. Rate `k` has the z-score `offsets[k] + scales[k] * d[sources[k]]`."""

    columns: Ints
    values: Floats  # as reconciled
    sds: Floats
    sources: Ints
    scales: Floats
    offsets: Floats
    fit_errors: Floats  # by how many sd the true means are known to exceed the fit's
    compliance: float

    @classmethod
    def of(cls, target: Target, anchor: Floats, system: Reduced, dimension: int) -> "Tilts":
        measurements = target.rates.measurements
        columns = [j for j, rate in measurements.items() if rate.sd and system.factor[j]]
        values = np.array([target.rates.values[j] for j in columns])
        sds = np.array([measurements[j].sd for j in columns])
        compliance = _EDGE_Z**2 / max(dimension, _LEAST_DIMENSION)
        factor = target.options.pfba_factor
        if factor:  # below 1.25, parsimony pulls harder than the volume, as 1 / (factor - 1)
            compliance *= min(1.0, max(4 * (factor - 1), 1e-3))
        return cls(
            columns=np.array(columns, int),
            values=values,
            sds=sds,
            sources=system.source[columns],
            scales=system.factor[columns] / sds,
            offsets=(anchor[columns] - values) / sds,
            fit_errors=np.array([target.fit_errors.get(j, 0.0) for j in columns]) / sds,
            compliance=compliance,
        )

    def __len__(self) -> int:
        return len(self.columns)

    def z_scores(self, point: Floats) -> Floats:
        return self.offsets + self.scales * point[self.sources]

    def narrow_sites(self, size: int) -> Sites:
        """Normals so narrow that the pull hardly moves them, as precisions and shifts."""
        precision = np.bincount(self.sources, self.scales**2, size)
        shift = -np.bincount(self.sources, self.scales * self.offsets, size)
        return precision / self.compliance, shift / self.compliance

    def narrow_densities(self) -> dict[int, LogDensity]:
        """The same narrow normals."""
        return self._densities(np.zeros(len(self)), self.compliance**0.5)

    def widened(self, narrow: Gaussian, refit: Refit) -> Widened:
        """Widen the rates' normals to their own sd, starting from the fit under the narrow ones.

        A step goes a share of the way in both width and force. If it throws the means off, that
        share is halved.
        """
        width = self.compliance**0.5
        forces = -self.z_scores(narrow.mean) / self.compliance
        densities = self.narrow_densities()
        gaussian = narrow
        correction: Floats = np.zeros(len(self))
        share = 1.0
        allowed_misfit = 1.0 + np.abs(self.fit_errors).max()  # they are all misfit at the start
        first_allowed_misfit = allowed_misfit
        for _ in range(_MOST_FITS):
            trial_forces = forces + share * correction
            trial_width = width ** (1 - share)
            trial_densities = self._densities(trial_forces, trial_width)
            z = self.z_scores(gaussian.mean)
            more_force = self._pulls(z, trial_forces, trial_width) - self._pulls(z, forces, width)
            trial = refit(
                trial_densities, self._moved_sites(gaussian, trial_width / width, more_force)
            )
            misfits = self.z_scores(trial.mean) + self.fit_errors + self.compliance * trial_forces
            worst = np.abs(misfits).max()
            if not (worst < allowed_misfit and np.isfinite(trial.sd).all()):
                share /= 2
                continue
            forces = trial_forces
            width = trial_width
            densities = trial_densities
            gaussian = trial
            settled = np.minimum(_SETTLED_Z, _SETTLED_SHARE * np.abs(self._spreads(gaussian)))
            if width == 1 and (np.abs(misfits) < settled).all():
                break
            correction = -np.linalg.solve(self._jacobian(gaussian, width), misfits)
            share = min(1.0, 2 * share)
            allowed_misfit = worst if width == 1 else first_allowed_misfit
        return Widened(densities, gaussian, width)

    def _pulls(self, z: Floats, forces: Floats, width: float) -> Floats:
        """The slopes of those normals' logarithms at these z-scores."""
        return forces - (z + self.compliance * forces) / width**2

    def _moved_sites(self, gaussian: Gaussian, widening: float, more_force: Floats) -> Sites:
        """The fit's sites, with the rates' own changed as their densities have."""
        precision = gaussian.precision.copy()
        precision[self.sources] /= widening**2
        pull = gaussian.shift - gaussian.precision * gaussian.mean
        pull += np.bincount(self.sources, self.scales * more_force, len(pull))
        return precision, pull + precision * gaussian.mean

    def _spreads(self, gaussian: Gaussian) -> Floats:
        """The sd of each z-score, with the sign of its scale."""
        return self.scales * gaussian.sd[self.sources]

    def _densities(self, forces: Floats, width: float) -> dict[int, LogDensity]:
        """Normals that exert these forces at the z-scores which their rates give way to."""
        tilts = forces * (1 - self.compliance / width**2)
        rates = zip(self.columns.tolist(), self.values, self.sds, tilts, strict=True)
        return {column: tilted_normal(value, sd, tilt, width) for column, value, sd, tilt in rates}

    def _jacobian(self, gaussian: Gaussian, width: float) -> Floats:
        """How the misfits follow the forces: the means do so by their covariance."""
        spreads = self._spreads(gaussian)
        covariance = np.empty((len(self), len(self)))
        gaussian.correlations(self.sources, self.sources, covariance)
        covariance *= np.outer(spreads, spreads)
        return covariance * (1 - self.compliance / width**2) + self.compliance * np.eye(len(self))
