"""Read the name of a flux that spans several reactions, as carbon-13 labelling measures them.

    a signed sum        PFK - FBP,  -PGK,  ME1 + 2 ME2
    a step of the map   oaa -> cit,  or its label, such as PDH/PFL

A reaction's id always beats either reading, so callers look for that first.
"""

import difflib
import re
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property

import cobra
import numpy as np

from .._errors import listing
from .exchanges import find_exchanges
from .matching import Terms, match_steps
from .recognition import recognise_all
from .steps import STEPS, Step

_ARROW = re.compile(r"\s*(?:-+>|=+>|\N{RIGHTWARDS ARROW})\s*")
_MINUS_SIGNS = re.compile(r"[\N{MINUS SIGN}\N{EN DASH}]")
# Ids may hold hyphens, so a sign between spaces is tried before any sign.
_SIGNS = (re.compile(r"(?:^|\s)([+-])(?:\s|(?<=^.))"), re.compile(r"([+-])"))
_MULTIPLE = re.compile(r"(\d*\.?\d+)(?:\s*\*\s*|\s+)(.+)")


class SignedSums:
    """Finds the reactions behind such names in one model."""

    def __init__(
        self, model: cobra.Model, find_id: Callable[[str], str | None] | None = None
    ) -> None:
        """`find_id` gives the id that a term stands for, or None. By default only ids do."""
        self._model = model
        self._find_id = find_id or (lambda text: text if model.reactions.has_id(text) else None)

    def terms(self, name: str) -> Terms | None:
        """The coefficients by reaction id, or None if the name is no sum and no step.

        Raises ValueError for a sum or a step that this model cannot have.
        """
        name = _with_plain_minus(name)
        found = self._step(name)
        if found is None:
            return self._signed_sum(name)
        step, sign = found
        if not self._steps[step]:
            raise ValueError(f"No reaction of the model makes the step {name!r}.")
        return {reaction: sign * amount for reaction, amount in self._steps[step].items()}

    def exact_name(self, name: str) -> str | None:
        """The name in a spelling that needs no `find_id`, or None if it is no sum and no step.

        A sum is written with the model's ids, and a step by its two ends, as in "oaa -> cit".
        """
        terms = self.terms(name)
        if terms is None:
            return None
        found = self._step(_with_plain_minus(name))
        if found is None:
            return _written_out(terms)
        step, sign = found
        return " -> ".join((step.substrate, step.product)[::sign])

    @cached_property
    def _steps(self) -> dict[Step, Terms]:
        return match_steps(self._model, recognise_all(self._model), find_exchanges(self._model))

    def _step(self, name: str) -> tuple[Step, int] | None:
        """The step, with -1 if the name runs against it."""
        ends = _ARROW.split(name)
        if len(ends) == 2:
            return self._step_between(name, *ends)
        labelled = (step for step in STEPS if step.label == name and not self._find_id(name))
        return next(((step, 1) for step in labelled), None)

    def _step_between(self, name: str, substrate: str, product: str) -> tuple[Step, int]:
        wanted = substrate.casefold(), product.casefold()
        for sign in (1, -1):
            for step in STEPS:
                if wanted == (step.substrate.casefold(), step.product.casefold())[::sign]:
                    return step, sign
        known = [f"{step.substrate} -> {step.product}" for step in STEPS]
        nearest = difflib.get_close_matches(f"{substrate} -> {product}", known, n=3, cutoff=0.6)
        hint = f" Did you mean {listing(nearest)}?" if nearest else ""
        raise ValueError(f"The map has no step {name!r}.{hint} central_fluxes lists the steps.")

    def _signed_sum(self, name: str) -> Terms | None:
        readings = [_signed_parts(name, signs) for signs in _SIGNS]
        for parts in readings:
            terms = [self._term(text) for _, text in parts]
            if parts and all(terms):
                return _added(name, [sign for sign, _ in parts], list(filter(None, terms)))
        unknown = [text for _, text in readings[0] if not self._term(text)]
        if len(readings[0]) > 1:
            raise ValueError(f"There is no reaction {unknown[0]!r}, which is part of {name!r}.")
        return None

    def _term(self, text: str) -> tuple[str, float] | None:
        """The reaction and its multiple."""
        if reaction := self._find_id(text):
            return reaction, 1.0
        multiple = _MULTIPLE.fullmatch(text)
        if multiple and (reaction := self._find_id(multiple[2])):
            return reaction, float(multiple[1])
        return None


def _with_plain_minus(name: str) -> str:
    return _MINUS_SIGNS.sub("-", name).strip()


def _written_out(terms: Terms) -> str:
    """The terms as text, such as "-PGK + 2 ME2"."""
    parts = []
    for reaction, amount in terms.items():
        size = np.format_float_positional(abs(amount), trim="-")
        parts += ["-" if amount < 0 else "+", reaction if size == "1" else f"{size} {reaction}"]
    first_sign, *rest = parts
    return first_sign.strip("+") + " ".join(rest)


def _signed_parts(name: str, signs: re.Pattern[str]) -> list[tuple[int, str]]:
    """Split at the signs: "PFK - 2 FBP" gives (1, "PFK") and (-1, "2 FBP")."""
    first, *rest = signs.split(name)
    parts = [(1, first.strip())] if first.strip() else []
    for sign, text in zip(rest[::2], rest[1::2], strict=True):
        parts.append((-1 if sign == "-" else 1, text.strip()))
    return parts


def _added(name: str, signs: list[int], terms: list[tuple[str, float]]) -> Terms:
    total: Terms = defaultdict(float)
    for sign, (reaction, multiple) in zip(signs, terms, strict=True):
        total[reaction] += sign * multiple
    if not any(total.values()):
        raise ValueError(f"The terms of {name!r} cancel, so it is no flux.")
    return {reaction: amount for reaction, amount in total.items() if amount}
