"""The one way from a `Draft` to a `cobra.Model`."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import cobra
from cobra import Gene, Metabolite, Reaction
from optlang.symbolics import Zero

from ..._errors import UnsupportedModelError, listing
from .draft import Draft, ExtraVariable, ForwardFlux, Range, Variable
from .gene_rules import Rule, as_gpr, genes_in, renamed

_UNUSABLE = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_UNUSABLE_IN_GENES = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")  # no solver sees a gene
_LONGEST_ID = 230  # bytes; GLPK ends the process at 256, and cobra adds a suffix
_BALANCED = Range(0, 0)
# Every private name of cobra that the readers use. Only `_link_in_bulk` touches them.
_PRIVATE_LINKS = {
    Reaction: {"_model", "_metabolites", "_genes", "_gpr"},
    Metabolite: {"_model", "_reaction"},
    Gene: {"_model", "_reaction"},
}


def build_model(draft: Draft) -> cobra.Model:
    """Link the draft's parts and fill the solver. Ids that had to change are added to `remarks`."""
    model = draft.model
    _make_ids_usable(draft, [*draft.stoichiometry, *draft.extra_variables])
    _make_ids_usable(draft, [*draft.metabolites, *draft.couplings])
    _check_numbers(draft)
    rules = _add_genes(draft)
    if _can_link_in_bulk():
        _link_in_bulk(draft, rules)
        _add_network_to_solver(draft)
    else:
        _add_network_through_cobra(draft, rules)
    _open_balances(draft)
    _add_extra_variables(draft)
    _add_couplings(draft)
    _set_objective(draft)
    model.add_groups(list({group.id: group for group in draft.groups}.values()))
    return model


def _make_ids_usable(
    draft: Draft, parts: Sequence[Any], unusable: re.Pattern[str] = _UNUSABLE
) -> None:
    """Rename the parts whose ids a solver would refuse, or that repeat an earlier id.

    An id that is fine stays with its first owner: "a b" becomes "a_b_2" if there is an "a_b".
    """
    owners = {part.id: part for part in reversed(parts)}
    for part in parts:
        stem = unusable.sub("_", part.id).encode()[:_LONGEST_ID].decode(errors="ignore")
        name = stem or "unnamed"
        count = 1
        while owners.setdefault(name, part) is not part:
            count += 1
            name = f"{stem}_{count}"
        if name != part.id:
            draft.remarks["Ids were renamed"].append(f"{part.id!r:.60} to {name!r:.60}")
            part.id = name


def _check_numbers(draft: Draft) -> None:
    """Refuse NaNs and empty ranges by name. The reactions' were checked as they were added."""

    def is_sound(bounds: Range, coefficients: Iterable[float]) -> bool:
        return bounds.is_valid and all(map(math.isfinite, coefficients))

    broken = [metabolite.id for metabolite, bounds in draft.balances.items() if not bounds.is_valid]
    broken += [row.id for row in draft.couplings if not is_sound(row.bounds, row.terms.values())]
    broken += [
        extra.id
        for extra in draft.extra_variables
        if not is_sound(extra.bounds, [extra.objective_coefficient, *extra.metabolites.values()])
    ]
    if broken:
        raise UnsupportedModelError(f"{listing(broken)} has no valid range or coefficients")
    for reaction, coefficient in draft.objective.items():
        if not math.isfinite(coefficient):
            raise UnsupportedModelError(f"the objective coefficient of {reaction.id} is not finite")


def _add_genes(draft: Draft) -> dict[Reaction, Rule]:
    """Add the listed genes and those that only a rule names. Returns the rules, in final ids."""
    genes = {gene.id: gene for gene in draft.genes}
    for rule in draft.rules.values():
        for name in genes_in(rule):
            if name not in genes:
                genes[name] = Gene(name)
    _make_ids_usable(draft, list(genes.values()), _UNUSABLE_IN_GENES)
    draft.model.genes.extend(genes.values())
    return {
        reaction: renamed(rule, lambda name: genes[name].id)
        for reaction, rule in draft.rules.items()
    }


def _can_link_in_bulk() -> bool:
    """Whether this release of cobra keeps its links in the attributes that we know."""
    return all(names <= vars(kind("probe")).keys() for kind, names in _PRIVATE_LINKS.items())


def _link_in_bulk(draft: Draft, rules: dict[Reaction, Rule]) -> None:
    """Put metabolites and reactions in a model that has its genes, and leave the solver empty.

    cobra's own `add_reactions` is slow, because it visits the solver for each reaction.
    """
    model = draft.model
    for part in (*draft.metabolites, *draft.stoichiometry, *model.genes):
        part._model = model
    for reaction, terms in draft.stoichiometry.items():
        reaction._metabolites = terms
        for metabolite in terms:
            metabolite._reaction.add(reaction)
    for reaction, rule in rules.items():
        reaction._gpr = as_gpr(rule)
        reaction._genes = {model.genes.get_by_id(name) for name in genes_in(rule)}
        for gene in reaction._genes:
            gene._reaction.add(reaction)
    model.metabolites.extend(draft.metabolites)
    model.reactions.extend(draft.stoichiometry)


