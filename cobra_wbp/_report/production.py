"""How much of the user's product each condition makes, and whether it has to."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import cobra
import numpy as np

from .._analysis.summaries import RunSummary
from .._chemistry.growth import growth_terms
from .._chemistry.products import Product, with_product
from .._chemistry.recognition import recognise_all
from .._errors import check_reactions, collected_warnings
from .._problem.reading import read_network
from .._problem.standard_form import Problem, standard_form
from .._space.vertices import NoSolution, Vertices
from .exchanges import Elements, NetFluxes
from .reactions import Reactions
from .records import Production, ShownCondition, first_twin, rounded, rounded_if_finite

_REACH = 3.0  # sds; a flux's samples lie within about so many of their mean
# Production is forced if its least rate holds over this share of the carbon taken up. For a product
# without carbon it is a share of the main uptake, and if no uptake is known, of the sampled rate.
_CLEAR_SHARE = 0.01
_ROUNDING = 1e-9


@dataclass
class ProductTable:
    """The conditions that have samples, ranked as producers. Each is given by its position."""

    name: str
    reaction: str
    ranked: list[list[int]]  # groups of twins: those that grow first, and by their yield


def product_in(
    model: cobra.Model | None, product: Any, sampled: Sequence[str]
) -> tuple[cobra.Model | None, Product]:
    """The product, and the model with its drain if the samples were drawn with one."""
    if model is None:
        reaction = str(getattr(product, "id", product))
        try:
            check_reactions([reaction], sampled)
        except ValueError as error:
            raise ValueError(f"product: {error} A metabolite needs the model too.") from None
        return None, Product(reaction, 1, reaction)
    model, found = with_product(model, product)
    if found.reaction not in sampled:
        raise ValueError(
            f"The samples have no flux for the product {found.name}: they lack {found.reaction}. "
            "Sample a model that has it, or give --product to the command that samples."
        )
    return model, found


def product_table(product: Product, conditions: Sequence[ShownCondition]) -> ProductTable:
    twins: dict[int, list[int]] = {}
    for position in range(len(conditions)):
        twins.setdefault(first_twin(conditions, position), []).append(position)
    merits = {
        first: (conditions[first].status == "ok", made.molar_yield or 0.0, made.rate)
        for first in twins
        if (made := conditions[first].production)
    }
    best_first = sorted(merits, key=lambda first: merits[first], reverse=True)
    return ProductTable(product.name, product.reaction, [twins[first] for first in best_first])


class Producer:
    """Works out the `Production` of each condition. Summaries are over the report's reactions."""

    def __init__(self, product: Product, model: cobra.Model | None) -> None:
        self.product = product
        self._problem: Problem | None = None
        self._vertices: Vertices | None = None
        self._model = model
        if model is not None:
            # The run has given these warnings already. If the model cannot be read, there will be
            # no least rate, and the samples alone must tell whether the product is needed.
            with collected_warnings(), suppress(ValueError):
                self._problem = standard_form(read_network(model))

    def production(
        self,
        summary: RunSummary,
        attrs: Mapping[Any, Any],
        reactions: Reactions,
        elements: Elements,
        exchanges: NetFluxes,
    ) -> Production:
        position = reactions.positions[self.product.reaction]
        rate = self.product.sign * summary.mean[position] + 0.0
        sd = summary.sd[position]
        net_exchanges = exchanges.mean
        shares, carbon_uptake = elements.carbon_shares(net_exchanges)
        carbons = 0.0
        for number in np.flatnonzero(elements.includes([self.product.reaction])):
            exchange = reactions.exchanges[number]
            rate = exchange.secretion_sign * net_exchanges[number] + 0.0  # net of its other half
            sd = exchanges.sd[number]
            carbons = exchange.carbons

        made = Production(rounded(rate), rounded_if_finite(sd, digits=2))
        clear_rate = _CLEAR_SHARE * abs(rate)
        if carbon_uptake:
            source = int(shares.argmin())  # the largest uptake, as uptakes have negative shares
            made.source = elements.names[source]
            made.molar_yield = rounded(rate / abs(net_exchanges[source]), 3)
            clear_rate = _CLEAR_SHARE * (
                carbon_uptake / carbons if carbons else abs(net_exchanges[source])
            )
            if carbons:
                made.carbon_yield = rounded(rate * carbons / carbon_uptake, 3)
        least = self._least_rate(summary, attrs)
        if least is not None:
            made.least = rounded(least, 3) if abs(least) > _ROUNDING else 0.0
        made.need = _need(rate, sd, least, clear_rate)
        return made

    @cached_property
    def _growth(self) -> Mapping[str, float]:
        """The terms of growth. Finding them reads the whole model, and is seldom needed."""
        if self._model is None:
            return {}
        return growth_terms(self._model, recognise_all(self._model))

    def _least_rate(self, summary: RunSummary, attrs: Mapping[Any, Any]) -> float | None:
        """The least rate of any steady state with the samples' growth, if the model can tell."""
        if self._problem is None:
            return None
        if not set(self._problem.network.reactions) <= set(summary.reactions):
            return None
        growth = attrs.get("objective") or self._problem.network.objective_terms()
        if self.product.reaction in growth:  # the product was made the objective
            growth = self._growth
        problem = _as_sampled(self._problem, summary, list(growth))
        column = problem.network.position(self.product.reaction)
        with suppress(NoSolution, ArithmeticError):
            if self._vertices is None:
                self._vertices = Vertices.of(problem)
            vertex = self._vertices.over(problem).extreme(column, maximize=self.product.sign < 0)
            least = self.product.sign * float(vertex[column])
            return least if np.isfinite(least) else None
        return None


