"""What a MAT struct holds beside its flux space: names, compartments, genes, notes and links."""

import re
from collections import defaultdict
from contextlib import suppress
from typing import Any

import numpy as np
from cobra import Gene, Metabolite, Reaction
from cobra.io import mat as cobra_mat

from ..._errors import UnsupportedModelError
from .draft import Draft, InvalidElementError, add_link, reading_rule_of
from .gene_rules import ParsedRule, RuleReader
from .limits import BeyondLimitError
from .mat_files import Struct, as_struct

# Names in RAVEN and in older versions of the Toolbox, and the Toolbox's of today.
_OTHER_NAMES = {
    "confidenceScores": "rxnConfidenceScores",
    "ecNumbers": "rxnECNumbers",
    "eccodes": "rxnECNumbers",
    "inchis": "metInChIString",
    "KEGGID": "metKEGGID",
    "metCharge": "metCharges",
    "metCompartment": "metComps",
    "metHMDB": "metHMDBID",
    "metSmile": "metSmiles",
}
_MODEL_NOTES = ("description", "version", "modelVersion", "date", "modelNotes")
_COMPARTMENT_SUFFIX = re.compile(
    r"""(?: \[(\w+)\]                               # glc[e], cpd00027[e0]
          | \(([a-z]\d*)\)                          # glc(e)
          | _([a-z]{1,2}\d{1,2})                    # cpd00027_e0, but not prot_P0A9B2
          | _([a-zA-Z]+)(?:_boundary)?              # glc_e
        )$""",
    re.VERBOSE,
)
_GENE_NUMBER = re.compile(r"x\(\s*(\d+)\s*\)")  # in `rules`
_RULES_SERVED = "The field rules served where grRules cannot be read over the listed genes"
_LEFT_OUT = "Fields of the wrong length or type were left out"


def describe(draft: Draft, fields: Struct) -> None:
    """Describe the draft's parts. A field in an odd shape costs a remark, and not the model."""
    for other, current in _OTHER_NAMES.items():
        if other in fields:
            fields.setdefault(current, fields[other])
    describer = _Describer(draft, fields)
    describer.describe_model()
    describer.describe_metabolites()
    describer.add_genes()
    describer.describe_reactions()


