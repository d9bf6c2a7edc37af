"""The routes by which carbon enters the map, leaves it, or goes round its steps.

One pass over the conditions finds each flow that is large in any of them. Each is then followed to
the map, in the condition where it is largest. A pool is one compound, in all compartments.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import cobra
import numpy as np
import pandas as pd

from .._arrays import Bools, Floats
from .._chemistry.carbon_flow import BIOMASS, CarbonFlow, Means, Path, net_flux
from .._chemistry.exchanges import Exchange
from .._chemistry.matching import Compounds, Terms, secretion_terms
from .._chemistry.steps import MEDIUM, Step
from . import trust
from .layout import NODE_OF, NODES
from .sums import Sums

# These four are shares of the carbon taken up.
_SIZEABLE = 0.03  # a substrate or a product with this much gets a route
_COVERED = 0.93  # smaller substrates get routes too, until they bring this much together
_TRACE = 0.003  # but never a substrate with less than this
_LARGE_DETOUR = 0.1  # a flow that leaves the map and comes back needs this much

# The sign of an exchange's flow, and the sense in which a flow is followed
_SECRETED, _TAKEN_UP = 1, -1
_DOWNSTREAM, _UPSTREAM = 1, -1

_MOST_EXCHANGES = 24
_MOST_DETOURS = 6
_NO_FLUX = 1e-9
# A route ends on the map unless a path to another end carries this many times as much.
_PREFERENCE = 4
_TCA_CYCLE = ("cit", "icit", "akg", "succoa", "succ", "fum", "mal__L", "oaa")
_GLUTAMINE = ("glutamine", "l-glutamine", "l glutamine", "gln_l", "gln")
_CELL = "cell"  # the end of a route that could not be followed


class Route(NamedTuple):
    """One more arrow, and one more row of `central_fluxes`."""

    step: Step
    terms: Terms  # of its flux, which is taken at one place
    reactions: list[str]  # all along it
    ends: tuple[str, str]  # the keys of compounds on the map, or else names to print


class _Peak(NamedTuple):
    """The condition in which a flow has its largest share of the carbon."""

    share: float
    means: pd.Series


class _Survey(NamedTuple):
    """The flows that are large in some condition."""

    uptakes: dict[str, _Peak]  # by pool
    secretions: dict[str, _Peak]
    side_flows: dict[tuple[str, str], _Peak]  # from a pool of the map to a neighbour, by no step
    product_means: Means  # of the condition that makes the most of the user's product


def find_routes(
    model: cobra.Model,
    compounds: Compounds,
    exchanges: list[Exchange],
    steps: dict[Step, Terms],
    conditions: Iterable[pd.Series],
    product: str | None,
) -> list[Route]:
    """The routes that matter in any of the conditions, which are mean fluxes by reaction."""
    finder = _Finder(model, compounds, exchanges, steps)
    survey = finder.survey(conditions, product)
    routes, routed_pools = finder.exchange_routes(survey)
    if product is not None:
        routes += finder.product_routes(product, survey.product_means, routed_pools)
    routes += finder.detours(survey)
    return _with_distinct_labels(routes, {step.label for step, terms in steps.items() if terms})


def check_product(model: cobra.Model, product: object) -> None:
    if product is None:
        return
    if not isinstance(product, str):
        raise TypeError(f"product must be an id, not {type(product).__name__}.")
    if not (model.reactions.has_id(product) or model.metabolites.has_id(product)):
        raise ValueError(f"The product {product!r} is no reaction or metabolite of the model.")


class _Finder:
    """Finds the routes of one model. `means` are always one condition's fluxes by reaction."""

    def __init__(
        self,
        model: cobra.Model,
        compounds: Compounds,
        exchanges: list[Exchange],
        steps: dict[Step, Terms],
    ) -> None:
        self._model = model
        self._flow = flow = CarbonFlow(model, compounds)
        self._steps = {step: terms for step, terms in steps.items() if terms}
        self._in_steps = {reaction for terms in self._steps.values() for reaction in terms}
        enzymes = [step for step in self._steps if step.conversions]
        ends = {end for step in enzymes for end in (step.substrate, step.product)}
        self._on_map = ends & NODE_OF.keys()
        self._exchanged: dict[str, str] = {}  # the pool, by the id of each reaction of an exchange
        self._secretions: dict[str, Terms] = {}  # by pool
        for exchange in exchanges:
            if exchange.metabolite is not None:
                pool = flow.pool_of[exchange.metabolite]
                self._secretions.setdefault(pool, {}).update(secretion_terms(exchange, model))
                self._exchanged |= dict.fromkeys(exchange.members, pool)
        # The reactions that take carbon from a pool of the map, and belong to none of its steps
        self._side_links = {
            (pool, neighbour): side_terms
            for pool in sorted(self._on_map)
            for neighbour, terms in flow.links(pool).items()
            if (side_terms := {r: n for r, n in terms.items() if r not in self._in_steps})
        }

    def survey(self, conditions: Iterable[pd.Series], product: str | None) -> _Survey:
        """Find the large flows. It takes one pass, because a screen's conditions are many."""
        pools = list(self._secretions)
        carbons = np.array([0 if pool == "co2" else self._flow.carbons[pool] for pool in pools])
        is_glutamine = np.array([self._flow.names[pool].lower() in _GLUTAMINE for pool in pools])
        # Glutamine is the second food of animal cells, so any uptake of it is shown.
        is_always_shown = is_glutamine.any() and trust.may_be_animal_or_plant(self._model)
        exchange_sums = Sums(list(self._secretions.values()))
        side_sums = Sums(list(self._side_links.values()))
        product_terms = {} if product is None else self._product_terms(product)
        fixation = self._secretions.get("co2", {})
        uptakes: dict[str, _Peak] = {}
        secretions: dict[str, _Peak] = {}
        side_flows: dict[tuple[str, str], _Peak] = {}
        most_product = _Peak(-1.0, pd.Series(dtype=float))
        for means in conditions:
            made = abs(net_flux(product_terms, means))
            if made > most_product.share:
                most_product = _Peak(made, means)
            secreted = np.nan_to_num(exchange_sums.means(means)) * carbons
            total = -secreted[secreted < 0].sum() + max(-net_flux(fixation, means), 0.0)
            if total <= _NO_FLUX:
                continue
            taken = np.maximum(-secreted / total, 0.0)
            is_shown = _are_main_sources(taken) | (is_always_shown & is_glutamine & (taken > 0))
            _note_peaks(uptakes, pools, np.where(is_shown, taken, 0.0), _NO_FLUX, means)
            _note_peaks(secretions, pools, secreted / total, _SIZEABLE, means)
            aside = np.nan_to_num(side_sums.means(means)) / total
            _note_peaks(side_flows, list(self._side_links), aside, _LARGE_DETOUR, means)
        return _Survey(uptakes, secretions, side_flows, most_product.means.to_dict())

    def exchange_routes(self, survey: _Survey) -> tuple[list[Route], set[str]]:
        """The routes of the exchanges that the map lacks, the largest first, and their pools."""
        peaks = [(pool, _TAKEN_UP, peak) for pool, peak in survey.uptakes.items()]
        peaks += [(pool, _SECRETED, peak) for pool, peak in survey.secretions.items()]
        peaks.sort(key=lambda entry: -entry[2].share)
        routes: list[Route] = []
        routed_pools = set()
        for pool, sign, peak in peaks:
            if len(routes) >= _MOST_EXCHANGES:
                break
            if pool in routed_pools or self._map_shows(pool, sign):
                continue
            route = self._exchange_route(pool, sign, peak.means.to_dict())
            routes.append(route)
            routed_pools.add(pool)
            if sign == _TAKEN_UP:
                routes += self._branches(pool, route.step.product, peak)
        return routes, routed_pools

    def product_routes(self, product: str, means: Means, routed_pools: set[str]) -> list[Route]:
        """The route of the user's product, or none if it is on the map already."""
        is_reaction = self._model.reactions.has_id(product)
        pool = self._exchanged.get(product) if is_reaction else self._flow.pool_of[product]
        if pool is None:
            return [] if product in self._in_steps else [self._reaction_route(product, means)]
        if pool not in self._secretions:
            # Nothing drains it, so its flux is all that is made of it.
            terms = self._makers(pool, means)
            label = f"{self._flow.names[pool]} synthesis"
            return [self._route(pool, _SECRETED, terms, means, label, product)]
        if pool in routed_pools or pool == BIOMASS or self._map_shows(pool, _SECRETED):
            return []
        return [self._exchange_route(pool, _SECRETED, means)]

    def detours(self, survey: _Survey) -> list[Route]:
        """The largest flows that leave the map and come back elsewhere."""
        by_share = sorted(survey.side_flows.items(), key=lambda entry: -entry[1].share)
        detours = (self._detour(*link, peak) for link, peak in by_share)
        return [detour for detour in detours if detour][:_MOST_DETOURS]

    def _map_shows(self, pool: str, sign: int) -> bool:
        """An uptake gets its own route, even where the map has that compound's secretion."""
        ends = {(step.substrate, step.product) for step in self._steps}
        return (MEDIUM, pool) in ends or (sign == _SECRETED and (pool, MEDIUM) in ends)

    def _exchange_route(self, pool: str, sign: int, means: Means) -> Route:
        """The route of a pool's secretion or uptake."""
        terms = {reaction: sign * amount for reaction, amount in self._secretions[pool].items()}
        name = self._flow.names[pool]
        for step in self._steps:
            if (step.substrate, step.product) == (pool, MEDIUM):
                name = step.label.removesuffix(" secretion")
                uptake = Step(f"{name} uptake", f"Uptake of {name} from the medium", MEDIUM, pool)
                return Route(uptake, terms, list(terms), ("Medium", pool))
        kind = "secretion" if sign == _SECRETED else "uptake"
        return self._route(pool, sign, terms, means, f"{name} {kind}", MEDIUM)

    def _branches(self, pool: str, main_end: str, peak: _Peak) -> list[Route]:
        """Where a substrate such as sucrose splits, the routes of its other large parts."""
        means = peak.means.to_dict()
        routes = []
        for end, path in self._flow.follow(pool, _DOWNSTREAM, self._on_map, means).items():
            if end != main_end and path.share * peak.share >= 2 * _LARGE_DETOUR:
                links = self._links_along(path.pools)
                routes.append(self._inner_route(path.pools, links, means, caption=""))
        return routes

    def _product_terms(self, product: str) -> Terms:
        if self._model.reactions.has_id(product):
            return {product: 1.0}
        return self._secretions.get(self._flow.pool_of[product], {})

    def _reaction_route(self, reaction_id: str, means: Means) -> Route:
        """The route to what a reaction inside the cell makes, in the direction that it runs."""
        reaction = self._model.reactions.get_by_id(reaction_id)
        flux = means.get(reaction_id, 0.0)
        is_backward = flux < 0 if flux else reaction.upper_bound <= 0
        sign = -1 if is_backward else 1
        made = (reaction.reactants if is_backward else reaction.products) or [*reaction.metabolites]
        pools = [self._flow.pool_of[metabolite.id] for metabolite in made]
        largest = max(pools, key=self._flow.carbons.__getitem__)
        pool = self._flow.main_product(reaction_id, sign) or largest
        name = self._flow.names[pool]
        return self._route(pool, _SECRETED, {reaction_id: sign}, means, reaction_id, name)

    def _makers(self, pool: str, means: Means) -> Terms:
        """The reactions that make the pool, or those that could if none does."""
        terms: Terms = {}
        for link in self._flow.links(pool).values():
            for reaction in self._flow.able_reactions(link, _UPSTREAM):
                terms[reaction] = self._flow.amount_made(pool, reaction)
        return {r: n for r, n in terms.items() if n * means.get(r, 0.0) > _NO_FLUX} or terms

    def _route(
        self, pool: str, sign: int, terms: Terms, means: Means, label: str, outer_end: str
    ) -> Route:
        """The route from the map to a pool that is secreted, or to the map from one taken up.

        Its flux is that of the terms. `outer_end` stands for its end away from the map.
        """
        is_secreted = sign == _SECRETED
        is_idle = abs(net_flux(terms, means)) <= _NO_FLUX
        path = self._main_path(pool, _UPSTREAM if is_secreted else _DOWNSTREAM, means, is_idle)
        pools = path.pools if path else []
        end = pools[-1] if pools else _CELL
        links = self._links_along(pools[::-1] if is_secreted else pools)
        along = [self._main_reaction(link, means) for link in links]

        end_name = self._name(end)
        description = (
            f"{label}, mainly {'from' if is_secreted else 'to'} {end_name}. The flux is that of "
            f"{self._flow.names[pool]}, whose carbon need not all go this way"
        )
        inner_end = end if end in self._on_map or end in (BIOMASS, _CELL) else end_name
        drawn_inner = end if end in self._on_map else end_name
        drawn_outer = "Medium" if end == pool and outer_end == MEDIUM else self._flow.names[pool]
        if is_secreted:
            step = Step(label, description, inner_end, outer_end)
            reactions = list(dict.fromkeys([*along, *terms]))
            return Route(step, terms, reactions, (drawn_inner, drawn_outer))
        step = Step(label, description, outer_end, inner_end)
        reactions = list(dict.fromkeys([*terms, *along]))
        return Route(step, terms, reactions, (drawn_outer, drawn_inner))

    def _main_path(self, pool: str, sense: int, means: Means, is_idle: bool) -> Path | None:
        """The path from a pool to the map, unless its carbon goes to biomass or an exchange."""
        paths = self._flow.follow(pool, sense, self._on_map | {BIOMASS}, means, is_idle)
        if sense == _UPSTREAM:
            paths.pop(BIOMASS, None)
        if sense == _DOWNSTREAM and self._flow.names[pool].lower() in _GLUTAMINE:
            paths = {end: path for end, path in paths.items() if end in _TCA_CYCLE} or paths
        if not paths:
            others = self._secretions.items()
            ends = {end for end, terms in others if sense * net_flux(terms, means) > _NO_FLUX}
            paths = self._flow.follow(pool, sense, ends - {pool}, means)

        def merit(path: Path) -> float:
            return path.merit * (_PREFERENCE if path.pools[-1] in self._on_map else 1)

        return max(paths.values(), key=merit, default=None)

    def _detour(self, start: str, neighbour: str, peak: _Peak) -> Route | None:
        """The route of a large flow that leaves the map, if it comes back elsewhere."""
        means = peak.means.to_dict()
        paths = self._flow.follow(neighbour, _DOWNSTREAM, self._on_map, means)
        path = max(paths.values(), key=lambda path: path.merit, default=None)
        if path is None or path.pools[-1] == start:
            return None
        pools = [start, *path.pools]
        links = [self._side_links[start, neighbour], *self._links_along(path.pools)]
        narrowest = min(net_flux(link, means) for link in links)
        # The share of the flow that comes back, as far as its narrowest link and its forks allow
        kept = min(narrowest / net_flux(links[0], means), 2 * path.share)
        reactions = [self._main_reaction(link, means) for link in links]
        # Some models write one of the map's own enzymes in parts.
        if kept * peak.share < _LARGE_DETOUR or not self._in_steps.isdisjoint(reactions):
            return None
        way = reactions[0] if len(links) == 1 else self._flow.names[neighbour]
        return self._inner_route(pools, links, means, f"via {way}")

    def _inner_route(
        self, pools: list[str], links: list[Terms], means: Means, caption: str
    ) -> Route:
        """A route with no exchange of its own, whose flux is taken at its narrowest link."""
        start, end = pools[0], pools[-1]
        narrowest = min(links, key=lambda link: net_flux(link, means))
        terms = {name: amount / self._flow.carbons[end] for name, amount in narrowest.items()}
        along = [self._main_reaction(link, means) for link in links]
        label = f"{self._name(start)} to {self._name(end)} {caption}".strip()
        description = f"{label}. The flux is the carbon of its narrowest step, as {self._name(end)}"
        source = start if start in self._on_map else self._name(start)
        step = Step(label, description, source, end, caption=caption)
        return Route(step, terms, list(dict.fromkeys([*along, *terms])), (source, end))

    def _links_along(self, pools: list[str]) -> list[Terms]:
        """The terms of the flow of carbon from each pool to the next."""
        return [self._flow.links(one)[other] for one, other in pairwise(pools)]

    def _main_reaction(self, link: Terms, means: Means) -> str:
        """The link's reaction that moves the most carbon. In a tie, one whose bounds let it."""
        able = self._flow.able_reactions(link, _DOWNSTREAM)
        return max(link, key=lambda name: (link[name] * means.get(name, 0.0), name in able))

    def _name(self, pool: str) -> str:
        if pool in self._on_map:
            return NODES[NODE_OF[pool]].text
        return self._flow.names.get(pool, "the cell")


def _are_main_sources(shares: Floats) -> Bools:
    """Which substrates get a route, from the share of the carbon that each brings."""
    order = np.argsort(-shares)
    before = np.empty_like(shares)
    before[order] = np.cumsum(shares[order]) - shares[order]
    return (shares >= _SIZEABLE) | ((before < _COVERED) & (shares >= _TRACE))


def _note_peaks(peaks: dict, keys: list, shares: Floats, least: float, means: pd.Series) -> None:
    """Note this condition for each key whose share is at least `least`, and its largest so far."""
    for position in np.flatnonzero(shares >= least):
        key = keys[position]
        if key not in peaks or shares[position] > peaks[key].share:
            peaks[key] = _Peak(float(shares[position]), means)


def _with_distinct_labels(routes: list[Route], taken: set[str]) -> list[Route]:
    """A route whose label is taken gets the id of its last reaction too."""
    distinct = []
    for route in routes:
        label = route.step.label
        if label in taken:
            label = f"{label} ({route.reactions[-1]})"
        taken.add(label)
        distinct.append(route._replace(step=route.step._replace(label=label)))
    return distinct
