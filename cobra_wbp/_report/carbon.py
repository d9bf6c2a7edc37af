"""Which products that nobody measured take the carbon away."""

from collections.abc import Collection
from typing import NamedTuple

import cobra
import numpy as np

from .._arrays import Floats
from .._chemistry.exchanges import Exchange
from .._chemistry.spelling import bare_name
from .chemistry import carbon_atoms, is_carbon_dioxide
from .reactions import Reactions
from .records import Product, rounded

_NOTABLE_SHARE = 0.05  # of the carbon taken up, for all unmeasured products together
# A genome-scale model leaks a trace of dozens of products. Beside the largest, those are not named.
_MOST_NAMED = 5
_SLIGHT_SHARE = 0.01
# An exchange without a formula is named above this share of the largest flux that may hold carbon.
_UNCOUNTED_SHARE = 0.01


class Unmeasured(NamedTuple):
    """The share of the carbon that unmeasured products take, and the largest of them."""

    share: float | None
    products: list[Product]


class _Compound(NamedTuple):
    """What one exchange carries."""

    name: str
    carbon: float  # atoms for each unit of flux; NaN if not known
    is_product: bool  # CO2 and biomass are not


class Carbon:
    """The carbon in a model's exchanges. Methods take the net mean flux of each exchange."""

    def __init__(self, reactions: Reactions, model: cobra.Model | None) -> None:
        self._exchanges = [] if model is None else reactions.exchanges
        compounds = [_compound(exchange, model) for exchange in self._exchanges] if model else []
        self._members = [exchange.members for exchange in self._exchanges]
        self._names = [compound.name for compound in compounds]
        self._signs = np.array([exchange.secretion_sign for exchange in self._exchanges])
        atoms = np.array([compound.carbon for compound in compounds])
        self._is_unknown = np.isnan(atoms)
        self._atoms = np.nan_to_num(atoms)
        self._is_product = np.array([compound.is_product for compound in compounds], dtype=bool)

    def unmeasured(self, net_means: Floats, measured: Collection[str]) -> Unmeasured:
        """Nothing, unless the products together take a notable share."""
        secreted = self._secreted_carbon(net_means)
        taken_up = -secreted[secreted < 0].sum()
        if not taken_up:
            return Unmeasured(None, [])
        is_measured = np.array(
            [any(member in measured for member in members) for members in self._members]
        )
        shares = np.where(self._is_product & ~is_measured, secreted / taken_up, 0.0).clip(min=0.0)
        if shares.sum() <= _NOTABLE_SHARE:
            return Unmeasured(None, [])
        largest = np.argsort(-shares, kind="stable")[:_MOST_NAMED]
        least_share = min(_SLIGHT_SHARE, shares.max() / 2)
        products = [
            Product(self._names[number], rounded(shares[number], 3))
            for number in largest
            if shares[number] >= least_share
        ]
        return Unmeasured(rounded(shares.sum(), 3), products)

    def without_formula(self, net_means: Floats) -> list[str]:
        """The ids of the sizeable exchanges whose carbon cannot be counted, the largest first."""
        if not self._is_unknown.any():
            return []
        sizes = np.abs(net_means)
        largest = sizes[self._is_unknown | (self._atoms > 0)].max()
        sizeable = np.flatnonzero(self._is_unknown & (sizes > _UNCOUNTED_SHARE * largest))
        by_size = sizeable[np.argsort(-sizes[sizeable], kind="stable")]
        return [self._exchanges[number].reaction for number in by_size]

    def _secreted_carbon(self, net_means: Floats) -> Floats:
        """For each exchange; negative for an uptake. Empty without a model."""
        return self._signs * self._atoms * net_means if self._exchanges else np.zeros(0)


def _compound(exchange: Exchange, model: cobra.Model) -> _Compound:
    reaction = model.reactions.get_by_id(exchange.reaction)
    if exchange.metabolite is None:  # a drain of many precursors at once is growth
        return _Compound(reaction.name or reaction.id, 0.0, is_product=False)
    metabolite = model.metabolites.get_by_id(exchange.metabolite)
    name = bare_name(metabolite.name or metabolite.id)
    words = f"{reaction.id} {reaction.name} {metabolite.id} {name}".casefold()
    if "biomass" in words or "growth" in words.split():
        return _Compound(name, 0.0, is_product=False)
    atoms = carbon_atoms(metabolite)
    carbon = np.nan if atoms is None else atoms * abs(reaction.metabolites[metabolite])
    return _Compound(name, carbon, is_product=not is_carbon_dioxide(metabolite))
