"""Routes that carry much of the carbon, though a cell would hardly take them.

A model has every enzyme at hand. A cell has few for a known bypass, or for a route that its
reference leaves idle.
"""

from collections.abc import Collection
from typing import NamedTuple

import cobra
import numpy as np

from .._arrays import Bools, Floats
from .._chemistry.compounds import CARBONS
from .._chemistry.kinds import atoms_of
from .._chemistry.matching import Compounds, match_steps
from .._chemistry.recognition import recognise_all
from .exchanges import Elements
from .reactions import Reactions
from .records import Detour, rounded

_BYPASSES = ("XI", "FRK", "FSA", "DAK", "via SBP", "POX")  # the map's steps that no textbook has
_LARGE_SHARE = 0.2  # of the carbon taken up; wild types leak up to 11% through a bypass
_IDLE_SHARE = 0.02  # a sample's mean leaks about this much through routes that are idle
_MOST_NAMED = 4
_MOST_CARBONS = 12  # a larger compound in a large flux is a carrier, such as a quinone
# A route may carry this much more carbon than its end product keeps, as it gives off CO2.
_WITH_CO2 = 2.0
_OTHER_AERATION = 2.0  # with this much more or less oxygen for its food, a cell makes other enzymes
_OTHER_DIET = 0.5  # and so it does with this share of its carbon from new foods
_FED_DIRECTLY = ("fru", "dha")  # a step from these is the ordinary way in for foods but glucose


class Flows(NamedTuple):
    """A condition's mean fluxes, over the report's reactions."""

    means: Floats
    net_exchanges: Floats


class _Bypass(NamedTuple):
    positions: list[int]
    carbons: Floats  # for each unit of these reactions' fluxes
    is_way_in: bool  # whether foods other than glucose ordinarily enter by it


class DetourFinder:
    """Finds the detours in each condition of one report."""

    def __init__(
        self, reactions: Reactions, model: cobra.Model, elements: Elements, reference: Flows
    ) -> None:
        self._reactions = reactions
        self._elements = elements
        self._reference = reference
        compounds = recognise_all(model)
        self._bypasses = _find_bypasses(model, compounds, reactions)
        skeletons = {one: _skeleton(one, compounds.get(one)) for one in model.metabolites}
        carried = {reaction.id: _carried(reaction, skeletons) for reaction in model.reactions}
        self._carbons = reactions.is_enzyme * np.array([carried.get(r, 0.0) for r in reactions.ids])
        glucose = {one.id for one, compound in compounds.items() if compound == "glc__D"}
        exchanges = reactions.exchanges
        self._is_glucose = np.array([one.metabolite in glucose for one in exchanges], dtype=bool)
        self._oxygen = np.array([-one.secretion_sign * one.is_oxygen for one in exchanges])

    def find(
        self, flows: Flows, expected: Collection[str], knocked_out: Collection[str]
    ) -> list[Detour]:
        """The largest first. `expected` are the reactions that were measured or asked for."""
        exchanged, food = self._elements.carbon_shares(flows.net_exchanges)
        if not food:
            return []
        ids = self._reactions.ids
        is_told = np.isin(ids, list(expected))
        other_food = -exchanged[(exchanged < 0) & ~self._is_glucose].sum()
        detours = []
        for bypass in self._bypasses:
            shares = bypass.carbons * flows.means[bypass.positions] / food
            share = abs(shares.sum())
            is_large = share - bypass.is_way_in * other_food > _LARGE_SHARE
            if is_large and not is_told[bypass.positions].any():
                largest = ids[bypass.positions[np.abs(shares).argmax()]]
                detours.append(Detour(largest, rounded(share, 3), is_bypass=True))
                is_told[bypass.positions] = True

        shares = self._carbons * np.abs(flows.means) / food
        is_new = self._is_new(flows, shares, expected, knocked_out) & ~is_told
        for position in np.flatnonzero(is_new):
            detours.append(Detour(ids[position], rounded(shares[position], 3), is_bypass=False))
        detours.sort(key=lambda detour: (not detour.is_bypass, -detour.share))
        return detours[:_MOST_NAMED]

    def _is_new(
        self, flows: Flows, shares: Floats, expected: Collection[str], knocked_out: Collection[str]
    ) -> Bools:
        """Whether each reaction is large here and idle in the reference, for no given reason.

        Another diet, another aeration and an expected product are such reasons.
        """
        exchanged, food = self._elements.carbon_shares(flows.net_exchanges)
        usual, usual_food = self._elements.carbon_shares(self._reference.net_exchanges)
        none = np.zeros(len(shares), dtype=bool)
        if not usual_food:
            return none
        oxygen = self._oxygen @ flows.net_exchanges / food
        usual_oxygen = self._oxygen @ self._reference.net_exchanges / usual_food
        less, more = sorted([oxygen, usual_oxygen])
        is_other_aeration = more > _OTHER_AERATION * max(less, _IDLE_SHARE)
        # In a mutant, the other aeration may be an effect of the detour and not its reason.
        if is_other_aeration and not self._has_enzyme(knocked_out):
            return none
        new_food = (usual.clip(max=0) - exchanged.clip(max=0)).clip(min=0).sum()
        if new_food > _OTHER_DIET:
            return none
        new_products = (exchanged.clip(min=0) - usual.clip(min=0)).clip(min=0)
        explained = new_food + new_products[self._elements.includes(expected)].sum()
        was_idle = self._carbons * np.abs(self._reference.means) / usual_food < _IDLE_SHARE
        return was_idle & (shares > _LARGE_SHARE + _WITH_CO2 * explained)

    def _has_enzyme(self, ids: Collection[str]) -> bool:
        positions = self._reactions.positions
        return any(self._reactions.is_enzyme[positions[one]] for one in ids if one in positions)


def _find_bypasses(model: cobra.Model, compounds: Compounds, reactions: Reactions) -> list[_Bypass]:
    """The known bypasses that this model has, and whose reactions were all sampled."""
    bypasses = []
    for step, terms in match_steps(model, compounds, reactions.exchanges).items():
        if step.label in _BYPASSES and terms and terms.keys() <= reactions.positions.keys():
            positions = [reactions.positions[reaction] for reaction in terms]
            carbons = (CARBONS.get(step.substrate) or 0) * np.array(list(terms.values()))
            bypasses.append(_Bypass(positions, carbons, step.substrate in _FED_DIRECTLY))
    return bypasses


def _skeleton(metabolite: cobra.Metabolite, compound: str | None) -> int:
    """Its carbons, or none for a carrier such as ATP, NAD, coenzyme A or glutathione."""
    carbons, nitrogens, phosphates, sulfurs = (atoms_of(one, metabolite) or 0 for one in "CNPS")
    is_carrier = carbons > _MOST_CARBONS or (nitrogens >= 2 and phosphates + sulfurs > 0)
    return 0 if is_carrier else carbons or CARBONS.get(compound or "") or 0


def _carried(reaction: cobra.Reaction, skeletons: dict[cobra.Metabolite, int]) -> float:
    """The carbons that a unit of its flux converts."""
    amounts = [amount * skeletons[one] for one, amount in reaction.metabolites.items()]
    made = sum(amount for amount in amounts if amount > 0)
    return float(max(made, made - sum(amounts)))
