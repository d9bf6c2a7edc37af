"""Read numbers in whichever convention a table uses, and refuse those that fit two."""

import re
from collections.abc import Iterable

# What an error advises where the commas of a file may have split its numbers.
USE_SEMICOLONS = "If those are decimal commas, separate the columns by semicolons."

_SPELLINGS = str.maketrans(
    dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}\N{HYPHEN}\N{NON-BREAKING HYPHEN}", "-")
    | {"\N{FULLWIDTH HYPHEN-MINUS}": "-", "\N{FULLWIDTH FULL STOP}": ".", "\N{INFINITY}": "inf"}
    | dict.fromkeys("\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}", " ")
    | {"\N{RIGHT SINGLE QUOTATION MARK}": "'"}
)
# A mark before exactly three digits may be either kind. Matches "1,234" but not "0,234".
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}")
# A number with at most one mark. Matches "-1,5e-3" but not "1 000".
_PLAIN = re.compile(r"[+-]?(?:(?:\d+|\d*[.,]\d+|\d+[.,])(?:e[+-]?\d+)?|inf|infinity)")
# Digits in groups of three. Matches "1.234.567,8" but not "1.23.4".
_WITH_THOUSANDS = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<separator>[., '])\d{3}(?:(?P=separator)\d{3})*(?:(?P<mark>[.,])\d+)?"
)
# What stands between a mean and its sd. Is found in "8.5 (0.3)" but not in "8.5 (approx.)".
_PLUS_MINUS = re.compile(
    r"\s*(?:±|\+\s*/\s*[-\N{MINUS SIGN}]|\+-|(?<=\d)\s*\((?=[\d.,%e -]+\)$))\s*"
)
# A cell that says "not measured". Matches "n.d." but not "0".
_MISSING = re.compile(r"na|n/a|#n/a|nan|n\.? ?[dm]\.?|[-\N{EN DASH}\N{EM DASH}]", re.I)


def decimal_mark(cells: Iterable[str], delimiter: str) -> str | None:
    """The mark that the table's clear numbers use, or else the one that its delimiter implies.

    None if the table uses both.
    """
    marks = set()
    for text in map(_tidied, cells):
        found = re.search(r"\d(?P<mark>[.,])\d+(e.+)?$", text)
        if found and not _AMBIGUOUS.fullmatch(text):
            marks.add(found["mark"])
    if not marks:
        return "," if delimiter == ";" else "."
    return marks.pop() if len(marks) == 1 else None


def parse_number(cell: str | float, mark: str | None) -> float:
    """The cell's number, given the table's decimal mark.

    An error's text, such as "is not a number.", is meant to follow the cell in a sentence.
    """
    if not isinstance(cell, str):
        return float(cell)
    text = _tidied(cell)
    ambiguous = _AMBIGUOUS.fullmatch(text)
    if ambiguous and ambiguous["mark"] != mark:
        as_thousands = text.replace(ambiguous["mark"], "")
        as_decimal = text.replace(",", ".")
        raise ValueError(
            f"is ambiguous. Write {as_thousands} or {as_decimal}0, whichever you mean."
        )
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    grouped = _WITH_THOUSANDS.fullmatch(text)
    if grouped and grouped["separator"] != grouped["mark"]:
        return float(text.replace(grouped["separator"], "").replace(",", "."))
    if text in ("nan", "na", "n/a", "#n/a"):
        raise ValueError("is NaN, not a measurement. Leave the row out instead.")
    raise ValueError("is not a number.")


def _tidied(cell: str) -> str:
    return re.sub(r"^([+-]) +", r"\1", cell.translate(_SPELLINGS).lower())


def is_number(cell: str | float) -> bool:
    """Whether it is one under any convention."""
    if not isinstance(cell, str):
        return True
    text = _tidied(cell)
    return bool(_PLAIN.fullmatch(text) or _WITH_THOUSANDS.fullmatch(text))


def is_missing(cell: str | float) -> bool:
    """Whether it says "not measured", as NA and n.d. do."""
    return _MISSING.fullmatch(str(cell)) is not None


def split_plus_minus(cell: str | float) -> tuple[str, str] | None:
    """The two halves of "8.5 ± 0.3" or "8.5 (0.3)". None for any other cell."""
    parts = _PLUS_MINUS.split(str(cell))
    if len(parts) != 2 or not is_number(parts[0]):
        return None
    return parts[0], parts[1].rstrip(")")


def is_value(cell: str | float) -> bool:
    """Whether it is a number, alone or with its sd."""
    return is_number(cell) or split_plus_minus(cell) is not None
