"""What an exchange is. Measured rates, `loopless`, the warnings and the report all ask here.

An exchange carries a compound into or out of the model. Files write it in three ways:

    one side                  EX_glc:      glc_e <=>
    a boundary metabolite     EX_glc:      glc_e <=> glc_b
    two halves                EX_glc:      glc_e -->          EX_glc_REV:  --> glc_e

A boundary metabolite stands for the outside world. Either its balance is free, as RAVEN leaves it,
or a one-sided reaction drains it, as cobra arranges for SBML. That reaction is the *outlet*.

A transporter and the exchange behind it have that shape too. A measured rate lifts the bounds of an
exchange and never those of a transporter, so in doubt the one-sided reaction alone is the exchange.
"""

import math
import re
from collections import defaultdict
from itertools import takewhile
from typing import NamedTuple

import cobra

from .compounds import CARBONS
from .recognition import recognise
from .spelling import CARBON_IN_FORMULA, carbon_atoms
from .stoichiometry import Stoichiometry

# GECKO writes _REV, ECMpy _reverse, and the COBRA Toolbox _f with _b, or _r.
_BACKWARD_HALF = re.compile(r"_(rev|reverse|backward|bwd|b|r)$", re.IGNORECASE)
_FORWARD_SUFFIXES = ("", "_f", "_fwd", "_forward")
_BOUNDARY_ID = re.compile(r"(_b\d?|\[b\d?\]|_boundary)$")
_OXYGEN = re.compile(r"(m_)?(o2|oxygen|cpd00007)(?![a-z0-9])", re.IGNORECASE)
SBO_EXCHANGE = "SBO:0000627"
_SBO_TRANSPORT = re.compile(r"SBO:0000(185|65[4-9]|660)")
_EXCHANGE_ID = re.compile(r"(R_)?(EX|EXC|DM|SK|sink)_", re.IGNORECASE)
_TRANSPORT_NAME = re.compile(r"transport|(sym|anti|uni)port|diffusion|permease", re.IGNORECASE)
DEFAULT_BOUND = 1000.0  # cobra's stand-in for no bound


class Exchange(NamedTuple):
    """One exchange. Its net flux is that of `reaction`, less that of `backward_half`."""

    reaction: str
    backward_half: str | None  # the half that runs the other way
    outlet: str | None  # the one-sided reaction that drains its boundary metabolite
    metabolite: str | None  # the compound on the inside, or None if there are several
    secretion_sign: int  # +1 if a positive flux leaves the model, and -1 if it enters
    outlet_ratio: float = 0.0  # the outlet's flux over the net flux; 0 if others use the outlet
    may_hold_carbon: bool = True  # False if the compound's formula, or its being O2, rules that out
    carbons: float = 0.0  # organic ones for each unit of flux, as far as they are known
    is_oxygen: bool = False

    @property
    def members(self) -> tuple[str, ...]:
        """The ids of all its reactions."""
        return tuple(filter(None, (self.reaction, self.backward_half, self.outlet)))


def find_exchanges(model: cobra.Model) -> list[Exchange]:
    """The model's exchanges in the order of its reactions, demands and sinks included."""
    stoichiometries = {reaction.id: reaction.metabolites for reaction in model.reactions}
    outlets = _outlets(model, stoichiometries)
    outside = _free_metabolites(model).union(outlets)
    inner_sides = _inner_sides(model, stoichiometries, outside)
    backward_half_of = _backward_halves({name: stoichiometries[name] for name in inner_sides})
    backward_halves = set(backward_half_of.values())
    return [
        _exchange(name, backward_half_of.get(name), stoichiometries, inner_side, outlets)
        for name, inner_side in inner_sides.items()
        if name not in backward_halves
    ]