def _need(rate: float, sd: float, least: float | None, clear_rate: float) -> str:
    """Whether the cell has to make the product. Without a least rate, the samples must tell."""
    if rate <= _ROUNDING:
        return "not made"
    if least is not None:
        return "forced" if least > clear_rate else "allowed"
    # If the rate is about normal, 98% of the samples lie above its mean less two sd.
    return "in nearly all samples" if rate > 2 * sd else "in some samples"


def _as_sampled(problem: Problem, summary: RunSummary, growth: list[str]) -> Problem:
    """The model with a condition's growth, knock-outs and medium.

    A result records few of its bounds, but its samples show them: what never runs is closed, and
    no more carbon or oxygen is on offer than the mean uptake plus three sd. The reactions of
    `growth` are held at their means.
    """
    network = problem.network
    summary = summary.over(network.reactions)
    mean = summary.mean
    lowest, highest = mean - _REACH * summary.sd, mean + _REACH * summary.sd
    # A mean beyond one of the model's bounds shows that the condition had moved that bound.
    lower = np.where(mean < network.flux_lower, lowest, network.flux_lower)
    upper = np.where(mean > network.flux_upper, highest, network.flux_upper)
    for exchange in network.exchanges:
        if exchange.carbons or exchange.is_oxygen:
            for half, sign in ((exchange.reaction, 1), (exchange.backward_half, -1)):
                if not half:
                    continue
                column = network.position(half)
                # EX_glc: glc -> takes up by a negative flux, and its other half by a positive one.
                takes_up_by_negative_flux = sign * exchange.secretion_sign > 0
                if takes_up_by_negative_flux:
                    lower[column] = max(lower[column], min(lowest[column], 0.0))
                else:
                    upper[column] = min(upper[column], max(highest[column], 0.0))
    is_pinned = (mean == 0) & (summary.sd == 0)
    is_pinned |= np.isin(network.reactions, growth)
    lower[is_pinned] = upper[is_pinned] = mean[is_pinned]
    count = problem.flux_count
    return replace(
        problem,
        lower=np.append(lower, problem.lower[count:]),
        upper=np.append(upper, problem.upper[count:]),
    )
