"""SBML, with fbc 1 to 3 or the older notes and kinetic laws. Names and notes are as in cobra."""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import Element

import cobra
import libsbml
from cobra import Gene, Metabolite, Reaction
from cobra.core import Group

from ..._chemistry.exchanges import SBO_EXCHANGE
from ..._errors import UnsupportedModelError, listing
from .draft import (
    MISSING_BOUNDS,
    UNLIMITED,
    Coupling,
    Draft,
    ExtraVariable,
    InvalidElementError,
    Range,
    Variable,
    reading,
    reading_rule_of,
)
from .gene_rules import genes_in, renamed, within_depth
from .limits import SizeLimits
from .parsers import parse_xml
from .sbml_descriptions import (
    decoded_id,
    noted,
    read_annotation,
    read_association,
    read_notes,
    take_formulas_from_names,
)
from .sbml_values import Values, children

_REQUIRED_PACKAGE = re.compile(r"\{.*/level3/version\d+/(\w+)/version\d+\}required")
_KNOWN_PACKAGES = {"fbc", "groups", "layout", "render"}  # the last two only draw
_TRUE = ("true", "1")
_FALSE = ("false", "0")
_NO_BOUND = 99_999  # older files write this or more for a bound that is not there


def read_sbml(text: str, limits: SizeLimits) -> Draft:
    text = re.sub(r"^\s*<\?xml[^>]*>", "", text, count=1)  # its encoding no longer holds
    root = parse_xml(text, limits)
    if _without_namespace(root.tag) != "sbml":
        raise UnsupportedModelError("it is XML, but not SBML")
    _refuse_unknown_packages(root)
    if root.get("level") == "1":
        return read_sbml(_as_level_2(text), limits)
    _drop_namespaces(root)
    model = root.find("model")
    if model is None:
        raise ValueError("it has no model")
    return _SbmlReader(model, has_fbc="/fbc/version" in text).read()


def _refuse_unknown_packages(root: Element) -> None:
    required = set()
    for attribute, value in root.items():
        package = _REQUIRED_PACKAGE.match(attribute)
        if package and value in _TRUE:
            required.add(package[1])
    unknown = sorted(required - _KNOWN_PACKAGES)
    if unknown:
        raise UnsupportedModelError(f"it needs the SBML package {listing(unknown)}")


def _as_level_2(text: str) -> str:
    document = libsbml.readSBMLFromString(f'<?xml version="1.0" encoding="UTF-8"?>{text}')
    if not document.setLevelAndVersion(2, 4, False):
        raise UnsupportedModelError("this SBML level 1 cannot be brought to level 2")
    return str(libsbml.writeSBMLToString(document))


def _drop_namespaces(root: Element) -> None:
    """Every level and version then has the same tags and attributes."""
    for element in root.iter():
        element.tag = _without_namespace(element.tag)
        for key in [key for key in element.attrib if key[0] == "{"]:
            element.attrib.setdefault(_without_namespace(key), element.attrib.pop(key))


def _without_namespace(name: str) -> str:
    return name.rpartition("}")[2]


