"""One spelling for the many that an id or a name has in published models."""

import re

import cobra

_ESCAPE = re.compile(r"__\d{2,3}__|_(?:DASH|LPAREN|RPAREN|LSQBKT|RSQBKT|FSLASH)_?")
_SEPARATORS = re.compile(r"[^A-Za-z0-9]+")
# SBML's ids cannot start with a digit, so some writers put "_" or "a_" before one.
_PREFIX = re.compile(r"^(?:[MR]_|[a-z]_(?=\d))")
_COMPARTMENT = re.compile(r"[a-z]{1,2}\d*")

_FORMULA_IN_NAME = re.compile(r"[_ ](C\d*H\d*(?:[A-Z][a-z]?\d*)*|C?O2)$")
_AFTER_NAME = re.compile(r"(?:\s*\[[\w ]+\]|_[a-z]\d?|-[a-z]\d|\s*\(\d?[+-]\))+$")
_ANOMERS = frozenset({"alpha", "beta", "aldehydo", "α", "β"})  # noqa: RUF001
_SYNONYMS = (
    ("icacid", "ate"),
    ("coenzymea", "coa"),
    ("diphosph", "bisphosph"),
    ("biphosph", "bisphosph"),
    ("phosphonato", "phospho"),
)
CARBON_IN_FORMULA = re.compile(r"C(?![a-z])(\d*)")


def id_words(identifier: str) -> list[str]:
    """The parts of an id: `glc__D_e`, `M_glc_DASH_D_e` and `glc-D[e]` all give glc, D and e."""
    plain = _ESCAPE.sub("_", _PREFIX.sub("", identifier))
    return _SEPARATORS.sub(" ", plain).split()


def plain_id(identifier: str) -> str:
    """An id without the case, prefix and punctuation that differ between BiGG's releases."""
    return "_".join(id_words(identifier)).lower()


def id_without_compartment(identifier: str, compartment: str | None = None) -> str:
    """The plain id, less a last part that names a compartment."""
    words = id_words(identifier)
    if len(words) > 1 and (words[-1] == compartment or _COMPARTMENT.fullmatch(words[-1])):
        words.pop()
    return "_".join(words).lower()


def bare_name(name: str) -> str:
    """A name without the prefix, formula, charge or compartment that a file attached to it."""
    name = _AFTER_NAME.sub("", name.removeprefix("M_").strip())
    return _FORMULA_IN_NAME.sub("", name)


def name_words(name: str) -> list[str]:
    """The words of a name, in lower case and without those that tell anomers apart."""
    words = re.findall(r"[^\W_]+", bare_name(name).lower())
    return [word for word in words if word not in _ANOMERS]


def joined_name(words: list[str]) -> str:
    """The words as one, with one choice among synonyms such as "pyruvic acid" and "pyruvate"."""
    name = "".join(words)
    for synonym, usual in _SYNONYMS:
        name = name.replace(synonym, usual)
    return name


def carbon_atoms(metabolite: cobra.Metabolite) -> int | None:
    """The carbons in the formula, which old SBML files keep in the name. None if there is none."""
    formula = metabolite.formula
    if not formula and (in_name := _FORMULA_IN_NAME.search(metabolite.name or "")):
        formula = in_name[1]
    if not formula or not isinstance(formula, str):
        return None
    return sum(int(count or 1) for count in CARBON_IN_FORMULA.findall(formula))
