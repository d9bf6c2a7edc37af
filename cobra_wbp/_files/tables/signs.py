"""Catch uptake that is written as a positive number, which a model reads as secretion."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..._chemistry.exchanges import find_exchanges
from ..._errors import listing, warn
from .rows import Row

_UNLIMITED = 1000  # cobra's default bound; a smaller one on an uptake was chosen for the medium


@dataclass(frozen=True)
class _Supply:
    """What the model says about the metabolite of one exchange."""

    secretion_sign: int
    most_uptake: float
    is_organic: bool  # or of unknown formula
    is_oxygen: bool

    @property
    def is_substrate(self) -> bool:
        return self.is_organic and 0 < self.most_uptake < _UNLIMITED

    @property
    def is_breathed(self) -> bool:
        return self.is_oxygen and self.most_uptake > 0


class SignCheck:
    """Checks the rates of one condition at a time, against a model if there is one."""

    def __init__(self, model: Any) -> None:
        self._model = model

    @cached_property
    def _supplies(self) -> dict[str, _Supply]:
        """By the id of each exchange, and of each half of a split one."""
        supplies = {}
        for exchange in find_exchanges(self._model):
            signs = {exchange.reaction: exchange.secretion_sign}
            if exchange.backward_half is not None:
                signs[exchange.backward_half] = -exchange.secretion_sign
            most_uptake = max(
                -sign * bound
                for reaction, sign in signs.items()
                for bound in self._model.reactions.get_by_id(reaction).bounds
            )
            is_organic, is_oxygen = self._chemistry(exchange.metabolite)
            for reaction, sign in signs.items():
                supplies[reaction] = _Supply(sign, most_uptake, is_organic, is_oxygen)
        return supplies

    def _chemistry(self, metabolite_id: str | None) -> tuple[bool, bool]:
        """Whether the compound may be organic, and whether it is oxygen."""
        metabolite = self._model.metabolites.get_by_id(metabolite_id) if metabolite_id else None
        if metabolite is None or not metabolite.formula:
            return True, False
        return {"C", "H"} <= set(metabolite.elements or ()), metabolite.formula == "O2"

    def refuse_unsigned_uptake(self, rows: Mapping[str, Row]) -> None:
        """Refuse rates that the table calls uptake, but whose sign says secretion.

        A column "uptake" may hold products too. Its signs are believed if the model's substrates
        and oxygen in it are all taken up.
        """
        secretions = {}
        for reaction, row in rows.items():
            if row.says_uptake and row.has_values:
                secretions[reaction] = self._secretion_sign(reaction) * _typical_rate(row)
        secreted = [reaction for reaction, rate in secretions.items() if rate > 0]
        taken_up = [reaction for reaction, rate in secretions.items() if rate < 0]
        if not secreted:
            return
        row = rows[secreted[0]]
        if taken_up and self._model is None:
            warn(f"{row.place} speaks of uptake, but its positive rates are read as secretion.")
        elif any(map(self._is_fed, secreted)) or not any(map(self._is_fed, taken_up)):
            raise row.error(
                "the table calls it uptake, but its sign says that it is secreted. Write uptake "
                "as a negative number, and head the column 'mean'."
            )

    def _secretion_sign(self, reaction: str) -> int:
        """0 for a reaction that is known to be no exchange."""
        if self._model is None:
            return 1
        return self._supplies[reaction].secretion_sign if reaction in self._supplies else 0

    def _is_fed(self, reaction: str) -> bool:
        supply = None if self._model is None else self._supplies[reaction]
        return supply is not None and (supply.is_substrate or supply.is_breathed)

    def warn_of_secreted_substrates(
        self, place: str, rates: Mapping[str, tuple[float, float]]
    ) -> None:
        """Warn if oxygen is secreted, or a substrate is and nothing organic is taken up."""
        if self._model is None:
            return
        secreted = {}
        has_food = False
        for reaction, (mean, sd) in rates.items():
            supply = self._supplies.get(reaction)
            if supply:
                secretion = supply.secretion_sign * mean
                has_food |= supply.is_organic and secretion < 0
                if secretion > 2 * sd:
                    secreted[reaction] = supply
        doubtful = [
            reaction
            for reaction, supply in secreted.items()
            if supply.is_breathed or (supply.is_substrate and not has_food)
        ]
        if doubtful:
            warn(
                f"{place}: the sign of {listing(doubtful)} says that it is secreted, though the "
                "medium supplies it. Mind the sign convention: uptake is negative."
            )


def _typical_rate(row: Row) -> float:
    if row.has_mean_or_sd:
        return row.mean()
    low, high = row.bounds()
    return low or high or 0.0