class _SbmlReader:
    def __init__(self, model: Element, has_fbc: bool) -> None:
        self._model = model
        self._has_fbc = has_fbc
        self._is_fbc_1 = model.find("listOfFluxBounds") is not None
        self._values = Values(model)
        self._draft = Draft(cobra.Model(model.get("id", ""), model.get("name") or None))
        # All of these are by the file's own ids, and not by the decoded ones.
        self._metabolites: dict[str, Metabolite] = {}
        self._reactions: dict[str, Reaction] = {}
        self._extra_variables: dict[str, ExtraVariable] = {}
        self._possible_members: dict[str, Any] = {}  # of groups, by id and by metaid
        # fbc 1 keeps the bounds and the gene rules apart from their reactions.
        self._flux_bounds: dict[str, list[Element]] = defaultdict(list)
        self._gene_associations: dict[str, Element] = {}
        self._boundary_species: list[Metabolite] = []
        self._noted_rules: dict[Reaction, str] = {}
        self._gene_ids: dict[str, str] = {}  # by each way in which a note may name the gene

    def read(self) -> Draft:
        draft = self._draft
        if next(children(self._model, "listOfConstraints"), None) is not None:
            raise UnsupportedModelError("its listOfConstraints may constrain the fluxes")
        draft.model.notes = read_notes(self._model)
        draft.model.annotation = read_annotation(self._model)
        self._read_each(self._add_compartment, "listOfCompartments")
        self._read_each(self._add_metabolite, "listOfSpecies")
        take_formulas_from_names(draft.metabolites)
        self._read_each(self._add_gene, "listOfGeneProducts")
        self._read_each(self._keep_flux_bound, "listOfFluxBounds")
        self._read_each(self._keep_gene_association, "annotation", "listOfGeneAssociations")
        self._read_each(self._keep_gene_association, "listOfGeneAssociations")
        self._read_each(self._add_reaction, "listOfReactions")
        draft.remarks["Bounds or gene rules of undefined reactions were left out"] += [
            name
            for name in self._flux_bounds | self._gene_associations
            if name not in self._reactions
        ]
        self._read_noted_rules()
        if not self._has_fbc:
            self._list_genes_of_rules()
        _add_boundary_exchanges(draft, self._boundary_species)
        self._read_each(self._add_constraint, "listOfUserDefinedConstraints")
        self._set_objective()
        self._read_each(self._add_group, "listOfGroups")
        self._add_noted_subsystems()
        return draft

    def _read_each(self, read: Callable[[Element], None], *path: str) -> None:
        """Read the elements of a list, and name the one that fails."""
        for number, element in enumerate(children(self._model, *path), 1):
            name = element.get("id") or element.get("name") or f"number {number}"
            with reading(f"the {element.tag} {name}"):
                read(element)

    def _describe(self, part: Any, element: Element) -> None:
        part.name = element.get("name", "")
        part.notes = read_notes(element)
        part.annotation = read_annotation(element)
        for key in ("id", "metaid"):
            self._possible_members[element.get(key, "")] = part

    # Metabolites and genes ------------------------------------------------------------------------

    def _add_compartment(self, element: Element) -> None:
        # cobra's setter adds to the names that it has.
        self._draft.model.compartments = {element.attrib["id"]: element.get("name", "")}

    def _add_metabolite(self, element: Element) -> None:
        metabolite = Metabolite(decoded_id(element.attrib["id"], "M_"))
        self._describe(metabolite, element)
        metabolite.compartment = element.get("compartment", "")
        formula = element.get("chemicalFormula") or noted(metabolite.notes, "FORMULA")
        metabolite.formula = formula or None
        self._set_charge(metabolite, element)
        self._metabolites[element.attrib["id"]] = metabolite
        self._draft.metabolites.append(metabolite)
        if element.get("boundaryCondition") in _TRUE:
            self._boundary_species.append(metabolite)

    def _set_charge(self, metabolite: Metabolite, element: Element) -> None:
        """As in cobra, a file with fbc has 0 where it gives none. fbc 3 allows fractions."""
        default = "0" if self._has_fbc else ""
        try:
            charge = float(element.get("charge") or noted(metabolite.notes, "CHARGE") or default)
        except ValueError:
            if element.get("charge"):  # a note that is no number is still among the notes
                self._draft.remarks["Charges that are no numbers were left out"].append(
                    metabolite.id
                )
            return
        if math.isfinite(charge):
            metabolite.charge = int(charge) if charge.is_integer() else charge

    def _add_gene(self, element: Element) -> None:
        """A label that says more than the id and the name is kept, as `short_name`."""
        gene = Gene(decoded_id(element.attrib["id"], "G_"))
        self._describe(gene, element)
        label = decoded_id(element.get("label", ""), "G_")
        if label not in ("", gene.id, gene.name):
            gene.short_name = label
        self._draft.genes.append(gene)
        self._gene_ids.setdefault(element.get("label", ""), gene.id)
        self._gene_ids |= {element.attrib["id"]: gene.id, gene.id: gene.id}

    def _read_noted_rules(self) -> None:
        draft = self._draft
        draft.read_rules(self._noted_rules, self._gene_ids)
        listed = set(self._gene_ids.values())
        for reaction in self._noted_rules.keys() & draft.rules.keys():
            draft.rules[reaction] = renamed(
                draft.rules[reaction],
                lambda gene: gene if gene in listed else decoded_id(gene, "G_"),
            )

    def _list_genes_of_rules(self) -> None:
        """Before fbc a file had no list of genes. cobra names each by its id."""
        draft = self._draft
        rules = [
            draft.rules[reaction] for reaction in draft.stoichiometry if reaction in draft.rules
        ]
        names = dict.fromkeys(name for rule in rules for name in genes_in(rule))
        draft.genes += [Gene(name, name) for name in names]

    # Reactions ------------------------------------------------------------------------------------

    def _keep_flux_bound(self, element: Element) -> None:
        self._flux_bounds[element.attrib["reaction"]].append(element)

    def _keep_gene_association(self, element: Element) -> None:
        self._gene_associations[element.attrib["reaction"]] = element

    def _add_reaction(self, element: Element) -> None:
        name = decoded_id(element.attrib["id"], "R_")
        law = _kinetic_law_parameters(element)
        bounds = self._bounds(name, element, law)
        reaction = self._draft.add_reaction(name, bounds, self._stoichiometry(name, element))
        self._describe(reaction, element)
        reaction.name = reaction.name.strip()
        self._draft.objective[reaction] = law.get("OBJECTIVE_COEFFICIENT", 0.0)
        self._set_rule(reaction, element)
        self._reactions[element.attrib["id"]] = reaction

    def _stoichiometry(self, name: str, element: Element) -> dict[Metabolite, float]:
        terms: dict[Metabolite, float] = defaultdict(float)
        for tag, sign in (("listOfReactants", -1), ("listOfProducts", 1)):
            for reference in children(element, tag):
                species = reference.attrib["species"]
                if species not in self._metabolites:
                    raise InvalidElementError(f"{name} uses the undefined species {species}")
                formula = reference.find("stoichiometryMath/math")
                if formula is None:
                    amount = self._values.of_attribute(reference, "stoichiometry", default=1.0)
                else:
                    amount = self._values.evaluate(formula, f"a coefficient of {name}")
                terms[self._metabolites[species]] += sign * amount
        return terms

    def _bounds(self, name: str, element: Element, law: dict[str, float]) -> Range:
        """The tightest that the file gives. Only in fbc 1 does a missing bound mean no bound."""
        lowers = self._stated_bounds(element, law, "lower")
        uppers = self._stated_bounds(element, law, "upper")
        if not (lowers and uppers) and not self._is_fbc_1:
            self._draft.remarks[MISSING_BOUNDS].append(name)
        lower, upper = UNLIMITED if self._is_fbc_1 else cobra.Configuration().bounds
        upper = min(uppers, default=upper)
        if element.get("reversible") in _FALSE and upper >= 0:
            lower = 0.0
        return Range(max(lowers, default=lower), upper)

    def _stated_bounds(self, element: Element, law: dict[str, float], side: str) -> list[float]:
        """A reaction's "lower" or "upper" bounds: by fbc 2 or its kinetic law, and by fbc 1."""
        bounds = []
        parameter = element.get(f"{side}FluxBound")
        if parameter:
            bounds.append(self._values[parameter])
        elif f"{side.upper()}_BOUND" in law:
            bounds.append(law[f"{side.upper()}_BOUND"])
        for flux_bound in self._flux_bounds.get(element.attrib["id"], ()):
            if side in _sides_of(flux_bound.attrib["operation"]):
                bounds.append(self._values.of_attribute(flux_bound, "value"))
        return bounds

    def _set_rule(self, reaction: Reaction, element: Element) -> None:
        """By fbc 2, by fbc 1 or by the notes, whichever has one first."""
        rule = read_association(element.find("geneProductAssociation"))
        rule = rule or read_association(self._gene_associations.get(element.attrib["id"]))
        if rule:
            with reading_rule_of(reaction):
                self._draft.rules[reaction] = within_depth(rule)
        else:
            text = noted(reaction.notes, "GENE ASSOCIATION", "GPR ASSOCIATION")
            self._noted_rules[reaction] = text

    def _reaction(self, name: str) -> Reaction:
        if name not in self._reactions:
            raise ValueError(f"the reaction {name} is used and not defined")
        return self._reactions[name]

    # User constraints and the objective -----------------------------------------------------------

    def _add_constraint(self, element: Element) -> None:
        couplings = self._draft.couplings
        name = element.get("id") or f"user_constraint_{len(couplings) + 1}"
        terms: dict[Variable, float] = defaultdict(float)
        for term in children(element, "listOfUserDefinedConstraintComponents"):
            if term.get("variableType", "linear") != "linear" or "variable2" in term.attrib:
                raise UnsupportedModelError(f"the user constraint {name} is not linear")
            variable = self._variable(term.attrib["variable"])
            terms[variable] += self._number(term.attrib["coefficient"])
        lower = self._number(element.attrib["lowerBound"])
        upper = self._number(element.attrib["upperBound"])
        couplings.append(Coupling(name, terms, Range(lower, upper)))

    def _number(self, symbol_or_number: str) -> float:
        if symbol_or_number in self._values:
            return self._values[symbol_or_number]
        return float(symbol_or_number)

    def _variable(self, name: str) -> Variable:
        """A flux, or a parameter, which is free unless it is constant."""
        if name not in self._values:
            return self._reaction(name)
        if name not in self._extra_variables:
            is_free = self._values.is_free(name)
            bounds = UNLIMITED if is_free else Range(self._values[name], self._values[name])
            self._extra_variables[name] = ExtraVariable(name, bounds)
            self._draft.extra_variables.append(self._extra_variables[name])
        return self._extra_variables[name]

    def _set_objective(self) -> None:
        """fbc's objective takes the place of any in the kinetic laws."""
        draft = self._draft
        objective = self._active_objective()
        if objective is None:
            return
        draft.direction = "min" if objective.get("type", "").startswith("min") else "max"
        draft.objective = defaultdict(float)
        with reading(f"the objective {objective.get('id', '')}".strip()):
            for term in children(objective, "listOfFluxObjectives"):
                reaction = self._reaction(term.attrib["reaction"])
                if term.get("variableType", "linear") == "linear":
                    draft.objective[reaction] += self._values.of_attribute(term, "coefficient")
                else:
                    draft.remarks["Quadratic objective terms were left out"].append(reaction.id)

    def _active_objective(self) -> Element | None:
        listed = self._model.find("listOfObjectives")
        objectives = list(children(listed))
        if listed is None or not objectives:
            return None
        for objective in objectives:
            if objective.get("id") == listed.get("activeObjective"):
                return objective
        first = objectives[0]
        self._draft.remarks["No objective is active, so the first was taken"].append(
            first.get("id", "unnamed")
        )
        return first

    # Groups and subsystems ------------------------------------------------------------------------

    def _add_group(self, element: Element) -> None:
        """As in cobra, a reaction's `subsystem` is the last of its groups."""
        groups = self._draft.groups
        group = Group(decoded_id(element.get("id", f"g{len(groups)}"), "G_"))
        self._describe(group, element)
        kind = element.get("kind")
        group.kind = kind if kind in Group.KIND_TYPES else "collection"
        for reference in children(element, "listOfMembers"):
            name = reference.get("idRef") or reference.get("metaIdRef")
            member = self._possible_members.get(name) if name else None
            if isinstance(member, Metabolite | Reaction | Gene):
                group.add_members([member])
            if isinstance(member, Reaction):
                member.subsystem = group.name or member.subsystem
        groups.append(group)

    def _add_noted_subsystems(self) -> None:
        """From the notes, for the reactions that no group has given one."""
        members = defaultdict(list)
        for reaction in self._draft.stoichiometry:
            name = "" if reaction.subsystem else noted(reaction.notes, "SUBSYSTEM", "SUBSYSTEMS")
            if name:
                reaction.subsystem = name
                members[name].append(reaction)
        if not self._draft.groups:
            self._draft.add_subsystems(members)