class _Describer:
    def __init__(self, draft: Draft, fields: Struct) -> None:
        self._draft = draft
        self._fields = fields

    def describe_model(self) -> None:
        """RAVEN's `annotation` is a struct of texts, about the authors and the organism."""
        model = self._draft.model
        model.id = _first_text(self._fields, "id", "modelID") or model.id
        model.name = _first_text(self._fields, "modelName", "name") or None
        about = as_struct(self._fields.get("annotation")) or Struct({})
        notes = {name: _first_text(self._fields, name) for name in _MODEL_NOTES}
        notes |= {name: _first_text(about, name) for name in about}
        model.notes = {name: text for name, text in notes.items() if text not in ("", model.id)}

    def describe_metabolites(self) -> None:
        metabolites = self._draft.metabolites
        count = len(metabolites)
        self._set_compartments(metabolites)
        _assign(metabolites, "name", self._texts("metNames", count))
        formulas = [text or None for text in self._texts("metFormulas", count)]
        _assign(metabolites, "formula", formulas)
        _assign(metabolites, "charge", self._numbers("metCharges", count))
        self._annotate(metabolites, cobra_mat.DICT_MET, "metMiriams")
        self._add_notes(metabolites, cobra_mat.DICT_MET_NOTES)

    def add_genes(self) -> None:
        genes = [Gene(name) for name in self._fields.texts("genes")]
        _assign(genes, "name", self._texts("geneNames", len(genes)))
        _assign(genes, "short_name", self._texts("geneShortNames", len(genes)))
        self._annotate(genes, cobra_mat.DICT_GENE, "geneMiriams")
        self._draft.genes = genes

    def describe_reactions(self) -> None:
        reactions = list(self._draft.stoichiometry)
        _assign(reactions, "name", self._texts("rxnNames", len(reactions)))
        self._set_subsystems(reactions)
        self._annotate(reactions, cobra_mat.DICT_REACTION, "rxnMiriams")
        self._add_notes(reactions, cobra_mat.DICT_REACTION_NOTES)
        self._set_rules(reactions)

    def _set_compartments(self, metabolites: list[Metabolite]) -> None:
        """By `metComps`, which counts into `comps` or holds ids, or else by the id's suffix."""
        known = self._fields.texts("comps")
        places = self._texts("metComps", len(metabolites)) or [""] * len(metabolites)
        by_number = {str(number): name for number, name in enumerate(known, 1)}
        if all(place in by_number for place in places):
            places = [by_number[place] for place in places]
        for metabolite, place in zip(metabolites, places, strict=True):
            metabolite.compartment = place or _compartment_in_id(metabolite.id)
        if "mets" in self._fields:
            names = dict(zip(known, self._texts("compNames", len(known)), strict=False))
            used = (metabolite.compartment for metabolite in metabolites)
            self._draft.model.compartments = {place: names.get(place, place) for place in used}

    def _set_subsystems(self, reactions: list[Reaction]) -> None:
        """A reaction joins the group of each of its subsystems. Its `subsystem` is the first."""
        members = defaultdict(list)
        subsystems = self._text_lists("subSystems", len(reactions))
        for reaction, names in zip(reactions, subsystems, strict=False):
            reaction.subsystem = names[0] if names else ""
            for name in names or [""]:  # cobra too has a group for those without one
                members[name].append(reaction)
        self._draft.add_subsystems(dict(sorted(members.items())))

    def _set_rules(self, reactions: list[Reaction]) -> None:
        """By `grRules`, or where that is blank or in doubt by `rules`: x(3) is the third gene."""
        draft = self._draft
        blanks = [""] * len(reactions)
        with_ids = self._texts("grRules", len(reactions)) or blanks
        with_numbers = self._texts("rules", len(reactions)) or blanks
        ids = [gene.id for gene in draft.genes]
        by_id = RuleReader({name: name for name in ids}, with_ids)
        by_number = RuleReader({f"x({number})": name for number, name in enumerate(ids, 1)})
        for reaction, text, numbered in zip(reactions, with_ids, with_numbers, strict=True):
            with reading_rule_of(reaction):
                parsed, is_by_number = _better_reading(by_id, text, by_number, numbered)
            if is_by_number and text:
                draft.remarks[_RULES_SERVED].append(reaction.id)
                reaction.notes["gene rule"] = text
            draft.set_rule(reaction, text or numbered, parsed)

    def _annotate(self, parts: list[Any], cobra_table: str, raven_field: str) -> None:
        """From the Toolbox's field for each database, and from RAVEN's one field for them all."""
        cobra_mat.mat_parse_annotations(
            parts, self._for_cobra(cobra_table, len(parts)), cobra_table
        )
        if raven_field not in self._fields:
            return
        cells = np.ravel(self._fields[raven_field])
        if len(cells) != len(parts):
            self._leave_out(raven_field)
            return
        for part, cell in zip(parts, cells, strict=True):
            links = as_struct(cell) or Struct({})
            for database, identifier in zip(
                links.texts("name"), links.texts("value"), strict=False
            ):
                add_link(part.annotation, database, identifier)

    def _add_notes(self, parts: list[Any], cobra_table: str) -> None:
        cobra_mat.mat_parse_notes(parts, self._for_cobra(cobra_table, len(parts)), cobra_table)

    def _for_cobra(self, cobra_table: str, count: int) -> Any:
        """The fields that one of cobra's tables lists, as the columns that cobra insists on."""
        listed = {name.casefold() for name in cobra_mat.DICT_REPLACE[cobra_table]}
        columns = {}
        for name in list(self._fields):  # one that does not fit is removed
            if name == "rxnConfidenceScores" and name.casefold() in listed:
                columns[name] = np.reshape(self._numbers(name, count), (-1, 1))
            elif name.casefold() in listed:
                columns[name] = _column_of_cells(self._text_lists(name, count))
        columns = {name: column for name, column in columns.items() if len(column)}
        record = np.empty((1, 1), dtype=[(name, object) for name in columns])
        for name, column in columns.items():
            record[name][0, 0] = column
        return record

    # Each of these gives `count` values, or none if the field is missing or had to be left out.

    def _text_lists(self, name: str, count: int) -> list[list[str]]:
        if name not in self._fields:
            return []
        with suppress(InvalidElementError):
            cells = self._fields.text_lists(name)
            if len(cells) == count:
                return cells
        self._leave_out(name)
        return []

    def _texts(self, name: str, count: int) -> list[str]:
        return [texts[0].strip() if texts else "" for texts in self._text_lists(name, count)]

    def _numbers(self, name: str, count: int) -> list[float]:
        if name not in self._fields:
            return []
        with suppress(InvalidElementError, UnsupportedModelError):
            return list(self._fields.numbers(name, count).tolist())
        self._leave_out(name)
        return []

    def _leave_out(self, name: str) -> None:
        """Say so, by the name that the field has in the file."""
        value = self._fields.pop(name)
        in_file = (other for other in _OTHER_NAMES if self._fields.get(other) is value)
        self._draft.remarks[_LEFT_OUT].append(next(in_file, name))


def _better_reading(
    by_id: RuleReader, text: str, by_number: RuleReader, numbered: str
) -> tuple[ParsedRule | None, bool]:
    """A reaction's rule from its `grRules` and its `rules`, and whether `rules` overruled."""
    parsed = None
    with suppress(BeyondLimitError):  # raised below, if `rules` cannot serve
        parsed = by_id.read(text)
    is_certain = parsed and parsed.rule and not (parsed.has_unlisted_genes or parsed.is_ambiguous)
    if is_certain:
        return parsed, False
    spare = by_number.read(_GENE_NUMBER.sub(r"x(\1)", numbered))
    if spare and spare.rule and not spare.has_unlisted_genes:
        return spare, parsed is None or parsed.rule != spare.rule
    return (by_id.read(text) if text or not numbered else None), False


def _first_text(fields: Struct, *names: str) -> str:
    """From the first of these fields that holds one."""
    for name in names:
        with suppress(InvalidElementError):
            texts = fields.texts(name)
            if texts and texts[0]:
                return texts[0]
    return ""


def _compartment_in_id(metabolite_id: str) -> str:
    found = _COMPARTMENT_SUFFIX.search(metabolite_id)
    return next(filter(None, found.groups())) if found else "c"


def _column_of_cells(text_lists: list[list[str]]) -> Any:
    """A column in the form that `loadmat` gives. cobra splits a cell's texts again at commas."""
    column = np.empty((len(text_lists), 1), dtype=object)
    for row, texts in enumerate(text_lists):
        column[row, 0] = np.array([", ".join(texts)] if texts else [])
    return column


def _assign(parts: list[Any], attribute: str, values: list[Any]) -> None:
    """Give each part its value, if there are any."""
    for part, value in zip(parts, values, strict=False):
        setattr(part, attribute, value)