def _inner_sides(
    model: cobra.Model, stoichiometries: dict[str, Stoichiometry], outside: set[cobra.Metabolite]
) -> dict[str, Stoichiometry]:
    """The reactions that have one side only, once the metabolites of the outside are left out."""
    inner_sides = {}
    for name, stoichiometry in stoichiometries.items():
        inner_side = {part: amount for part, amount in stoichiometry.items() if part not in outside}
        touches_outside = len(inner_side) < len(stoichiometry)
        if touches_outside and _may_be_a_knock_out(model.reactions.get_by_id(name)):
            continue
        if _is_one_sided(inner_side):
            inner_sides[name] = inner_side
    return inner_sides


def _exchange(
    name: str,
    backward_half: str | None,
    stoichiometries: dict[str, Stoichiometry],
    inner_side: Stoichiometry,
    outlets: dict[cobra.Metabolite, str],
) -> Exchange:
    compound, coefficient = next(iter(inner_side.items()))
    exchange = Exchange(
        reaction=name,
        backward_half=backward_half,
        outlet=None,
        metabolite=compound.id if len(inner_side) == 1 else None,
        secretion_sign=1 if coefficient < 0 else -1,
        may_hold_carbon=any(map(_may_hold_carbon, inner_side)),
        carbons=sum(abs(amount) * _organic_carbons(part) for part, amount in inner_side.items()),
        is_oxygen=_is_oxygen(compound),
    )
    drained = [metabolite for metabolite in stoichiometries[name] if metabolite in outlets]
    if not drained:
        return exchange
    boundary = drained[0]
    outlet = outlets[boundary]
    is_only_user = {user.id for user in boundary.reactions} <= {name, backward_half, outlet}
    ratio = -stoichiometries[name][boundary] / stoichiometries[outlet][boundary]
    return exchange._replace(outlet=outlet, outlet_ratio=ratio if is_only_user else 0.0)


def _may_hold_carbon(compound: cobra.Metabolite) -> bool:
    if compound.formula:
        return bool(CARBON_IN_FORMULA.search(compound.formula))
    return not _is_oxygen(compound)


def _is_oxygen(compound: cobra.Metabolite) -> bool:
    if compound.formula:
        return compound.formula == "O2" and not compound.charge
    return any(_OXYGEN.match(label or "") for label in (compound.id, compound.name))


def _organic_carbons(compound: cobra.Metabolite) -> int:
    """By the formula, or else by the name of a central compound. Carbon dioxide has none."""
    atoms = carbon_atoms(compound)
    if atoms not in (None, 1):
        return atoms
    known = recognise(compound)
    return 0 if known == "co2" else atoms or CARBONS.get(known or "") or 0


def _is_one_sided(stoichiometry: Stoichiometry) -> bool:
    coefficients = stoichiometry.values()
    return bool(coefficients) and (min(coefficients) > 0 or max(coefficients) < 0)


def _free_metabolites(model: cobra.Model) -> set[cobra.Metabolite]:
    """The metabolites that need not balance."""
    free_rows = {
        row.name
        for row in model.constraints
        if row.lb in (None, -math.inf) and row.ub in (None, math.inf)
    }
    return {metabolite for metabolite in model.metabolites if metabolite.id in free_rows}


def _outlets(
    model: cobra.Model, stoichiometries: dict[str, Stoichiometry]
) -> dict[cobra.Metabolite, str]:
    """For each boundary metabolite that has one, the id of its outlet."""
    # A model in memory has lost SBML's flag, but the drains that a reader added come first.
    added = set(takewhile(_looks_added_by_reader, model.reactions))
    outlets = {}
    for drain in model.reactions:
        if len(stoichiometries[drain.id]) != 1:
            continue
        (metabolite,) = stoichiometries[drain.id]
        if not (_looks_added_by_reader(drain) or _is_open_drain_of_boundary(drain, metabolite)):
            continue
        is_boundary = drain in added or bool(_BOUNDARY_ID.search(metabolite.id))
        users = metabolite.reactions - {drain}
        # Where some reaction uses it beside other substrates, the drain itself is the exchange.
        are_links = all(_is_a_whole_side(metabolite, stoichiometries[user.id]) for user in users)
        are_exchanges = all(
            not _may_be_a_transporter(user) and (is_boundary or _is_called_exchange(user))
            for user in users
        )
        if users and are_links and are_exchanges:
            outlets[metabolite] = drain.id
    return outlets


