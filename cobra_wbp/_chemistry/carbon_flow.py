"""Follow carbon from compound to compound, along the largest fluxes.

A compound is one pool over all compartments, so transport is no step. Models do not say which atom
goes where. It is judged from the number of carbons, and from which compounds often come in pairs.
"""

import heapq
import math
import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import product
from typing import NamedTuple

import cobra

from .compounds import CARBONS
from .matching import Compounds, Terms
from .spelling import bare_name, carbon_atoms, id_without_compartment
from .stoichiometry import Balance, net_balances

BIOMASS = "biomass"
Means = Mapping[str, float]  # by reaction id

_COENZYME_A = re.compile(r"coa(?![a-z])|coenzyme.?a")
_COENZYME_A_CARBONS = 21  # which only carry the others
_FEWEST_INGREDIENTS = 8  # of a recipe for cells or for their polymers
# A model without formulas: all compounds but these count as equally large.
_INORGANIC = re.compile(
    r"h\+?|h2|h2o2?|water|p?pi|(di)?phosphate|nh[34]\+?|ammoni(a|um)|coa|so[34]|h2s|n2|no[23]"
    r"|na1?|k|cl|ca2|mg2|fe[23]|photon"
)
_GUESSED_CARBONS = 3
_NO_FLUX = 1e-9
_STEP_COST = 0.02  # so that the shorter of two equal paths wins


class Path(NamedTuple):
    """From one pool to another, in the order in which it was followed."""

    pools: list[str]
    share: float  # of the first pool's carbon, which takes just this path
    merit: float  # at most 1, and less for each fork at which it takes a smaller flow


