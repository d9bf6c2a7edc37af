"""cobra's JSON and YAML, with the additions of RAVEN and ECMpy."""

import math
import re
from collections.abc import Iterator
from typing import Any

import cobra
from cobra import Gene, Metabolite, Reaction

from ..._errors import UnsupportedModelError, listing
from .draft import (
    MISSING_BOUNDS,
    TEXT_NOTE,
    Coupling,
    Draft,
    ForwardFlux,
    InvalidElementError,
    Range,
    Variable,
    range_of_sense,
    reading,
)
from .limits import SizeLimits
from .parsers import parse_json, parse_yaml

Entry = dict[str, Any]  # what the file says of one metabolite, reaction or gene

_MAY_CONSTRAIN = re.compile(
    r"constraint|coupling|variable|inequalit|pool|budget|bound|^[lu]b$", re.I
)
_DERIVED_KEYS = ("reversibility", "reaction")  # setting them would change bounds or stoichiometry
_TEXT_KEYS = ("name", "compartment", "formula")
# RAVEN's keys, and where cobra has the same things when it reads them from a MAT file.
_RAVEN_LINKS = {"eccodes": "ec-code", "smiles": "SMILES", "inchis": "inchi"}
_RAVEN_NOTES = {
    "rxnNotes": TEXT_NOTE,
    "metNotes": "metNotes",
    "references": "References",
    "confidence_score": "Confidence Level",
}


def read_json(text: str, limits: SizeLimits) -> Draft:
    return _draft_of(parse_json(text, limits))


def read_yaml(text: str, limits: SizeLimits) -> Draft:
    return _draft_of(_as_dict(parse_yaml(text, limits)))


def _draft_of(content: dict[str, Any]) -> Draft:
    draft = Draft()
    enzyme_pool = content.pop("enzyme_constraint", None)
    reactions = content["reactions"]
    metabolites = content["metabolites"]
    with reading("the model"):
        _refuse_unknown(content, "the model")
        _describe_model(draft.model, content)
    metabolites_by_id = _add_metabolites(draft, metabolites)
    _add_genes(draft, content.get("genes"))
    _add_reactions(draft, reactions, metabolites_by_id)
    _set_objective(draft, content)
    if enzyme_pool:
        with reading("enzyme_constraint"):
            draft.couplings.append(_enzyme_pool(draft, enzyme_pool))
    return draft


def _entries(listed: Any, kind: str) -> Iterator[tuple[str, Entry]]:
    """Each id in a list of metabolites, reactions or genes, with the rest of its entry."""
    for number, given in enumerate(listed or (), 1):
        with reading(f"{kind} number {number}"):
            entry = dict(_as_dict(given))
        name = entry.pop("id", None)
        if name is None:
            title = f" ({entry['name']})" if entry.get("name") else ""
            raise InvalidElementError(f"{kind} number {number}{title} has no id")
        yield str(name), entry


def _as_dict(value: Any) -> dict[str, Any]:
    """A mapping, which may be written as a list of pairs or as an `!!omap` without its tag."""
    if isinstance(value, dict):
        return value
    if not isinstance(value, list):
        raise TypeError(f"{value!r:.40} stands where keys with values should")
    mapping: dict[str, Any] = {}
    for member in value:
        mapping.update(member if isinstance(member, dict) else [member])
    return mapping


# The flux space -----------------------------------------------------------------------------------


def _add_metabolites(draft: Draft, listed: Any) -> dict[str, Metabolite]:
    """Add the metabolites with their balances, and return them by id."""
    by_id: dict[str, Metabolite] = {}
    for name, entry in _entries(listed, "metabolite"):
        if name in by_id:
            draft.remarks["Second entries of metabolites were left out"].append(name)
            continue
        with reading(f"the metabolite {name}"):
            metabolite = Metabolite(name)
            side = float(entry.pop("_bound", 0))
            sense = entry.pop("_constraint_sense", "E")
            draft.balances[metabolite] = range_of_sense(sense, side, f"the sense of {name}")
            _describe(metabolite, entry)
        draft.metabolites.append(metabolite)
        by_id[name] = metabolite
    return by_id


def _add_genes(draft: Draft, listed: Any) -> None:
    for name, entry in _entries(listed, "gene"):
        with reading(f"the gene {name}"):
            gene = Gene(name)
            _describe(gene, entry)
        draft.genes.append(gene)


def _add_reactions(draft: Draft, listed: Any, metabolites: dict[str, Metabolite]) -> None:
    """Add the reactions, and then their gene rules, which are read together."""
    rules = {}
    for name, entry in _entries(listed, "reaction"):
        rule = entry.pop("gene_reaction_rule", None)
        with reading(f"the reaction {name}"):
            reaction = _add_reaction(draft, name, entry, metabolites)
            rules[reaction] = "" if rule is None else str(rule)
    draft.read_rules(rules, {gene.id.strip(): gene.id for gene in draft.genes})


def _add_reaction(
    draft: Draft, name: str, entry: Entry, metabolites: dict[str, Metabolite]
) -> Reaction:
    if entry.pop("variable_kind", "continuous") != "continuous":
        raise UnsupportedModelError(f"the variable_kind of {name} is not continuous")
    coefficients = _as_dict(entry.pop("metabolites", None) or {})
    unknown = [key for key in coefficients if key not in metabolites]
    if unknown:
        raise InvalidElementError(
            f"{name} uses {listing(unknown)}, which is not among the metabolites"
        )
    terms = {
        metabolites[key]: value if isinstance(value, int) else float(value)
        for key, value in coefficients.items()
    }
    if not {"lower_bound", "upper_bound"} <= entry.keys():
        draft.remarks[MISSING_BOUNDS].append(name)
    reaction = draft.add_reaction(name, _pop_bounds(entry), terms)
    draft.objective[reaction] = float(entry.pop("objective_coefficient", 0) or 0)
    _describe(reaction, entry)
    return reaction


