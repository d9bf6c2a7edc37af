"""Each reaction's chemistry, without the bookkeeping of GECKO models and of communities."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping

import cobra

from .spelling import bare_name

Stoichiometry = dict[cobra.Metabolite, float]
# What a reaction makes (positive) and uses (negative) of each compound, over all compartments.
Balance = dict[str, float]

_GECKO_INTERMEDIATE = "pmet_"
_GECKO_ENZYME = re.compile(r"(M_)?prot_\w\w")
# A community's member has at least this many links to the medium. Fewer are slips in a plain model.
_FEWEST_LINKS = 5


def plain_stoichiometries(model: cobra.Model) -> dict[cobra.Reaction, Stoichiometry]:
    """What a unit of each flux makes (positive) and uses, per gram of all cells in the model."""
    abundances = _abundances(model)
    enzymes = {metabolite for metabolite in model.metabolites if _GECKO_ENZYME.match(metabolite.id)}
    stoichiometries = {
        reaction: {
            metabolite: amount * abundances.get(metabolite, 1.0)
            for metabolite, amount in reaction.metabolites.items()
            if metabolite not in enzymes
        }
        for reaction in model.reactions
    }
    for metabolite in model.metabolites:
        if _GECKO_INTERMEDIATE in f"{metabolite.id} {metabolite.name}":
            _fold_arm(metabolite, stoichiometries)
    return stoichiometries


def net_balances(
    model: cobra.Model, compounds: Mapping[cobra.Metabolite, str]
) -> dict[str, Balance]:
    """Each reaction's balance, by its id. Metabolites that are not in `compounds` are left out.

    Transport cancels, because a compound is the same in every compartment.
    """
    balances = {}
    for reaction, stoichiometry in plain_stoichiometries(model).items():
        net: Balance = defaultdict(float)
        for metabolite, amount in stoichiometry.items():
            if metabolite in compounds:
                net[compounds[metabolite]] += amount
        balances[reaction.id] = {compound: amount for compound, amount in net.items() if amount}
    return balances


def _fold_arm(
    intermediate: cobra.Metabolite, stoichiometries: dict[cobra.Reaction, Stoichiometry]
) -> None:
    """Give each of GECKO's isozymes its whole reaction.

    GECKO has an "arm" turn the substrates into a pseudo-metabolite, which each isozyme turns into
    the products. The arm carries the isozymes' total, so it is emptied and they are kept.
    """
    amounts = {user: stoichiometries[user].get(intermediate, 0) for user in intermediate.reactions}
    makers = [reaction for reaction, amount in amounts.items() if amount > 0]
    users = [reaction for reaction, amount in amounts.items() if amount < 0]
    arms, isozymes = (makers, users) if len(makers) == 1 else (users, makers)
    if len(arms) != 1:
        return
    (arm,) = arms
    for isozyme in isozymes:
        whole = stoichiometries[isozyme]
        share = -amounts[isozyme] / amounts[arm]
        for metabolite, amount in stoichiometries[arm].items():
            whole[metabolite] = whole.get(metabolite, 0.0) + share * amount
        del whole[intermediate]
    stoichiometries[arm] = {}


def _abundances(model: cobra.Model) -> dict[cobra.Metabolite, float]:
    """For the metabolites of a community's members, their member's share of all cells.

    A member's fluxes are per gram of it, and the medium's per gram of all. So the reactions that
    link the two turn one unit of a compound into that share of a unit.
    """
    shares = {}
    medium = set()
    for reaction in model.reactions:
        amounts = reaction.metabolites
        if len(amounts) != 2:
            continue
        outer, inner = sorted(amounts, key=lambda metabolite: abs(amounts[metabolite]))
        share = -amounts[outer] / amounts[inner] if amounts[inner] else 0.0
        if 0 < share < 1 and _is_the_same_compound(inner, outer):
            shares[inner] = share
            medium.add(outer)

    abundances: dict[cobra.Metabolite, float] = {}
    seen: set[cobra.Metabolite] = set()
    for inner in shares:
        if inner in seen:
            continue
        member = _connected(inner, medium)
        seen |= member
        links = Counter(shares[metabolite] for metabolite in member & shares.keys())
        ((share, count),) = links.most_common(1)
        if count >= _FEWEST_LINKS:
            abundances |= dict.fromkeys(member, share)
    return abundances


def _is_the_same_compound(inner: cobra.Metabolite, outer: cobra.Metabolite) -> bool:
    if inner.compartment == outer.compartment:
        return False
    if inner.formula and outer.formula:
        return bool(inner.formula == outer.formula)
    return bare_name(inner.name or "") == bare_name(outer.name or "")


def _connected(start: cobra.Metabolite, walls: set[cobra.Metabolite]) -> set[cobra.Metabolite]:
    """The metabolites that reactions link to `start`, without passing through the `walls`."""
    reached = {start}
    waiting = [start]
    while waiting:
        for reaction in waiting.pop().reactions:
            new = reaction.metabolites.keys() - walls - reached
            reached |= new
            waiting += new
    return reached
