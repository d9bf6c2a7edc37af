"""Find the reaction whose flux is the growth rate."""

import re
from collections.abc import Mapping

import cobra
from cobra.util import linear_reaction_coefficients

_GROWTH_WORD = re.compile(r"biomass|growth|^bio\d+$|^bof", re.IGNORECASE)
_NOT_GROWTH = re.compile(r"non.?growth|growth.(?:associated|factor|hormone)", re.IGNORECASE)
_FEWEST_INGREDIENTS = 5  # tells a recipe for cells from a transporter or a sink
LONG_RECIPE = 15  # ingredients, which is more than any enzyme has


def growth_terms(model: cobra.Model, compounds: Mapping[cobra.Metabolite, str]) -> dict[str, float]:
    """The growth reaction with its coefficient, or nothing if it cannot be told for certain.

    The candidates are the reactions that make or use biomass, or are named after growth. The first
    of these that the model has is taken:

    1. the one candidate that is in the objective, unless it only drains biomass;
    2. the drains of biomass;
    3. the one candidate that is open and has the ingredients of a recipe for cells;
    4. if there is no candidate, the one reaction of the objective with very many ingredients.
    """
    biomass = [metabolite for metabolite, compound in compounds.items() if compound == "biomass"]
    candidates = {reaction for metabolite in biomass for reaction in metabolite.reactions}
    drains = [reaction for reaction in candidates if reaction.boundary]
    candidates.update(
        reaction
        for reaction in model.reactions
        if is_named_growth(reaction.id, reaction.name or "")
    )

    objectives = [reaction for reaction in candidates if reaction.objective_coefficient]
    if len(objectives) == 1 and objectives[0] not in drains:
        return {objectives[0].id: 1.0}
    if drains:
        drains.sort(key=lambda reaction: reaction.id)
        return {reaction.id: -sum(reaction.metabolites.values()) for reaction in drains}
    recipes = [
        reaction
        for reaction in candidates
        if reaction.upper_bound > 0 and len(reaction.reactants) >= _FEWEST_INGREDIENTS
    ]
    if not candidates:
        objective = linear_reaction_coefficients(model)
        recipes = [reaction for reaction in objective if len(reaction.reactants) >= LONG_RECIPE]
    return {recipes[0].id: 1.0} if len(recipes) == 1 else {}


def is_named_growth(reaction_id: str, name: str = "") -> bool:
    """Whether the id speaks of growth or, if it says nothing, the name does."""
    label = reaction_id if _GROWTH_WORD.search(reaction_id) else name
    return bool(_GROWTH_WORD.search(label)) and not _NOT_GROWTH.search(label)