def _add_network_through_cobra(draft: Draft, rules: dict[Reaction, Rule]) -> None:
    """Add metabolites and reactions by cobra's public methods, if its private names changed."""
    for reaction, terms in draft.stoichiometry.items():
        reaction.add_metabolites(terms)
    for reaction, rule in rules.items():
        reaction.gpr = as_gpr(rule)
    draft.model.add_metabolites(draft.metabolites)
    draft.model.add_reactions(list(draft.stoichiometry))


def _add_network_to_solver(draft: Draft) -> None:
    """As cobra lays them out: a row for each metabolite, and two variables for each flux."""
    model = draft.model
    variables = []
    rows: dict[Metabolite, dict[Any, float]] = {key: {} for key in draft.metabolites}
    for reaction, terms in draft.stoichiometry.items():
        lower, upper = reaction.bounds
        forward = _variable(model, reaction.id, Range(max(lower, 0), max(upper, 0)))
        reverse = _variable(model, reaction.reverse_id, Range(max(-upper, 0), max(-lower, 0)))
        variables += [forward, reverse]
        for metabolite, coefficient in terms.items():
            rows[metabolite][forward] = coefficient
            rows[metabolite][reverse] = -coefficient
    constraints = [_empty_constraint(model, metabolite.id, _BALANCED) for metabolite in rows]
    _add_to_solver(model, constraints)
    _add_to_solver(model, variables)
    for constraint, coefficients in zip(constraints, rows.values(), strict=True):
        if coefficients:
            constraint.set_linear_coefficients(coefficients)


def _open_balances(draft: Draft) -> None:
    """Give their ranges to the balances that are not zero."""
    for metabolite, bounds in draft.balances.items():
        if bounds != _BALANCED:
            constraint = draft.model.constraints[metabolite.id]
            constraint.ub = None  # so that the two ends never cross on the way
            constraint.lb = _finite_or_none(bounds.lower)
            constraint.ub = _finite_or_none(bounds.upper)


def _add_extra_variables(draft: Draft) -> None:
    model = draft.model
    variables = [_variable(model, extra.id, extra.bounds) for extra in draft.extra_variables]
    _add_to_solver(model, variables)
    for extra, variable in zip(draft.extra_variables, variables, strict=True):
        for metabolite, coefficient in extra.metabolites.items():
            model.constraints[metabolite.id].set_linear_coefficients({variable: coefficient})


def _add_couplings(draft: Draft) -> None:
    model = draft.model
    constraints = [_empty_constraint(model, row.id, row.bounds) for row in draft.couplings]
    _add_to_solver(model, constraints)
    for constraint, coupling in zip(constraints, draft.couplings, strict=True):
        if coupling.terms:
            constraint.set_linear_coefficients(_in_solver_terms(model, coupling.terms))


def _set_objective(draft: Draft) -> None:
    model = draft.model
    terms: dict[Variable, float] = {
        reaction: coefficient for reaction, coefficient in draft.objective.items() if coefficient
    }
    for extra in draft.extra_variables:
        if extra.objective_coefficient:
            terms[extra] = extra.objective_coefficient
    if terms:
        model.solver.objective.set_linear_coefficients(_in_solver_terms(model, terms))
    model.objective_direction = draft.direction


def _in_solver_terms(model: cobra.Model, terms: dict[Variable, float]) -> dict[Any, float]:
    """The same sum over the solver's variables, where a flux is forward minus reverse."""
    coefficients = {}
    for variable, coefficient in terms.items():
        if isinstance(variable, ExtraVariable):
            coefficients[model.variables[variable.id]] = coefficient
        elif isinstance(variable, ForwardFlux):
            coefficients[variable.reaction.forward_variable] = coefficient
        else:
            coefficients[variable.forward_variable] = coefficient
            coefficients[variable.reverse_variable] = -coefficient
    return coefficients


def _variable(model: cobra.Model, name: str, bounds: Range) -> Any:
    lower, upper = map(_finite_or_none, bounds)
    return model.problem.Variable(name, lb=lower, ub=upper)


def _empty_constraint(model: cobra.Model, name: str, bounds: Range) -> Any:
    lower, upper = map(_finite_or_none, bounds)
    return model.problem.Constraint(Zero, name=name, lb=lower, ub=upper, sloppy=True)


def _add_to_solver(model: cobra.Model, variables_or_constraints: list[Any]) -> None:
    model.solver.add(variables_or_constraints, sloppy=True)
    model.solver.update()


def _finite_or_none(bound: float) -> float | None:
    """optlang's way to say that there is no bound."""
    return None if math.isinf(bound) else bound
