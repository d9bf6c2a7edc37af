"""Find the carbon source, whose uptake 13C papers set to 100."""

from typing import NamedTuple

import cobra
import numpy as np
import pandas as pd

from .._chemistry.compounds import CARBONS
from .._chemistry.exchanges import Exchange
from .._chemistry.matching import Compounds, secretion_terms
from .._chemistry.spelling import bare_name, carbon_atoms
from .sums import Sums

_LEAST_UPTAKE = 1e-9  # below this, an uptake is a solver's rounding
# CO2 is the source only where it brings this many times the carbon of any other compound. A
# succinate producer fixes about a third as much as it takes from glucose.
_AUTOTROPHY = 10
_HEXOSE = "C6H12O6"


class CarbonSource(NamedTuple):
    name: str
    reaction: str
    uptake: float  # the mean, which is positive
    hexoses: float  # the uptake of all organic carbon in hexose equivalents, or else that of CO2
    hexose_share: float  # of that carbon, which comes as hexoses


class CarbonExchanges:
    """A model's exchanges of compounds that hold carbon."""

    def __init__(self, model: cobra.Model, compounds: Compounds, exchanges: list[Exchange]) -> None:
        self._names: list[str] = []
        self._reactions: list[str] = []
        secretions = []
        atoms = []
        is_co2 = []
        is_hexose = []
        for exchange in exchanges:
            if exchange.metabolite is None:
                continue
            metabolite = model.metabolites.get_by_id(exchange.metabolite)
            compound = compounds.get(metabolite, "")
            carbons = carbon_atoms(metabolite) or CARBONS.get(compound)
            if carbons:
                self._names.append(bare_name(metabolite.name or metabolite.id).replace("_", " "))
                self._reactions.append(exchange.reaction)
                secretions.append(secretion_terms(exchange, model))
                atoms.append(carbons)
                is_co2.append(compound == "co2")
                is_hexose.append(compound in ("glc__D", "fru") or metabolite.formula == _HEXOSE)
        self._secretions = Sums(secretions)
        self._atoms = np.array(atoms, dtype=float)
        self._is_co2 = np.array(is_co2, dtype=bool)
        self._is_hexose = np.array(is_hexose, dtype=bool)

    def main_source(self, means: pd.Series) -> CarbonSource | None:
        """The compound that brings in the most carbon, if any does."""
        uptakes = -np.nan_to_num(self._secretions.means(means))
        carbon = np.where(uptakes > _LEAST_UPTAKE, uptakes * self._atoms, 0.0)
        if not carbon.any():
            return None
        most = int(np.where(self._is_co2, carbon / _AUTOTROPHY, carbon).argmax())
        total = carbon.sum() if self._is_co2[most] else carbon[~self._is_co2].sum()
        return CarbonSource(
            name=self._names[most],
            reaction=self._reactions[most],
            uptake=float(uptakes[most]),
            hexoses=float(total / 6),
            hexose_share=float(carbon[self._is_hexose].sum() / total),
        )