class CarbonFlow:
    """The pools of a model, and the carbon that each reaction moves between them."""

    def __init__(self, model: cobra.Model, compounds: Compounds) -> None:
        self._model = model
        self.names = {BIOMASS: "Biomass"}
        self.carbons = {BIOMASS: 0.0}
        pools = self._add_pools(compounds)
        self.pool_of = {metabolite.id: pool for metabolite, pool in pools.items()}
        self._balances = net_balances(model, pools)
        self._makers: dict[str, set[str]] = defaultdict(set)
        self._users: dict[str, set[str]] = defaultdict(set)
        for reaction, balance in self._balances.items():
            for pool, amount in balance.items():
                (self._makers if amount > 0 else self._users)[pool].add(reaction)
        self._transfers: dict[str, dict[tuple[str, str], float]] = {}
        self._links: dict[str, dict[str, Terms]] = {}

    def _add_pools(self, compounds: Compounds) -> dict[cobra.Metabolite, str]:
        """Note each pool's name and carbons, and return the pool of each metabolite."""
        atoms = {metabolite: carbon_atoms(metabolite) for metabolite in self._model.metabolites}
        lacks_formulas = 2 * list(atoms.values()).count(None) > len(atoms)
        pools = {}
        for metabolite, count in atoms.items():
            plain_id = id_without_compartment(metabolite.id, metabolite.compartment)
            is_named = metabolite.name and metabolite.name != metabolite.id
            name = bare_name(metabolite.name).replace("_", " ").strip() if is_named else plain_id
            # No key of a central compound has a space, so the other pools cannot clash with them.
            pool = compounds.get(metabolite) or f"{name.lower()} {count}"
            pools[metabolite] = pool
            self.names.setdefault(pool, name)
            if count is None:
                is_inorganic = any(map(_INORGANIC.fullmatch, (name.lower(), plain_id)))
                count = _GUESSED_CARBONS if lacks_formulas and not is_inorganic else 0
            if not self.carbons.get(pool):
                self.carbons[pool] = _own_carbons(pool, name.lower(), count)
        return pools

    def links(self, pool: str) -> dict[str, Terms]:
        """For each neighbour, the terms of the net flow of carbon from this pool to it."""
        if pool not in self._links:
            links: dict[str, Terms] = defaultdict(dict)
            for reaction in sorted(self._makers[pool] | self._users[pool]):
                for (giver, taker), carbons in self.transfers(reaction).items():
                    if giver == pool:
                        links[taker][reaction] = carbons
                    elif taker == pool:
                        links[giver][reaction] = -carbons
            self._links[pool] = dict(links)
        return self._links[pool]

    def transfers(self, reaction: str) -> dict[tuple[str, str], float]:
        """The carbons that a unit of flux moves from each substrate to each product."""
        if reaction not in self._transfers:
            self._transfers[reaction] = self._share_out(self._balances[reaction])
        return self._transfers[reaction]

    def amount_made(self, pool: str, reaction: str) -> float:
        return self._balances[reaction].get(pool, 0.0)

    def main_product(self, reaction: str, sign: int) -> str | None:
        """What the reaction makes when it runs this way, and not a cofactor."""
        transfers = self.transfers(reaction)
        if not transfers:
            return None
        pair = min(transfers, key=lambda pair: self._times_paired(*pair) / transfers[pair])
        return pair[::sign][1]

    def follow(
        self, start: str, sense: int, ends: Collection[str], means: Means, may_idle: bool = False
    ) -> dict[str, Path]:
        """The main path to each end that is reached, downstream (1) or upstream (-1).

        This is a search for shortest paths, in which a step costs more the smaller its flow is.
        With `may_idle`, reactions without flux are followed too, where their bounds allow it.
        """
        paths: dict[str, Path] = {}
        # Each entry has the cost, the pools so far, the share, and the carbons that are followed.
        waiting = [(0.0, [start], 1.0, self.carbons[start])]
        while waiting:
            cost, pools, share, carried = heapq.heappop(waiting)
            pool = pools[-1]
            if pool in paths:
                continue
            paths[pool] = Path(pools, share, math.exp(-cost))
            if pool in ends or pool in (BIOMASS, "co2"):
                continue
            flows = self._flows(pool, sense, means, may_idle)
            flows = self._carrying_on(pool, flows, carried)
            total = sum(flows.values())
            # A flow is judged against a value between the total and the largest flow, so that a
            # long pathway may fork now and then.
            yardstick = math.sqrt(total * max(flows.values(), default=0.0))
            for other in flows.keys() - paths.keys():
                further = cost + _STEP_COST - math.log(flows[other] / yardstick)
                kept = share * flows[other] / total
                group = min(self._group(pool, other), carried)
                heapq.heappush(waiting, (further, [*pools, other], kept, group))
        return {pool: path for pool, path in paths.items() if pool in ends}

    def able_reactions(self, terms: Terms, sense: int) -> list[str]:
        """Those of a link whose bounds let them move carbon this way."""
        reaction = self._model.reactions.get_by_id
        return [
            name
            for name, carbons in terms.items()
            if any(sense * carbons * bound > 0 for bound in reaction(name).bounds)
        ]

    def _carrying_on(self, pool: str, flows: dict[str, float], carried: float) -> dict[str, float]:
        """The flows that take a group of `carried` carbons further.

        A group may ride on a larger carrier, such as CDP. It is then followed, and the carrier is
        not: it leaves with the smallest part of the molecule that can hold it.
        """
        groups = {neighbour: self._group(pool, neighbour) for neighbour in flows}
        fitting = [group for group in groups.values() if group >= carried]
        if carried >= self.carbons[pool] or not fitting:
            return flows
        tightest = min(fitting)
        return {other: flow for other, flow in flows.items() if groups[other] == tightest}

    def _flows(self, pool: str, sense: int, means: Means, may_idle: bool) -> dict[str, float]:
        """The carbon that flows to each neighbour, or upstream from it."""
        flows = {}
        for neighbour, terms in self.links(pool).items():
            flow = sense * net_flux(terms, means)
            if flow > _NO_FLUX:
                flows[neighbour] = flow
            elif may_idle and self.able_reactions(terms, sense):
                flows[neighbour] = _NO_FLUX * max(map(abs, terms.values()))
        return flows

    def _group(self, pool: str, neighbour: str) -> float:
        """How many of a molecule's carbons it shares with the neighbour."""
        terms = self.links(pool)[neighbour].items()
        return max(abs(carbons / (self.amount_made(pool, name) or 1)) for name, carbons in terms)

    def _share_out(self, balance: Balance) -> dict[tuple[str, str], float]:
        """Hand the substrates' carbon to the products, starting with the likeliest pairs.

        Those are pairs of equal size, then pairs that many reactions share, such as ATP and ADP,
        and then those closest in size. All that enters a recipe for cells goes to biomass.
        """
        carbon = {pool: amount * self.carbons[pool] for pool, amount in balance.items()}
        given = {pool: -amount for pool, amount in carbon.items() if amount < 0}
        taken = {pool: amount for pool, amount in carbon.items() if amount > 0}
        if len(given) >= _FEWEST_INGREDIENTS or balance.get(BIOMASS, 0) > 0:
            return {(pool, BIOMASS): amount for pool, amount in given.items()}

        def unlikeliness(pair: tuple[str, str]) -> tuple[bool, int, float]:
            giver, taker = pair
            difference = abs(self.carbons[giver] - self.carbons[taker])
            return difference > 0, -self._times_paired(giver, taker), difference

        transfers = {}
        for giver, taker in sorted(product(given, taken), key=unlikeliness):
            amount = min(given[giver], taken[taker])
            if amount > 0:
                transfers[giver, taker] = amount
                given[giver] -= amount
                taken[taker] -= amount
        return transfers

    def _times_paired(self, one: str, other: str) -> int:
        """How many reactions have the two pools on opposite sides."""
        forwards = self._users[one] & self._makers[other]
        backwards = self._makers[one] & self._users[other]
        return len(forwards) + len(backwards)


def net_flux(terms: Terms, means: Means) -> float:
    return sum(amount * means.get(reaction, 0.0) for reaction, amount in terms.items())


def _own_carbons(pool: str, name: str, atoms: int) -> float:
    """A compound's carbons without those of coenzyme A, so that acetyl-CoA has two."""
    known = {"accoa": 2, "succoa": 4, BIOMASS: 0}.get(pool, CARBONS.get(pool))
    if known is not None:
        return known
    if atoms >= _COENZYME_A_CARBONS and _COENZYME_A.search(name):
        return atoms - _COENZYME_A_CARBONS
    return atoms
