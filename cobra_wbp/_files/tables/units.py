"""Recognise the unit of a rate, and relate it to a model's mmol/gDW/h.

    heading                         unit              its words       factor
    glucose (nmol/mg/min)           nmol/mg/min       nmol, mg, min   0.06
    flux µmol gDW-1 h-1             µmol gDW-1 h-1    umol, g, h      0.001
    growth [1/d]                    1/d               d               1 / 24
    PGI (% of uptake)               % of uptake       %, uptake       none: it is relative
    glucose (2 g/L)                 none: an amount is part of the name

Patterns find where a unit stands in a text. `Unit` then works with its words alone. Their order is
not needed, since a rate is always an amount for each mass and time. Each pattern's comment has an
example that it must match and one that it must not, and the tests try both.
"""

import re
import unicodedata
from dataclasses import dataclass

MODEL_UNIT = "mmol/gDW/h"

# What each word is worth in millimoles, grams or hours.
# "mM/gDW/h" is a common slip for mmol/gDW/h.
_MILLIMOLES = {"mol": 1e3, "mmol": 1.0, "mm": 1.0, "umol": 1e-3, "nmol": 1e-6, "pmol": 1e-9}
_GRAMS = {"kg": 1e3, "g": 1.0, "gram": 1.0, "mg": 1e-3}
_HOURS = {"s": 1 / 3600, "sec": 1 / 3600, "min": 1 / 60, "d": 24.0, "day": 24.0}
_HOURS |= dict.fromkeys(["h", "hr", "hour"], 1.0)

# Pieces of the patterns below.
_TIME = "|".join(_HOURS)
_DRY_WEIGHT = r"cdw|dcw|dw|cdm|dm|biomass|dry|weight|wt|mass"
# Moles, also of carbon. Matches "C-mmol" but not "molar".
_MOLES = r"(?:c-?)?[fpnuµμm]?(?:c-?)?mol(?:es?)?"
# A mass that is divided by something later on. Is found in "mg/g/h" but not in "5 mg".
_MASS_PER = rf"[kmuµμn]?g(?:{_DRY_WEIGHT})?(?=.*(?:/|-1|⁻¹))"
# The power of minus one, as in h-1 and h⁻¹. Matches "^-1" but not "^-2".
_INVERSE = r" ?\^?[-\N{MINUS SIGN}\N{EN DASH}⁻][1¹]"
# A power of ten before a unit. Matches "x 10^-3" but not "100".
_POWER_OF_TEN = r"(?:[x\N{MULTIPLICATION SIGN}] ?)?(?:10\^\S+|10[-⁻]\S+|1e\S+) ?"
# Per 100 of another flux. Is found in "per 100 glucose" but not in "per 100 mL".
_PER_HUNDRED = (
    r"(?:/|\bper) ?100\b"  # "/100" or "per 100"
    r"(?! ?(?:m?l|[mk]?g|cells?)(?![a-z])| ?g[cd])"  # but no mL, g, cells or gDW after it
)
# One thing that an amount is divided by. Matches " per cell" but not " per strain".
_DIVISOR = (
    r"(?:[\s/*·._(]|per)+"  # what may stand before it
    rf"(?:[km]?g(?:{_DRY_WEIGHT})?|{_DRY_WEIGHT}|cells?|protein|m?l|{_TIME})"
    r"(?![a-z])"  # the word ends here
    rf"(?:{_INVERSE})?"
)

