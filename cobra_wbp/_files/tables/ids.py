"""Match what a table calls a reaction with the model's own id."""

import difflib
import re
from collections import defaultdict
from typing import Any

from ..._chemistry.signed_sums import SignedSums
from ..._errors import listing
from .sheets import as_typed

# A bracket or a dash as SBML ids spell it. Is found in "EX_o2_lparen_e" but not in "EX_o2_e".
_SPELT_OUT = re.compile(r"_(lparen|rparen|lsqbkt|rsqbkt|dash)_|__(40|41|45|91|93)__")
_SIGNS = ("-", "+", "\N{MINUS SIGN}", "\N{EN DASH}")
# The D or L before a compartment. Is found in "ex_glc_d_e" but not in "ex_glc_e".
_ISOMER = re.compile(r"_[dlrs](?=_[a-z]\d?$)")


class ReactionIds:
    """Tries the id, then older BiGG spellings and other cases, then names and BiGG annotations.

    Only then is the text read as a signed sum or a step of the map. Without a model, every
    text is its own id.
    """

    def __init__(self, model: Any, takes_sums: bool = False) -> None:
        self._takes_sums = takes_sums
        self._sums = SignedSums(model, self._only_id)
        self._has_model = model is not None
        self._exact: set[str] = set()
        self._by_spelling: dict[str, list[str]] = defaultdict(list)
        self._without_isomer: dict[str, list[str]] = defaultdict(list)
        self._by_name: dict[str, list[str]] = defaultdict(list)
        for reaction in model.reactions if self._has_model else ():
            key = _key(reaction.id)
            self._exact.add(reaction.id)
            self._by_spelling[key].append(reaction.id)
            self._without_isomer[_ISOMER.sub("", key)].append(reaction.id)
            bigg_ids = reaction.annotation.get("bigg.reaction", [])
            names = [reaction.name, *([bigg_ids] if isinstance(bigg_ids, str) else bigg_ids)]
            for name in filter(None, names):
                self._by_name[_key(str(name))].append(reaction.id)

    def match(self, text: str, place: str, line: int) -> str:
        """The id for the text, or the name of its sum. `place` and `line` are for errors."""
        text = as_typed(text)
        if not self._has_model:
            return text
        try:
            return self._only_id(text) or self._sum(text)
        except ValueError as error:
            raise ValueError(f"{place}: {error} See row {line}.") from None

    def _only_id(self, text: str) -> str | None:
        found = self._ids(text)
        if len(found) > 1:
            raise ValueError(
                f"{text!r} fits several reactions: {listing(sorted(found), 6)}. Give the id."
            )
        return found.pop() if found else None

    def _ids(self, text: str) -> set[str]:
        for exact in (text, text.removeprefix("R_")):
            if exact in self._exact:
                return {exact}
        if text.startswith(_SIGNS):  # the key would drop it
            return set()
        key = _key(text)
        # Older ids leave out the isomer. One side may lack it, but L never matches D.
        return set(
            self._by_spelling.get(key)
            or self._by_name.get(key)
            or self._without_isomer.get(key)
            or self._by_spelling.get(_ISOMER.sub("", key), [])
        )

    def _sum(self, text: str) -> str:
        name = self._sums.exact_name(text)
        if name is None:
            raise ValueError(f"There is no reaction {text!r}.{self._hint(_key(text))}")
        if not self._takes_sums and name not in self._exact:
            raise ValueError(
                f"There is no reaction {text!r}. It reads as a sum or a step of the map, which "
                "only measured rates may be. Give one reaction's id."
            )
        return name

    def _hint(self, key: str) -> str:
        known = self._by_name | self._by_spelling
        near = difflib.get_close_matches(key, known, n=3, cutoff=0.6)
        near += [name for name in self._by_name if key in name and "exchange" in name][:2]
        ids = dict.fromkeys(known[name][0] for name in near)
        return f" Did you mean {listing(ids)}?" if ids else ""


def _key(text: str) -> str:
    """One form for EX_glc(e), ex_glc_e and R_EX_glc_LPAREN_e_RPAREN_."""
    without_prefix = re.sub(r"^r_(?=\D)", "", text.casefold())
    without_codes = _SPELT_OUT.sub("_", without_prefix)
    return re.sub(r"[\s_()\[\]-]+", "_", without_codes).strip("_")
