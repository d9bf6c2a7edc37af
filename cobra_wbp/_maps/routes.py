"""The routes by which carbon enters the map, leaves it, or goes round its steps."""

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

# Shares of the carbon taken up
_SIZEABLE = 0.03
_COVERED = 0.93  # smaller substrates get routes too, until they bring this much together
_TRACE = 0.003
_LARGE_DETOUR = 0.1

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


def find_routes(
    model: cobra.Model,
    compounds: Compounds,
    exchanges: list[Exchange],
    steps: dict[Step, Terms],
    conditions: Iterable[pd.Series],
    product: str | None,
) -> list[Route]:
    """The routes that matter in any of the conditions, which are mean fluxes by reaction."""
    return _Finder(model, compounds, exchanges, steps).routes(conditions, product)


def check_product(model: cobra.Model, product: object) -> None:
    if product is None:
        return
    if not isinstance(product, str):
        raise TypeError(f"product must be an id, not {type(product).__name__}.")
    if not (model.reactions.has_id(product) or model.metabolites.has_id(product)):
        raise ValueError(f"The product {product!r} is no reaction or metabolite of the model.")


class _Finder:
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
        self._side_links = {
            (pool, neighbour): side_terms
            for pool in sorted(self._on_map)
            for neighbour, terms in flow.links(pool).items()
            if (side_terms := {r: n for r, n in terms.items() if r not in self._in_steps})
        }

    def routes(self, conditions: Iterable[pd.Series], product: str | None) -> list[Route]:
        uptakes, secretions, side_flows, product_means = self._survey(conditions, product)
        routes: list[Route] = []
        peaks = [(pool, -1, peak) for pool, peak in uptakes.items()]
        peaks += [(pool, 1, peak) for pool, peak in secretions.items()]
        peaks.sort(key=lambda entry: -entry[2].share)
        done = set()
        for pool, sign, peak in peaks:
            is_drawn = self._has_step(pool, 1) or self._has_step(pool, -1)
            # An uptake is told as one, even where the map has that compound's secretion.
            is_told = self._has_step(pool, -1) if sign < 0 else is_drawn
            if pool not in done and not is_told and len(routes) < _MOST_EXCHANGES:
                routes.append(self._exchange_route(pool, sign, peak.means.to_dict()))
                done.add(pool)
                if sign < 0:
                    routes += self._branches(pool, routes[-1].step.product, peak)
        if product is not None:
            routes += self._product_routes(product, product_means, done)
        by_share = sorted(side_flows.items(), key=lambda entry: -entry[1].share)
        detours = (self._detour(*link, peak) for link, peak in by_share)
        routes += [detour for detour in detours if detour][:_MOST_DETOURS]
        return _with_distinct_labels(routes, {step.label for step in self._steps})

    def _survey(
        self, conditions: Iterable[pd.Series], product: str | None
    ) -> tuple[dict[str, _Peak], dict[str, _Peak], dict[tuple[str, str], _Peak], Means]:
        """One pass, as a screen's conditions are many. Also the means with most of the product."""
        pools = list(self._secretions)
        carbons = np.array([0 if pool == "co2" else self._flow.carbons[pool] for pool in pools])
        is_glutamine = np.array([self._flow.names[pool].lower() in _GLUTAMINE for pool in pools])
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
        return uptakes, secretions, side_flows, most_product.means.to_dict()

    def _has_step(self, pool: str, sign: int) -> bool:
        """Whether the map has the pool's secretion (1) or uptake (-1)."""
        ends = (pool, MEDIUM)[::sign]
        return any((step.substrate, step.product) == ends for step in self._steps)

    def _exchange_route(self, pool: str, sign: int, means: Means) -> Route:
        """A secretion (1) is followed upstream, and an uptake (-1) downstream."""
        terms = {reaction: sign * amount for reaction, amount in self._secretions[pool].items()}
        name = self._flow.names[pool]
        for step in self._steps:
            if (step.substrate, step.product) == (pool, MEDIUM):
                name = step.label.removesuffix(" secretion")
                uptake = Step(f"{name} uptake", f"Uptake of {name} from the medium", MEDIUM, pool)
                return Route(uptake, terms, list(terms), ("Medium", pool))
        kind = "secretion" if sign > 0 else "uptake"
        return self._route(pool, sign, terms, means, f"{name} {kind}", MEDIUM)

    def _branches(self, pool: str, main_end: str, peak: _Peak) -> list[Route]:
        """Where a substrate such as sucrose splits, the routes of its other large parts."""
        means = peak.means.to_dict()
        routes = []
        for end, path in self._flow.follow(pool, 1, self._on_map, means).items():
            if end != main_end and path.share * peak.share >= 2 * _LARGE_DETOUR:
                links = [self._flow.links(one)[other] for one, other in pairwise(path.pools)]
                routes.append(self._inner_route(path.pools, links, means, caption=""))
        return routes

    def _product_terms(self, product: str) -> Terms:
        if self._model.reactions.has_id(product):
            return {product: 1.0}
        return self._secretions.get(self._flow.pool_of[product], {})

    def _product_routes(self, product: str, means: Means, done: set[str]) -> list[Route]:
        """The named product's route, unless it is on the map already."""
        is_reaction = self._model.reactions.has_id(product)
        pool = self._exchanged.get(product) if is_reaction else self._flow.pool_of[product]
        if pool in self._secretions:
            is_shown = pool in done or self._has_step(pool, 1) or self._has_step(pool, -1)
            return [] if is_shown or pool == BIOMASS else [self._exchange_route(pool, 1, means)]
        if pool is not None:
            # Nothing drains it, so its flux is all that is made of it.
            terms = self._makers(pool, means)
            label = f"{self._flow.names[pool]} synthesis"
            return [self._route(pool, 1, terms, means, label, product)]
        if product in self._in_steps:
            return []
        reaction = self._model.reactions.get_by_id(product)
        sign = -1 if (means.get(product, 0.0) or reaction.upper_bound or -1) < 0 else 1
        made = (reaction.products if sign > 0 else reaction.reactants) or [*reaction.metabolites]
        pools = [self._flow.pool_of[metabolite.id] for metabolite in made]
        largest = max(pools, key=self._flow.carbons.__getitem__)
        pool = self._flow.main_product(product, sign) or largest
        return [self._route(pool, 1, {product: sign}, means, product, self._flow.names[pool])]

    def _makers(self, pool: str, means: Means) -> Terms:
        terms: Terms = {}
        for link in self._flow.links(pool).values():
            for reaction in self._flow.able_reactions(link, -1):
                terms[reaction] = self._flow.amount_made(pool, reaction)
        return {r: n for r, n in terms.items() if n * means.get(r, 0.0) > _NO_FLUX} or terms

    def _route(
        self, pool: str, sign: int, terms: Terms, means: Means, label: str, outer_end: str
    ) -> Route:
        """The route to a pool (1) or from it (-1), whose flux is that of the terms."""
        path = self._main_path(pool, -sign, means, is_idle=abs(net_flux(terms, means)) <= _NO_FLUX)
        end = path.pools[-1] if path else _CELL
        along = self._reactions_along(path.pools[::-sign], means) if path else []
        reactions = list(dict.fromkeys([*along, *terms] if sign > 0 else [*terms, *along]))
        end_name = self._name(end)
        description = (
            f"{label}, mainly {'from' if sign > 0 else 'to'} {end_name}. The flux is that of "
            f"{self._flow.names[pool]}, whose carbon need not all go this way"
        )
        is_known = end in self._on_map or end in (BIOMASS, _CELL)
        substrate, product = (end if is_known else end_name, outer_end)[::sign]
        outer_name = "Medium" if end == pool and outer_end == MEDIUM else self._flow.names[pool]
        first, last = (end if end in self._on_map else end_name, outer_name)[::sign]
        return Route(Step(label, description, substrate, product), terms, reactions, (first, last))

    def _main_path(self, pool: str, sense: int, means: Means, is_idle: bool) -> Path | None:
        """To the map, unless the carbon goes to biomass or to another exchange instead."""
        paths = self._flow.follow(pool, sense, self._on_map | {BIOMASS}, means, is_idle)
        if sense < 0:
            paths.pop(BIOMASS, None)
        if sense > 0 and self._flow.names[pool].lower() in _GLUTAMINE:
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
        paths = self._flow.follow(neighbour, 1, self._on_map, means)
        path = max(paths.values(), key=lambda path: path.merit, default=None)
        if path is None or path.pools[-1] == start:
            return None
        pools = [start, *path.pools]
        links = [self._side_links[start, neighbour]]
        links += [self._flow.links(one)[other] for one, other in pairwise(path.pools)]
        narrowest = min(net_flux(link, means) for link in links)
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

    def _reactions_along(self, pools: list[str], means: Means) -> list[str]:
        links = (self._flow.links(one)[other] for one, other in pairwise(pools))
        return [self._main_reaction(link, means) for link in links]

    def _main_reaction(self, link: Terms, means: Means) -> str:
        able = self._flow.able_reactions(link, 1)
        return max(link, key=lambda name: (link[name] * means.get(name, 0.0), name in able))

    def _name(self, pool: str) -> str:
        if pool in self._on_map:
            return NODES[NODE_OF[pool]].text
        return self._flow.names.get(pool, "the cell")


def _are_main_sources(shares: Floats) -> Bools:
    order = np.argsort(-shares)
    before = np.empty_like(shares)
    before[order] = np.cumsum(shares[order]) - shares[order]
    return (shares >= _SIZEABLE) | ((before < _COVERED) & (shares >= _TRACE))


def _note_peaks(peaks: dict, keys: list, shares: Floats, least: float, means: pd.Series) -> None:
    for position in np.flatnonzero(shares >= least):
        key = keys[position]
        if key not in peaks or shares[position] > peaks[key].share:
            peaks[key] = _Peak(float(shares[position]), means)


def _with_distinct_labels(routes: list[Route], taken: set[str]) -> list[Route]:
    distinct = []
    for route in routes:
        label = route.step.label
        if label in taken:
            label = f"{label} ({route.reactions[-1]})"
        taken.add(label)
        distinct.append(route._replace(step=route.step._replace(label=label)))
    return distinct