def _kinetic_law_parameters(reaction: Element) -> dict[str, float]:
    """By id, and by name too: LOWER_BOUND may be either."""
    parameters: dict[str, float] = {}
    for tag in ("listOfParameters", "listOfLocalParameters"):
        for parameter in children(reaction, "kineticLaw", tag):
            value = float(parameter.get("value", "nan"))
            parameters[parameter.get("id", "")] = value
            parameters.setdefault(parameter.get("name", ""), value)
    return parameters


def _sides_of(operation: str) -> tuple[str, ...]:
    """Which of a reaction's bounds a flux bound of fbc 1 sets."""
    if operation.startswith("less"):
        return ("upper",)
    if operation.startswith("greater"):
        return ("lower",)
    if operation == "equal":
        return ("lower", "upper")
    raise ValueError(f"a flux bound has the unknown operation {operation!r}")


def _add_boundary_exchanges(draft: Draft, boundary_species: list[Metabolite]) -> None:
    """As cobra does, give each boundary species an exchange, unless the file has one.

    The added reaction's name is its id, and it has the SBO term of an exchange. That is how the
    rest of the package tells it from the file's own. As in cobra, they come first.
    """
    in_file = draft.stoichiometry
    taken_ids = {reaction.id for reaction in in_file}
    coefficients: dict[Metabolite, dict[Reaction, float]] = defaultdict(dict)
    for reaction, terms in in_file.items():
        for metabolite, coefficient in terms.items():
            coefficients[metabolite][reaction] = coefficient
    draft.stoichiometry = {}
    for metabolite in boundary_species:
        users = coefficients[metabolite]
        if any(len(in_file[reaction]) == 1 and _is_called_exchange(reaction) for reaction in users):
            continue
        name = f"EX_{metabolite.id}"
        if name in taken_ids:
            name += "_boundary"
        limit = _limit_of_exchange(users)
        exchange = draft.add_reaction(name, Range(-limit, limit), {metabolite: -1})
        exchange.name = name
        exchange.annotation = {"sbo": SBO_EXCHANGE}
    draft.stoichiometry |= in_file


def _limit_of_exchange(coefficients: dict[Reaction, float]) -> float:
    """cobra's default bound, or more if that would cut what the file's own bounds let through."""
    default: float = cobra.Configuration().upper_bound
    flows = [
        abs(coefficient * bound)
        for reaction, coefficient in coefficients.items()
        for bound in reaction.bounds
    ]
    return max(default, sum(flow for flow in flows if default < flow < _NO_BOUND))


def _is_called_exchange(reaction: Reaction) -> bool:
    return reaction.id.upper().startswith("EX_") or reaction.annotation.get("sbo") == SBO_EXCHANGE
