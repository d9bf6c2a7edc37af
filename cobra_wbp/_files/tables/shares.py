"""Turn fluxes per 100 of an uptake, as carbon-13 papers give them, into rates."""

import math
import re
from functools import cached_property
from typing import Any

from ..._chemistry.compounds import COMPOUNDS
from ..._chemistry.exchanges import find_exchanges
from ..._chemistry.growth import growth_terms
from ..._chemistry.recognition import recognise_all
from ..._chemistry.spelling import id_without_compartment, name_words
from ..._chemistry.steps import GROWTH, MEDIUM
from ..._errors import listing
from .rows import Row
from .units import MODEL_UNIT

_REMEDY = (
    f"Add a row with that uptake in {MODEL_UNIT}, and a column 'unit' that says so. Or multiply "
    f"them by the rate that they refer to, and head them 'mean ({MODEL_UNIT})'."
)
_INORGANIC = {"o2", "co2", "hco3", "nh4", "no3", "pi", "so4", "h", "h2", "h2o"}
_GROWTH_STEP = f"{GROWTH.substrate} -> {GROWTH.product}"


class ShareConverter:
    """Converts one condition at a time. Without a model, exchanges are known by `EX_`."""

    def __init__(self, model: Any) -> None:
        self._model = model

    def converted(self, rates: dict[str, Row], shares: dict[str, Row]) -> dict[str, Row]:
        """The rows of `shares`, which now know their uptake. The uptake's own row is left out."""
        rows = {}
        for reaction, row in shares.items():
            if reaction in rates:
                if _is_hundred(row):
                    continue
                raise row.error(
                    f"it is also in row {rates[reaction].line}. Keep one row for each reaction."
                )
            if reaction in self._growth:
                raise row.error(
                    "growth stands among relative fluxes. Give it in 1/h, and say so in a "
                    "column 'unit'."
                )
            uptake = self._uptake(row, rates, shares)
            row.share_of = uptake, abs(rates[uptake].mean())
            rows[reaction] = row
        return rows

    def _uptake(self, row: Row, rates: dict[str, Row], shares: dict[str, Row]) -> str:
        """The rate that the row is a share of."""
        assert row.unit is not None
        absolute = {name: rate.mean() for name, rate in rates.items() if _is_absolute(rate)}
        compounds = {name: self._taken_up(name, mean) for name, mean in absolute.items()}
        uptakes = [name for name in absolute if compounds[name]]
        at_hundred = [name for name in absolute if name in shares and _is_hundred(shares[name])]
        subject = row.unit.subject
        if subject:
            uptakes = [name for name in uptakes if subject in compounds[name]]
            # A transporter does not tell its compound, but another exchange does.
            at_hundred = [name for name in at_hundred if name in uptakes or not compounds[name]]
        found = at_hundred or uptakes
        if len({abs(absolute[name]) for name in found}) == 1:
            return found[0]
        if found:
            raise row.error(
                f"it is not clear whether its relative flux refers to {listing(found)}. Name the "
                "compound, as in '% of glucose uptake', or add a row with that uptake at 100%."
            )
        wanted = f"uptake of {subject!r}" if subject else "uptake"
        raise row.error(
            f"it is among relative fluxes ({row.unit.text}), and its condition has no {wanted} "
            f"in {MODEL_UNIT}, with uptake negative. {_REMEDY}"
        )

    def _taken_up(self, name: str, mean: float) -> set[str]:
        """The words for the organic compound that this rate takes up, if it does."""
        if name.startswith(f"{MEDIUM} -> "):
            sign, words = -1, _words_for(name.removeprefix(f"{MEDIUM} -> ").lower())
        elif self._model is not None:
            sign, words = self._organic_exchanges.get(name, (0, set()))
        else:
            exchange = re.fullmatch(r"(?:R_)?EX_(.+)", name, re.I)
            sign, words = 1, _words_for(id_without_compartment(exchange[1])) if exchange else set()
        return words if sign * mean < 0 else set()

    @cached_property
    def _organic_exchanges(self) -> dict[str, tuple[int, set[str]]]:
        """The sign of secretion and the words for the compound, by reaction id."""
        found = {}
        for exchange in find_exchanges(self._model):
            if exchange.metabolite is None or not exchange.may_hold_carbon:
                continue
            metabolite = self._model.metabolites.get_by_id(exchange.metabolite)
            words = _words_for(id_without_compartment(metabolite.id, metabolite.compartment))
            is_carbon_dioxide = metabolite.formula in ("CO2", "CHO3", "HCO3")
            if not words or is_carbon_dioxide:
                continue
            words |= set(name_words(metabolite.name or ""))
            found[exchange.reaction] = exchange.secretion_sign, words
            if exchange.backward_half:
                found[exchange.backward_half] = -exchange.secretion_sign, words
        return found

    @cached_property
    def _growth(self) -> set[str]:
        if self._model is None:
            return {GROWTH.label, _GROWTH_STEP}
        return {_GROWTH_STEP, *growth_terms(self._model, recognise_all(self._model))}


def _words_for(compound_id: str) -> set[str]:
    """What a heading may call the compound with this id. Nothing for an inorganic one."""
    stem = compound_id.split("_")[0]
    if stem in _INORGANIC:
        return set()
    known = (compound for compound in COMPOUNDS if compound.key.lower().split("_")[0] == stem)
    return {stem, *(name.strip() for compound in known for name in compound.names.split(";"))}


def _is_absolute(row: Row) -> bool:
    is_rate = row.unit is not None and row.unit.factor is not None and not row.unit.is_growth
    return is_rate and row.has_mean_or_sd and row.mean() != 0


def _is_hundred(row: Row) -> bool:
    """A fitted uptake may come out a little off."""
    return row.share_of is None and math.isclose(abs(row.mean()), 100, rel_tol=0.01)
