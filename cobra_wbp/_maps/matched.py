"""A map that is matched to a model, and a run's figures on it."""

from collections.abc import Iterable
from enum import Flag
from typing import NamedTuple

import cobra
import numpy as np
import pandas as pd

from .._arrays import Bools
from .._chemistry.exchanges import find_exchanges
from .._chemistry.matching import Terms, match_steps
from .._chemistry.recognition import recognise_all
from .._files.paths import PathLike
from .carbon import CarbonExchanges, CarbonSource
from .central import draw_central
from .drawing import Drawing
from .escher.drawing import draw_escher
from .escher.matching import match_reactions
from .escher.reading import read_escher
from .sums import Fluxes, Sums


class Marks(Flag):
    """What a map says about an arrow besides its flux."""

    NONE = 0
    UNCERTAIN = 1  # in its direction
    MEASURED = 2
    KNOCKED_OUT = 4
    PARTLY_KNOCKED_OUT = 8  # other reactions still make the step


class Run(NamedTuple):
    """One run's figures, in the order of the drawing's arrows."""

    fluxes: Fluxes
    marks: list[Marks]
    carbon_source: CarbonSource | None


class MatchedMap:
    """A drawing whose arrows know their reactions. It keeps no reference to the model."""

    def __init__(self, drawing: Drawing, model: cobra.Model, carbon: CarbonExchanges) -> None:
        self.drawing = drawing
        self.sums = Sums([arrow.terms for arrow in drawing.arrows])
        self._carbon = carbon
        self._only_signs = np.array([_only_sign(arrow.terms, model) for arrow in drawing.arrows])

    def run(
        self, fluxes: Fluxes, means: pd.Series, measured: Iterable[str], knocked_out: Iterable[str]
    ) -> Run:
        """Add the marks and the carbon source to the arrows' fluxes. `means` is by reaction."""
        sizes = np.array([len(arrow.terms) for arrow in self.drawing.arrows])
        closed = self.sums.count(knocked_out)
        # A skewed flux can have a mean near zero, and yet never run backwards.
        is_one_way = np.sign(fluxes.mean) == self._only_signs
        if fluxes.quantiles is not None:
            # Samples know better than the model, whose bounds a condition may have changed.
            is_one_way &= np.isnan(fluxes.quantiles[:, 0])
        where: dict[Marks, Bools] = {
            Marks.UNCERTAIN: fluxes.is_uncertain & ~is_one_way,
            Marks.MEASURED: self.sums.count(measured) > 0,
            Marks.KNOCKED_OUT: (closed > 0) & (closed == sizes),
            Marks.PARTLY_KNOCKED_OUT: (closed > 0) & (closed < sizes),
        }
        bits = np.sum([mark.value * applies for mark, applies in where.items()], axis=0)
        return Run(
            fluxes, [Marks(value) for value in bits.tolist()], self._carbon.main_source(means)
        )


def match_map(model: cobra.Model, escher_path: PathLike | None) -> MatchedMap | None:
    """The user's map, or else the built-in one. None if the model has no central metabolism."""
    compounds = recognise_all(model)
    exchanges = find_exchanges(model)
    if escher_path is None:
        drawing = draw_central(match_steps(model, compounds, exchanges))
    else:
        escher = read_escher(escher_path)
        drawing = draw_escher(escher, match_reactions(escher, model, compounds))
    if drawing is None:
        return None
    return MatchedMap(drawing, model, CarbonExchanges(model, compounds, exchanges))


def _only_sign(terms: Terms, model: cobra.Model) -> int:
    """The sign that the model's bounds force on a sum, or 0 if they allow both."""
    extremes = [
        coefficient * bound
        for reaction, coefficient in terms.items()
        for bound in model.reactions.get_by_id(reaction).bounds
    ]
    return any(value > 0 for value in extremes) - any(value < 0 for value in extremes)