def _looks_added_by_reader(reaction: cobra.Reaction) -> bool:
    """Whether it is like the drain that a reader of SBML adds for a boundary metabolite.

    Such a drain's id and name are both EX_ and the metabolite's id, and it has the SBO term of an
    exchange. An ordinary exchange may look the same.
    """
    if reaction.name != reaction.id or len(reaction.metabolites) != 1:
        return False
    (metabolite,) = reaction.metabolites
    id_by_reader = f"EX_{metabolite.id}".removesuffix("_boundary")
    return reaction.id.removesuffix("_boundary") == id_by_reader and _has_exchange_term(reaction)


def _has_exchange_term(reaction: cobra.Reaction) -> bool:
    return SBO_EXCHANGE in str(reaction.annotation.get("sbo"))


def _is_open_drain_of_boundary(drain: cobra.Reaction, metabolite: cobra.Metabolite) -> bool:
    """Whether the metabolite's id marks it as boundary, as in glc_b, and its drain has no limits.

    The id is not enough: b may also be blood, whose exchanges have bounds that mean something.
    """
    is_open = drain.lower_bound <= -DEFAULT_BOUND and drain.upper_bound >= DEFAULT_BOUND
    return is_open and bool(_BOUNDARY_ID.search(metabolite.id))


def _is_called_exchange(reaction: cobra.Reaction) -> bool:
    """By its id, its SBO term or its name. An antiporter's name may have that word too."""
    if _EXCHANGE_ID.match(reaction.id) or _has_exchange_term(reaction):
        return True
    is_named = "exchange" in (reaction.name or "").lower()
    return is_named and len(reaction.metabolites) == 2 and not _has_marks_of_transport(reaction)


def _has_marks_of_transport(reaction: cobra.Reaction) -> bool:
    has_term = _SBO_TRANSPORT.search(str(reaction.annotation.get("sbo")))
    return bool(reaction.genes or has_term or _TRANSPORT_NAME.search(reaction.name or ""))


def _may_be_a_transporter(link: cobra.Reaction) -> bool:
    """Whether a reaction that leads to a possible boundary metabolite could be a transporter."""
    is_marked = _has_marks_of_transport(link) and not _is_called_exchange(link)
    return is_marked or _may_be_a_knock_out(link)


def _may_be_a_knock_out(link: cobra.Reaction) -> bool:
    """Whether it is closed, and nothing says that it is an exchange, which a rate may open."""
    return link.bounds == (0, 0) and not _is_called_exchange(link)


def _is_a_whole_side(metabolite: cobra.Metabolite, stoichiometry: Stoichiometry) -> bool:
    """Whether the metabolite stands alone on one side, and something stands on the other."""
    is_product = stoichiometry[metabolite] > 0
    on_its_side = sum((coefficient > 0) == is_product for coefficient in stoichiometry.values())
    return on_its_side == 1 and len(stoichiometry) > 1


def _backward_halves(stoichiometries: dict[str, Stoichiometry]) -> dict[str, str]:
    """From each forward half to the backward one: named after it, and its exact reverse."""
    candidates = defaultdict(list)
    for name in stoichiometries:
        if _BACKWARD_HALF.search(name):
            stem = _BACKWARD_HALF.sub("", name)
            for suffix in _FORWARD_SUFFIXES:
                candidates[stem + suffix].append(name)
    backward_half_of = {}
    for forward in candidates.keys() & stoichiometries.keys():
        reverse = {metabolite: -value for metabolite, value in stoichiometries[forward].items()}
        for backward in candidates[forward]:
            if stoichiometries[backward] == reverse:
                backward_half_of[forward] = backward
    return backward_half_of