# The three kinds of unit, when a unit stands alone in brackets or in a cell.
# Moles, a concentration or a mass, and whatever follows. Matches "in mmol/gDW/h" but not "2 g/L".
_AMOUNT = (
    rf"(?:in )?(?:{_POWER_OF_TEN})?"
    # In a concentration the case counts, which (?-i:...) says: mM is one, and mm is not.
    rf"(?:{_MOLES}|(?-i:[nuµμm]M)|{_MASS_PER})"
    r"(?![a-z\d]).*"  # the word ends here, and anything may follow
)
# One over a time, as for growth. Matches "1/h" but not "h".
_PER_TIME = rf"(?:1 ?/|/|per) ?(?:{_TIME})|(?:{_TIME}){_INVERSE}"
# A share or a multiple of something. Matches "% of uptake" but not "2%".
_SHARE = (
    rf"(?={_PER_HUNDRED})per.*"  # "per 100 glucose"
    r"|(?:in )?(?:%|percent).*"  # "in % of uptake"
    r"|(?:x|\N{MULTIPLICATION SIGN}) ?10\S*"  # "x 100"
)
_WHOLE_UNIT = re.compile(f"{_AMOUNT}|{_PER_TIME}|{_SHARE}", re.I)

# Outside brackets, it takes two divisors to tell a unit from a name.
# Is found in "flux mmol/gDW/h" but not in "glucose g/L".
_UNIT_IN_TEXT = re.compile(
    rf"(?:\bin )?(?<![a-z])(?:{_POWER_OF_TEN})?(?:{_MOLES}|[mu]?g(?=/g))(?:{_DIVISOR}){{2,}}", re.I
)
# How a heading or a title says that fluxes are per 100 of an uptake.
# Is found in "Relative fluxes" but not in "relative error".
_RELATIVE_FLUX = re.compile(
    # "normalised net flux", "% flux"
    r"(?:\b(?:relative|rel|normali[sz]ed)|(?<!\d)(?<!\d )%)\W*(?:mean |net )?(?:flux|rate).*"
    # "% of the glucose uptake"
    r"|(?:%|\bpercent(?:age)?) of (?:\S+ ){0,3}?(?:uptake|consum|glucose|glc|substrate).*"
    # "relative to the uptake"
    r"|\b(?:relative|normali[sz]ed) to (?:\S+ ){0,3}?(?:uptake|consum).*"
    # "mol/100 mol glucose"
    rf"|(?:m?mol ?)?{_PER_HUNDRED}.*"
    # "fluxes in %"
    r"|\bflux(?:es)?,? \(?(?:in )?(?:%|percent)\)?\.?$",
    re.I,
)
# What a relative flux refers to: the first word after "of", "to", "100" or "%" that is no filler.
# Is found in "% of the glucose uptake" but not in "flux in %".
_SUBJECT = re.compile(
    r"(?:\bof|\bto|\b100|%)\s+"
    # All fillers are skipped. The `*+` keeps the last of them from being taken for the word.
    r"(?:(?:of|the|an?|m?mol(?:es?)?|specific|total|net|100)\b\s*)*+"
    r"(?:[dl]-)?([a-z][a-z\d]*)"  # the word, without a "D-" or "L-"
)
_ANY_UPTAKE = {"uptake", "substrate", "carbon", "consumption", "consumed", "flux", "fluxes"}
# Moles of carbon. Is found in "C-mol %" but not in "mol %".
_CARBON_MOLES = re.compile(r"\bc-?m?mol|\bmc-?mol", re.I)
# Square or round brackets. The round may hold one more pair. Matches "(mmol/(g h))" but not "(h]".
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
# What separates two remarks in one pair of brackets. Is found in "1/h; n = 3" but not in "0,5".
_BETWEEN_REMARKS = re.compile(r"[,;] +")
# The number of replicates. Matches "n = 3" but not "N2".
_SAMPLE_SIZE = re.compile(r"n ?= ?\d+", re.I)


