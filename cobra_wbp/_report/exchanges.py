"""What a cell takes up and secretes: each exchange's net flux, and the elements that it carries.

A model may have split an exchange into a forward and a backward half. The net flux is then their
difference.
"""

from collections.abc import Collection
from typing import NamedTuple

import cobra
import numpy as np
import pandas as pd

from .._analysis.frames import flux_values, is_wbp
from .._analysis.summaries import RunSummary
from .._arrays import Bools, Floats
from .._chemistry.exchanges import Exchange
from .._chemistry.kinds import atoms_of, is_mineral_waste
from .._chemistry.spelling import bare_name
from .reactions import Reactions
from .records import ExchangeFlux, ExchangeLabel, Loss, Secretion, rounded, rounded_if_finite

# An exchange below this share of the largest, such as a trace metal's, is not worth a row.
_NEGLIGIBLE_SHARE = 1e-4
_SYMBOLS = {"carbon": "C", "nitrogen": "N", "phosphorus": "P", "sulfur": "S"}
# A loss of carbon is notable if all unmeasured products together take this share of its uptake.
_NOTABLE_CARBON = 0.05
# For another element, one product alone must take this share. Wild types lose up to 5% as one
# product, and traces add up to more.
_LARGE_SHARE = 0.2
# A genome-scale model leaks a trace of dozens of products. Beside the largest, those are not named.
_MOST_NAMED = 5
_SLIGHT_SHARE = 0.01
# An exchange without a formula is named above this share of the largest flux that may hold carbon.
_UNCOUNTED_SHARE = 0.01


class NetFluxes(NamedTuple):
    """The mean and sd of each exchange's net flux.

    An sd is NaN if both halves vary and no rows were read that tell how they vary together.
    """

    mean: Floats
    sd: Floats


class ExchangeTable:
    """The exchanges among a report's reactions."""

    def __init__(self, reactions: Reactions) -> None:
        self._exchanges = reactions.exchanges
        positions = reactions.positions
        forward = [positions[exchange.reaction] for exchange in self._exchanges]
        backward = [positions.get(exchange.backward_half or "", -1) for exchange in self._exchanges]
        self._forward = np.array(forward, dtype=np.intp)
        self._backward = np.array(backward, dtype=np.intp)
        self._is_split = self._backward >= 0
        self.labels = [
            ExchangeLabel(position, exchange.secretion_sign, exchange.backward_half)
            for position, exchange in zip(forward, self._exchanges, strict=True)
        ]

    def net_fluxes(self, summary: RunSummary, frame: pd.DataFrame | None = None) -> NetFluxes:
        """The summary must be over the report's reactions. Give the rows too if they were read."""
        backward_mean = np.where(self._is_split, summary.mean[self._backward], 0.0)
        backward_sd = np.where(self._is_split, summary.sd[self._backward], 0.0)
        forward_sd = summary.sd[self._forward]
        both_vary = (forward_sd > 0) & (backward_sd > 0)
        sd = np.where(both_vary, np.nan, forward_sd + backward_sd)  # else one of them is zero
        if frame is not None and not is_wbp(frame):
            for number in np.flatnonzero(both_vary):
                exchange = self._exchanges[number]
                forward, backward = flux_values(
                    frame, [exchange.reaction, str(exchange.backward_half)]
                ).T
                sd[number] = np.std(forward - backward)
        return NetFluxes(summary.mean[self._forward] - backward_mean, sd)

    def largest(self, reference: NetFluxes, condition: NetFluxes, count: int) -> list[ExchangeFlux]:
        """The `count` exchanges that carry the most in either condition."""
        sizes = np.maximum(np.abs(reference.mean), np.abs(condition.mean))
        visible = np.flatnonzero(sizes > _NEGLIGIBLE_SHARE * sizes.max(initial=0.0))
        by_size = visible[np.argsort(-sizes[visible], kind="stable")]
        return [
            ExchangeFlux(
                reaction=int(self._forward[number]),
                reference_mean=rounded(reference.mean[number]),
                reference_sd=rounded_if_finite(reference.sd[number], digits=2),
                mean=rounded(condition.mean[number]),
                sd=rounded_if_finite(condition.sd[number], digits=2),
            )
            for number in by_size[:count]
        ]


class _Compound(NamedTuple):
    """What one exchange carries."""

    name: str
    atoms: Floats  # of each element, for each unit of flux; NaN if not known
    is_product: bool  # mineral waste and biomass are not


