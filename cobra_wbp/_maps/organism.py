"""Fit the map's steps to one organism, so that it names no enzyme that the model lacks."""

import re

import cobra

from .._chemistry.exchanges import Exchange
from .._chemistry.matching import Compounds, Terms, match_steps
from .._chemistry.steps import Step

_NUCLEOTIDE = re.compile(r"(?<![a-z])[agi][dt]p(?![a-z])|cpd0000[28]|c0000[28]|osine.*phosphate")


def own_steps(
    model: cobra.Model, compounds: Compounds, exchanges: list[Exchange]
) -> dict[Step, Terms]:
    """Every step with its terms, and with a caption and a description that are true of them."""
    found = match_steps(model, compounds, exchanges)
    terms = {step.label: step_terms for step, step_terms in found.items()}
    reaction = model.reactions.get_by_id
    if all(_only_decarboxylates(reaction(name), amount) for name, amount in terms["PC"].items()):
        terms["PC"] = {}

    words = {}
    pts = terms["HK/PTS"].keys() & terms["PYK/PTS"].keys()
    if not pts:
        words["HK/PTS"] = "HK", "Hexokinase, less the phosphatase"
        words["PYK/PTS"] = "PYK", "Pyruvate kinase, and other net flux from PEP to pyruvate"
    elif pts == terms["HK/PTS"].keys():
        words["HK/PTS"] = "PTS", "The phosphotransferase system"
    if not terms["PFL"]:
        words["PDH/PFL"] = "PDH", "Pyruvate dehydrogenase or oxidoreductase"
    elif terms["PFL"].keys() == terms["PDH/PFL"].keys():
        words["PDH/PFL"] = "PFL", "Pyruvate formate-lyase"
    are_kinases = [_uses_a_nucleotide(reaction(name)) for name in terms["PPC/PCK"]]
    if all(are_kinases):
        words["PPC/PCK"] = "PCK", "PEP carboxykinase, whose usual direction is negative"
    elif not any(are_kinases):
        words["PPC/PCK"] = "PPC", "PEP carboxylase"
    acetate_makers = map(reaction, terms["PTA/ACS"])
    if not any(compounds.get(part) == "actp" for one in acetate_makers for part in one.metabolites):
        words["PTA/ACS"] = "ACS", "Hydrolases and CoA transferases, less acetyl-CoA synthetase"

    steps = {}
    for step in found:
        caption, description = words.get(step.label, (step.label, step.description))
        steps[step._replace(caption=caption, description=description)] = terms[step.label]
    return steps


def _uses_a_nucleotide(reaction: cobra.Reaction) -> bool:
    labels = (f"{metabolite.id} {metabolite.name}".lower() for metabolite in reaction.metabolites)
    return any(map(_NUCLEOTIDE.search, labels))


def _only_decarboxylates(reaction: cobra.Reaction, turnover: float) -> bool:
    """Fixing CO2 costs ATP. Small models leave that out, and then the direction tells."""
    usual_sign = -1 if reaction.lower_bound < 0 and reaction.upper_bound <= 0 else 1
    return usual_sign * turnover < 0 and not _uses_a_nucleotide(reaction)