@dataclass(frozen=True)
class Unit:
    """A unit as the table spells it."""

    text: str

    @property
    def words(self) -> frozenset[str]:
        """Its parts, the same for "mmol/gDW/h" and "mmol g-1 h-1"."""
        text = unicodedata.normalize("NFKC", self.text).lower()
        text = text.replace("\N{GREEK SMALL LETTER MU}", "u")
        text = re.sub(rf"{_INVERSE}(?!\d)|(?<!\d)1 ?/|{_DRY_WEIGHT}", " ", text)
        text = re.sub("moles?", "mol", text)
        return frozenset(re.findall(r"[a-z]+|\d+|%", text)) - {"in", "per", "or", "x", "of"}

    @property
    def is_percent(self) -> bool:
        return bool(self.words & {"%", "percent"})

    @property
    def is_relative(self) -> bool:
        """Whether it is per 100 of another rate. Moles of carbon are no share of a flux."""
        if _CARBON_MOLES.search(self.text):
            return False
        is_bare_word = self.words <= {"relative", "rel", "normalised", "normalized"}
        return (
            self.is_percent or (is_bare_word and bool(self.words)) or bool(relative_unit(self.text))
        )

    @property
    def subject(self) -> str | None:
        """What a relative flux refers to, if that is more than "the uptake"."""
        found = _SUBJECT.search(self.text.lower())
        return found[1] if found and found[1] not in _ANY_UPTAKE else None

    @property
    def is_growth(self) -> bool:
        """Whether it is one over a time, as a growth rate's is."""
        is_inverse = re.search(rf"/|per|{_INVERSE}", self.text, re.I) is not None
        return is_inverse and len(self.words) == 1 and self.words <= _HOURS.keys()

    @property
    def factor(self) -> float | None:
        """What turns it into mmol/gDW/h, or a growth rate into 1/h. None if that is not known."""
        words = self.words
        amounts = [_MILLIMOLES[word] for word in words & _MILLIMOLES.keys()]
        masses = [_GRAMS[word] for word in words & _GRAMS.keys()]
        times = [_HOURS[word] for word in words & _HOURS.keys()]
        if self.is_growth:
            return 1 / times[0]
        if len(words) == 3 and amounts and masses and times:  # one of each, and nothing else
            return amounts[0] / masses[0] / times[0]
        return None

    def agrees_with(self, other: "Unit") -> bool:
        """Whether numbers in the two can stand side by side without a conversion.

        That is so for one unit in two spellings, and for a growth rate in 1/h beside mmol/gDW/h.
        """
        if self.is_relative and other.is_relative:
            return len({self.subject, other.subject} - {None}) < 2
        if self.factor is None:
            return self.words == other.words
        return self.factor == other.factor


def as_unit(text: str) -> Unit | None:
    """The unit, if the text is one and nothing else."""
    bracketed = _BRACKETS.fullmatch(text)
    bare = text[1:-1].strip() if bracketed else text
    return Unit(bare) if _WHOLE_UNIT.fullmatch(bare) else None


def relative_unit(text: str) -> Unit | None:
    """The end of a heading or a title, from where it says that its fluxes are relative."""
    found = _RELATIVE_FLUX.search(text)
    return Unit(found[0]) if found else None


def split_unit(text: str) -> tuple[str, Unit | None]:
    """A heading without its unit and any "(n = 3)", and that unit.

    An amount, as in "glucose (2 g/L)", is part of a condition's name and stays.

    >>> split_unit("wild (M9; 1/h, n = 3)")
    ('wild (M9)', Unit(text='1/h'))
    """
    found = []
    for brackets in _BRACKETS.finditer(text):
        parts = _BETWEEN_REMARKS.split(brackets[0][1:-1].strip())
        kept = []
        for part in parts:
            if as_unit(part):
                found.append(part)
            elif not _SAMPLE_SIZE.fullmatch(part):
                kept.append(part)
        if kept != parts:
            text = text.replace(brackets[0], f"({', '.join(kept)})" if kept else "")
    # Several count together, as in "(x 10^-3) (mmol/gDW/h)". None may be lost.
    unit = Unit(" ".join(found)) if found else None
    unbracketed = _UNIT_IN_TEXT.search(text) if unit is None else None
    if unbracketed:
        unit = Unit(unbracketed[0])
        text = text.replace(unbracketed[0], "").strip(" ,_)")
    return " ".join(text.split()), unit