class Elements:
    """The elements in a model's exchanges. Methods take the net mean flux of each exchange."""

    def __init__(self, reactions: Reactions, model: cobra.Model | None) -> None:
        self._exchanges = [] if model is None else reactions.exchanges
        compounds = [_compound(exchange, model) for exchange in self._exchanges] if model else []
        self.names = [compound.name for compound in compounds]
        self._signs = np.array([exchange.secretion_sign for exchange in self._exchanges])
        atoms = np.reshape([compound.atoms for compound in compounds], (-1, len(_SYMBOLS))).T
        self._is_unknown = np.isnan(atoms[0])
        self._atoms = dict(zip(_SYMBOLS, np.nan_to_num(atoms), strict=True))
        self._is_product = np.array([compound.is_product for compound in compounds], dtype=bool)
        self._organic_carbons = np.array([exchange.carbons for exchange in self._exchanges])

    def includes(self, reactions: Collection[str]) -> Bools:
        """For each exchange: whether one of these reactions is part of it."""
        wanted = set(reactions)
        return np.array([not wanted.isdisjoint(one.members) for one in self._exchanges], dtype=bool)

    def carbon_shares(self, net_means: Floats) -> tuple[Floats, float]:
        """Each exchange's share of the carbon taken up, and how much carbon that is in all.

        An uptake has a negative share. Only organic carbon counts, unless none is taken up.
        """
        for atoms in (self._organic_carbons, self._atoms["carbon"]):
            secreted = self._secreted(atoms, net_means)
            taken_up = float(-secreted[secreted < 0].sum())
            if taken_up:
                return secreted / taken_up, taken_up
        return np.zeros(len(self._exchanges)), 0.0

    def losses(self, net_means: Floats, is_expected: Bools) -> list[Loss]:
        """The elements of which a notable share leaves as products that are not expected."""
        losses = []
        for element, atoms in self._atoms.items():
            secreted = self._secreted(atoms, net_means)
            taken_up = -secreted[secreted < 0].sum()
            if not taken_up:
                continue
            shares = np.where(self._is_product & ~is_expected, secreted / taken_up, 0.0).clip(0.0)
            if element == "carbon":
                is_notable = shares.sum() > _NOTABLE_CARBON
            else:
                is_notable = shares.max() > _LARGE_SHARE
            if is_notable:
                losses.append(Loss(element, rounded(shares.sum(), 3), self._largest(shares)))
        return losses

    def _largest(self, shares: Floats) -> list[Secretion]:
        least_share = min(_SLIGHT_SHARE, shares.max() / 2)
        return [
            Secretion(
                self.names[number], self._exchanges[number].reaction, rounded(shares[number], 3)
            )
            for number in np.argsort(-shares, kind="stable")[:_MOST_NAMED]
            if shares[number] >= least_share
        ]

    def without_formula(self, net_means: Floats) -> list[str]:
        """The ids of the sizeable exchanges whose carbon cannot be counted, the largest first."""
        if not self._is_unknown.any():
            return []
        sizes = np.abs(net_means)
        largest = sizes[self._is_unknown | (self._atoms["carbon"] > 0)].max()
        sizeable = np.flatnonzero(self._is_unknown & (sizes > _UNCOUNTED_SHARE * largest))
        by_size = sizeable[np.argsort(-sizes[sizeable], kind="stable")]
        return [self._exchanges[number].reaction for number in by_size]

    def _secreted(self, atoms: Floats, net_means: Floats) -> Floats:
        """The atoms that leave by each exchange, negative for an uptake. Empty without a model."""
        return self._signs * atoms * net_means if self._exchanges else np.zeros(0)


def _compound(exchange: Exchange, model: cobra.Model) -> _Compound:
    reaction = model.reactions.get_by_id(exchange.reaction)
    nothing = np.zeros(len(_SYMBOLS))
    if exchange.metabolite is None:  # a drain of many precursors at once is growth
        return _Compound(reaction.name or reaction.id, nothing, is_product=False)
    metabolite = model.metabolites.get_by_id(exchange.metabolite)
    name = bare_name(metabolite.name or metabolite.id)
    words = f"{reaction.id} {reaction.name} {metabolite.id} {name}".casefold()
    if "biomass" in words or "growth" in words.split():
        return _Compound(name, nothing, is_product=False)
    atoms = np.array([atoms_of(symbol, metabolite) for symbol in _SYMBOLS.values()], dtype=float)
    amount = abs(reaction.metabolites[metabolite])
    return _Compound(name, amount * atoms, is_product=not is_mineral_waste(metabolite))
