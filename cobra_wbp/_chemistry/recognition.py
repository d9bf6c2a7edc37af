"""Tell which compound of central metabolism a model's metabolite is."""

import re

import cobra

from .compounds import AMBIGUOUS_IDS, AMBIGUOUS_NAMES, CARBONS, COMPOUNDS, NAME_FRAGMENTS
from .spelling import carbon_atoms, id_without_compartment, joined_name, name_words, plain_id

_BY_ID = {plain_id(alias): compound.key for compound in COMPOUNDS for alias in compound.ids.split()}
_BY_CHEBI = {number: compound.key for compound in COMPOUNDS for number in compound.chebi.split()}
_BY_NAME = {
    joined_name(name_words(name)): compound.key
    for compound in COMPOUNDS
    for name in compound.names.split(";")
}
_DATABASES = ("bigg.metabolite", "kegg.compound", "seed.compound", "metanetx.chemical")
_OPTIONAL_WORDS = ("d", "sn", "keto")  # "glucose" is D-glucose, but "L-ribulose" is another sugar
_GAPSEQ_COMPARTMENT = re.compile(r"-[a-z]\d$")  # as in O2-e0, whose hyphen is no charge
_ENTRY = re.compile(r"\w+")


def recognise_all(model: cobra.Model) -> dict[cobra.Metabolite, str]:
    """The compound of each metabolite that is one of ours."""
    compounds = {metabolite: recognise(metabolite) for metabolite in model.metabolites}
    return {metabolite: compound for metabolite, compound in compounds.items() if compound}


def recognise(metabolite: cobra.Metabolite) -> str | None:
    """The compound's key, or None.

    The name is asked first, as it is what the model's authors read: `g3p` is glycerol 3-phosphate
    in some models, and annotations are often added by a program. A formula can veto any of them.
    """
    name = metabolite.name or metabolite.id
    words = name_words(name)
    identifier = id_without_compartment(metabolite.id, metabolite.compartment)
    compound = (
        _by_name(words)
        or _BY_ID.get(identifier)
        or _by_annotation(metabolite)
        or AMBIGUOUS_NAMES.get(joined_name(words))
    )
    if compound is None and identifier in AMBIGUOUS_IDS:
        name_repeats_id = id_without_compartment(name, metabolite.compartment) == identifier
        compound = AMBIGUOUS_IDS[identifier] if name_repeats_id else None
    if compound is None or _formula_disagrees(metabolite, compound):
        return None
    if _is_a_look_alike_ion(metabolite, identifier, compound):
        return None
    return compound


def _by_name(words: list[str]) -> str | None:
    name = joined_name(words)
    if name in _BY_NAME:
        return _BY_NAME[name]
    for fragment, compound in NAME_FRAGMENTS.items():
        if fragment in name:
            return compound
    return _BY_NAME.get(joined_name([word for word in words if word not in _OPTIONAL_WORDS]))


def _by_annotation(metabolite: cobra.Metabolite) -> str | None:
    """The compound that all cross-references which we know agree on."""
    annotation = metabolite.annotation
    if not annotation:
        return None
    # An entry is a string, a list, or a list that some program printed into a string.
    references = " ".join(str(annotation.get(database, "")) for database in _DATABASES)
    entries = _ENTRY.findall(references.lower().replace("-", "_").replace("__", "_"))
    numbers = _ENTRY.findall(str(annotation.get("chebi", "")))
    compounds = {*map(_BY_ID.get, entries), *map(_BY_CHEBI.get, numbers)} - {None}
    return compounds.pop() if len(compounds) == 1 else None


def _is_a_look_alike_ion(metabolite: cobra.Metabolite, identifier: str, compound: str) -> bool:
    """But for case and punctuation, superoxide (O2-) reads as oxygen, and cobalt (Co2+) as CO2."""
    name = _GAPSEQ_COMPARTMENT.sub("", metabolite.name or "")
    if compound == "o2":
        return metabolite.charge == -1 or identifier == "o2s" or "-" in name
    if compound == "co2":
        return metabolite.charge == 2 or identifier == "cobalt2" or "+" in name
    return False


def _formula_disagrees(metabolite: cobra.Metabolite, compound: str) -> bool:
    expected = CARBONS[compound]
    return expected is not None and carbon_atoms(metabolite) not in (None, expected)