def _pop_bounds(entry: Entry) -> Range:
    """As in cobra, a reaction without a lower bound runs forward only, unless it says otherwise."""
    defaults = cobra.Configuration()
    lower = entry.pop("lower_bound", defaults.lower_bound if entry.get("reversibility") else 0.0)
    upper = entry.pop("upper_bound", defaults.upper_bound)
    # Programs other than Python write infinity as null.
    return Range(
        -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)
    )


def _set_objective(draft: Draft, content: dict[str, Any]) -> None:
    """The direction, and an objective that stands apart: an id, or ids with coefficients."""
    sense = content.get("objective_direction") or content.get("objective_sense") or "max"
    draft.direction = "min" if str(sense).lower().startswith("min") else "max"
    objective = content.get("objective")
    if not objective or any(draft.objective.values()):
        return
    coefficients = {objective: 1} if isinstance(objective, str) else objective
    reactions = {reaction.id: reaction for reaction in draft.stoichiometry}
    if not isinstance(coefficients, dict) or not coefficients.keys() <= reactions.keys():
        draft.remarks["An objective that cannot be read was left out"].append(f"{objective!r:.60}")
        return
    with reading("the objective"):
        draft.objective = {reactions[name]: float(value) for name, value in coefficients.items()}


def _enzyme_pool(draft: Draft, pool: dict[str, Any]) -> Coupling:
    """ECMpy caps the sum of forward flux over kcat / MW."""
    if not {"lowerbound", "upperbound"} <= pool.keys():
        raise UnsupportedModelError("enzyme_constraint has no lowerbound and upperbound")
    terms: dict[Variable, float] = {}
    for reaction in draft.stoichiometry:
        with reading(f"the kcat_MW of {reaction.id}"):
            efficiency = float(getattr(reaction, "kcat_MW", 0) or 0)
        if efficiency:
            terms[ForwardFlux(reaction)] = 1 / efficiency
    if not terms:
        raise UnsupportedModelError("it has an enzyme_constraint, but no reaction has a kcat_MW")
    bounds = Range(float(pool["lowerbound"]), float(pool["upperbound"]))
    return Coupling("enzyme_pool", terms, bounds)


def _refuse_unknown(entry: dict[str, Any], owner: str) -> None:
    """Refuse keys that are left unread and sound like constraints."""
    keys = [key for key, value in entry.items() if value and _MAY_CONSTRAIN.search(key)]
    if keys:
        raise UnsupportedModelError(f"{listing(keys)} of {owner} may constrain the fluxes")


# Names, notes and annotations ---------------------------------------------------------------------


def _describe_model(model: cobra.Model, content: dict[str, Any]) -> None:
    """RAVEN has the id and the name under `metaData`, whose other entries become notes."""
    about = dict(_as_dict(content.get("metaData") or {}))
    raven_id = about.pop("id", None) or about.get("short_name")
    raven_name = about.pop("name", None) or about.get("full_name")
    identifier = content.get("id") or raven_id
    model.id = None if identifier is None else str(identifier)
    model.name = content.get("name", raven_name)
    model.notes = about | _as_notes(content.get("notes"))
    _set_annotation(model, content.get("annotation"))
    model.compartments = _compartment_names(content.get("compartments") or {})


def _compartment_names(given: Any) -> dict[str, str]:
    """From a mapping, or from a list of ids or of entries with an id and a name."""
    if isinstance(given, dict):
        return given
    names = {}
    for member in given:
        if isinstance(member, str | int):
            names[str(member)] = ""
        elif "id" in member:
            names[str(member["id"])] = member.get("name", "")
        else:
            names.update(_as_dict([member]))
    return names


def _describe(part: Metabolite | Reaction | Gene, entry: Entry) -> None:
    """Keep all that is left of an entry. As in cobra, an unknown key becomes an attribute."""
    _refuse_unknown(entry, part.id)
    part.notes = _as_notes(entry.pop("notes", None))
    _set_annotation(part, entry.pop("annotation", None))
    for key, value in entry.items():
        if value is None or not _can_set(part, key):
            continue
        setattr(part, key, str(value) if key in _TEXT_KEYS else value)
        if key in _RAVEN_LINKS and value:
            part.annotation.setdefault(_RAVEN_LINKS[key], value)
        elif key in _RAVEN_NOTES and value != "":
            part.notes.setdefault(_RAVEN_NOTES[key], str(value))


def _can_set(part: Metabolite | Reaction | Gene, key: str) -> bool:
    """Whether a key may become an attribute: it must not hide a method or a computed value."""
    in_class = getattr(type(part), key, None)
    is_read_only = isinstance(in_class, property) and in_class.fset is None
    return not (is_read_only or callable(in_class) or key in _DERIVED_KEYS)


def _as_notes(given: Any) -> dict[str, Any]:
    """cobra's notes are a dict, and RAVEN's are text."""
    if not given:
        return {}
    return dict(given) if isinstance(given, dict) else {TEXT_NOTE: given}


def _set_annotation(part: Any, given: Any) -> None:
    """An annotation that is no mapping is kept among the notes."""
    try:
        part.annotation = dict(_as_dict(given or {}))
    except (TypeError, ValueError):
        part.notes["annotation"] = given
