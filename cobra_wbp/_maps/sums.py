"""Signed sums of reactions' fluxes, with as much of their spread as a result can tell."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from .._analysis.frames import Points, flux_values, is_population, is_wbp, points_by_reaction
from .._arrays import Bools, Floats

QUANTILE_LEVELS = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)
# Without joint samples, the sd of a sum is only known to lie within the largest term's, plus or
# minus the others'. It is given where that pins it down to this share, and is NaN elsewhere.
_SD_TOLERANCE = 0.2
# A direction is uncertain if the flux has the other sign in this share of the samples. For a
# normal distribution, that is a mean within this many sds of zero.
_OTHER_WAY_SHARE = 0.05
_OTHER_WAY_SDS = 1.645
_ROUNDING = 1e-9  # of a sum's terms; what is left when they cancel


class Fluxes(NamedTuple):
    """The figures of each sum, which are NaN where they are not known."""

    mean: Floats
    sd: Floats
    is_uncertain: Bools  # in its direction
    quantiles: Floats | None = None  # (sums, levels)


class Sums:
    """Several sums, each given as coefficients by reaction id."""

    def __init__(self, sums: list[dict[str, float]]) -> None:
        self._sums = sums
        self.reactions = pd.Index(list(dict.fromkeys(name for terms in sums for name in terms)))
        column_of = {name: column for column, name in enumerate(self.reactions)}
        coefficients = np.array([value for terms in sums for value in terms.values()], dtype=float)
        columns = np.array([column_of[name] for terms in sums for name in terms], dtype=int)
        starts = np.cumsum([0, *map(len, sums)])
        # Sparse, so that a reaction with no value spoils only the sums that it is in.
        self._matrix = sparse.csr_array(
            (coefficients, columns, starts), shape=(len(sums), len(self.reactions))
        )
        self._sizes = abs(self._matrix)
        self._is_empty = np.diff(starts) == 0

    def means(self, means: pd.Series) -> Floats:
        """Each sum's mean, from the reactions' means."""
        return self._add(self._in_order(means))

    def count(self, reactions: Iterable[str]) -> Floats:
        """How many of each sum's reactions are among these."""
        return self._sizes.sign() @ self.reactions.isin(list(reactions)).astype(float)

    def from_moments(self, means: pd.Series, sds: pd.Series) -> Fluxes:
        """The figures that follow from each reaction's mean and sd alone."""
        mean = self.means(means)
        spreads = self._in_order(sds)
        at_most = self._sizes @ spreads
        terms = self._sizes.tocoo()
        largest = np.zeros(len(mean))
        np.fmax.at(largest, terms.row, terms.data * spreads[terms.col])
        independent = np.sqrt(self._sizes.power(2) @ spreads**2)
        is_pinned = (at_most <= (1 + _SD_TOLERANCE) * largest) & ~np.isnan(mean)
        sd = np.where(is_pinned, independent, np.nan)
        return Fluxes(mean, sd, np.abs(mean) < _OTHER_WAY_SDS * at_most)

    def from_samples(self, samples: pd.DataFrame) -> Fluxes:
        """The figures from rows of fluxes, or from weighted populations."""
        if is_wbp(samples):
            return self._from_marginals(samples)
        is_present = self.reactions.isin(samples.columns)
        values = np.full((len(self.reactions), len(samples)), np.nan)
        if is_present.any():
            values[is_present] = flux_values(samples[self.reactions[is_present]]).T
        totals = self._add(values)
        centred = totals - totals[:, :1]  # so that a constant has no spread at all
        other_way = np.minimum((totals > 0).mean(axis=1), (totals < 0).mean(axis=1))
        return Fluxes(
            mean=totals[:, 0] + centred.mean(axis=1),
            sd=centred.std(axis=1),
            is_uncertain=other_way >= _OTHER_WAY_SHARE,
            quantiles=np.quantile(totals, QUANTILE_LEVELS, axis=1).T,
        )

    def _from_marginals(self, samples: pd.DataFrame) -> Fluxes:
        """wBP knows each flux on its own, and so the shape of a sum only if one term varies."""
        if is_population(samples):
            wanted = samples[samples["reaction"].isin(self.reactions)]
        else:
            wanted = samples.loc[:, samples.columns.isin(self.reactions)]
        points = {} if wanted.empty else points_by_reaction(wanted)
        means = pd.Series({name: marginal.mean for name, marginal in points.items()}, dtype=float)
        sds = pd.Series({name: marginal.sd for name, marginal in points.items()}, dtype=float)
        fluxes = self.from_moments(means, sds)

        quantiles = np.full((len(fluxes.mean), len(QUANTILE_LEVELS)), np.nan)
        for row in np.flatnonzero(~np.isnan(fluxes.mean)):
            varying = [name for name in self._sums[row] if sds[name] > 0]
            if not varying:
                quantiles[row] = fluxes.mean[row]
            elif len(varying) == 1:
                (name,) = varying
                weights = points[name].weights
                deviations = points[name].values - means[name]
                totals = fluxes.mean[row] + self._sums[row][name] * deviations
                order = np.argsort(totals)
                quantiles[row] = Points(totals[order], weights[order]).quantiles(QUANTILE_LEVELS)
                other_way = min(weights[totals > 0].sum(), weights[totals < 0].sum())
                fluxes.is_uncertain[row] = other_way >= _OTHER_WAY_SHARE
        return fluxes._replace(quantiles=quantiles)

    def _in_order(self, values: pd.Series) -> Floats:
        return values.reindex(self.reactions).to_numpy(dtype=float)

    def _add(self, values: Floats) -> Floats:
        totals = self._matrix @ values
        totals[np.abs(totals) <= _ROUNDING * (self._sizes @ np.abs(values))] = 0.0
        totals[self._is_empty] = np.nan
        return totals
