"""Find the reactions of a model that make each step of the built-in map."""

import math
from collections import defaultdict
from collections.abc import Mapping

import cobra

from .exchanges import Exchange
from .growth import growth_terms
from .steps import GROWTH, MEDIUM, STEPS, Conversion, Step
from .stoichiometry import Balance, net_balances

# A step's flux is the sum of these reactions' fluxes, each times its coefficient.
Terms = dict[str, float]
# The key in `compounds.py` of each metabolite that was recognised, such as "pyr" for pyr_c.
Compounds = Mapping[cobra.Metabolite, str]

# An enzyme touches at most four of our compounds besides a gas. More is a biomass recipe.
_MOST_COMPOUNDS = 6


def match_steps(
    model: cobra.Model, compounds: Compounds, exchanges: list[Exchange]
) -> dict[Step, Terms]:
    """The terms of every step, which are empty where the model lacks it."""
    balances_with = _balances_by_compound(model, compounds)
    has_co2 = "co2" in compounds.values()
    terms = {}
    for step in STEPS:
        if step is GROWTH:
            terms[step] = growth_terms(model, compounds)
        elif MEDIUM in (step.substrate, step.product):
            terms[step] = _exchange_terms(step, model, compounds, exchanges)
        else:
            terms[step] = _enzyme_terms(step, balances_with, has_co2)
    return terms


def secretion_terms(exchange: Exchange, model: cobra.Model) -> Terms:
    """The terms of the net flow of an exchange's metabolite out of the model."""
    reaction = model.reactions.get_by_id(exchange.reaction)
    metabolite = model.metabolites.get_by_id(exchange.metabolite)
    amount = exchange.secretion_sign * abs(reaction.metabolites.get(metabolite, 1.0))
    if exchange.backward_half is None:
        return {exchange.reaction: amount}
    return {exchange.reaction: amount, exchange.backward_half: -amount}


def _exchange_terms(
    step: Step, model: cobra.Model, compounds: Compounds, exchanges: list[Exchange]
) -> Terms:
    is_uptake = step.substrate == MEDIUM
    wanted = step.product if is_uptake else step.substrate
    ids = {metabolite.id for metabolite, compound in compounds.items() if compound == wanted}
    terms = {}
    for exchange in exchanges:
        if exchange.metabolite in ids:
            terms.update(secretion_terms(exchange, model))
    return {reaction: -amount if is_uptake else amount for reaction, amount in terms.items()}


def _enzyme_terms(step: Step, balances_with: dict[str, dict[str, Balance]], has_co2: bool) -> Terms:
    terms: Terms = {}
    for conversion in step.conversions:
        for reaction, balance in balances_with.get(conversion.products[0], {}).items():
            turnover = _turnover(conversion, balance, has_co2)
            if turnover:
                terms.setdefault(reaction, turnover)
    return terms


def _turnover(conversion: Conversion, balance: Balance, has_co2: bool) -> float:
    """How often a unit of flux makes the conversion: negative if backwards, and 0 if it does not.

    Small models often leave carbon dioxide out, and then it is not asked for.
    """
    if conversion.without in balance:
        return 0.0
    expected = dict.fromkeys(conversion.substrates, -1) | dict.fromkeys(conversion.products, 1)
    if not has_co2:
        expected.pop("co2", None)
    turnover = balance[conversion.products[0]]
    is_one_for_one = all(
        math.isclose(balance.get(compound, 0.0), sign * turnover, rel_tol=1e-6)
        for compound, sign in expected.items()
    )
    return turnover if is_one_for_one else 0.0


def _balances_by_compound(
    model: cobra.Model, compounds: Compounds
) -> dict[str, dict[str, Balance]]:
    """For each compound, the balances of the reactions that make or use it, by reaction id."""
    balances_with: dict[str, dict[str, Balance]] = defaultdict(dict)
    for reaction, balance in sorted(net_balances(model, compounds).items()):
        if len(balance) <= _MOST_COMPOUNDS:
            for compound in balance:
                balances_with[compound][reaction] = balance
    return balances_with
