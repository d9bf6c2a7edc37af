"""A map that is matched to a model, and a run's figures on it."""

from collections.abc import Iterable, Mapping
from enum import Flag
from typing import Any, NamedTuple

import cobra
import numpy as np
import pandas as pd

from .._arrays import Bools, Floats
from .._chemistry.exchanges import find_exchanges
from .._chemistry.matching import Terms
from .._chemistry.recognition import recognise_all
from .._chemistry.steps import STEPS
from .._files.paths import PathLike
from . import trust
from .carbon import CarbonExchanges, CarbonSource
from .central import draw_central, own_steps
from .drawing import Drawing
from .escher.drawing import draw_escher
from .escher.matching import match_reactions
from .escher.reading import read_escher
from .route_drawing import with_routes
from .routes import check_product, find_routes
from .sums import Fluxes, Sums

_ENZYME_STEPS = {step.label for step in STEPS if step.conversions}


class Marks(Flag):
    """What a map says about an arrow besides its flux."""

    UNCERTAIN = 1  # in its direction
    MEASURED = 2
    KNOCKED_OUT = 4
    PARTLY_KNOCKED_OUT = 8  # other reactions still make the step


class Run(NamedTuple):
    """One run's figures, in the order of the drawing's arrows."""

    fluxes: Fluxes
    marks: list[Marks]
    carbon_source: CarbonSource | None
    footing: trust.Footing


class Comparison(NamedTuple):
    """How a run differs from its reference."""

    size_ranks: list[int]  # of each arrow's change, as positions in `trust.SIZES`
    note: str  # what the sizes mean, and how far to trust them


class MatchedMap:
    """A drawing whose arrows know their reactions. It keeps no reference to the model."""

    def __init__(
        self,
        drawing: Drawing,
        model: cobra.Model,
        carbon: CarbonExchanges,
        is_built_in: bool = True,
    ) -> None:
        self.drawing = drawing
        self.sums = Sums([arrow.terms for arrow in drawing.arrows])
        self._carbon = carbon
        self._term_counts = np.array([len(arrow.terms) for arrow in drawing.arrows])
        self._may_be_tested = is_built_in and not trust.may_be_animal_or_plant(model)
        self._is_growth = np.array([arrow.is_growth for arrow in drawing.arrows], dtype=bool)
        self._is_inner = np.array([arrow.label in _ENZYME_STEPS for arrow in drawing.arrows])
        self._only_signs = np.array([_only_sign(arrow.terms, model) for arrow in drawing.arrows])

    def run(
        self, fluxes: Fluxes, means: pd.Series, attrs: Mapping[Any, Any], knocked_out: Iterable[str]
    ) -> Run:
        """Add the marks and the carbon source to the arrows' fluxes. `means` is by reaction."""
        is_measured = self._is_measured(attrs)
        source = self._carbon.main_source(means)
        growth = float(fluxes.mean[self._is_growth].sum())
        is_prediction = bool(attrs.get("measured") and attrs.get("pfba_factor"))
        is_like_tests = is_prediction and trust.grows_like_a_microbe_on_sugar(growth, source)
        footing = trust.Footing(
            is_tested=self._may_be_tested and is_like_tests,
            is_near=bool(attrs.get("near")),
            has_inner_rates=bool((is_measured & self._is_inner).any()),
        )
        return Run(fluxes, self._marks(fluxes, is_measured, knocked_out), source, footing)

    def compare(self, shown: Run, reference: Run) -> Comparison:
        """Size each arrow's change by its share of the carbon uptake. Growth has another unit."""
        changes = _per_hundred(shown) - _per_hundred(reference)
        ranks = trust.size_ranks(np.where(self._is_growth, 0.0, changes))
        if shown.carbon_source is None or reference.carbon_source is None:
            return Comparison(ranks, trust.NO_UPTAKE)
        note = trust.note_on_changes(shown.footing, reference.footing)
        return Comparison(ranks, f"{trust.SIZE_UNIT} {note}")

    def _marks(self, fluxes: Fluxes, is_measured: Bools, knocked_out: Iterable[str]) -> list[Marks]:
        closed = self.sums.count(knocked_out)
        # A skewed flux can have a mean near zero, and yet never run backwards.
        is_one_way = np.sign(fluxes.mean) == self._only_signs
        if fluxes.quantiles is not None:
            # Samples know better than the model, whose bounds a condition may have changed.
            is_one_way &= np.isnan(fluxes.quantiles[:, 0])
        where: dict[Marks, Bools] = {
            Marks.UNCERTAIN: fluxes.is_uncertain & ~is_one_way,
            Marks.MEASURED: is_measured,
            Marks.KNOCKED_OUT: (closed > 0) & (closed == self._term_counts),
            Marks.PARTLY_KNOCKED_OUT: (closed > 0) & (closed < self._term_counts),
        }
        bits = np.sum([mark.value * applies for mark, applies in where.items()], axis=0)
        return [Marks(value) for value in bits.tolist()]

    def _is_measured(self, attrs: Mapping[Any, Any]) -> Bools:
        """Which arrows have a measured rate.

        A measured sum, such as PFK - FBP, marks the arrows that have just its reactions. If there
        are none, it marks those that have them all.
        """
        measured = attrs.get("measured") or ()
        is_measured = self.sums.count(measured) > 0
        for name, terms in (attrs.get("measured_sums") or {}).items():
            if name in measured:
                has_all = self.sums.count(terms) == len(terms)
                is_exact = has_all & (self._term_counts == len(terms))
                is_measured |= is_exact if is_exact.any() else has_all
        return is_measured


def _per_hundred(run: Run) -> Floats:
    """Each arrow's flux per 100 of the carbon uptake, counted as hexose."""
    hexoses = run.carbon_source.hexoses if run.carbon_source else np.nan
    return 100 * run.fluxes.mean / hexoses


def match_map(
    model: cobra.Model,
    escher_path: PathLike | None,
    conditions: Iterable[pd.Series] = (),
    *,
    product: str | None = None,
) -> MatchedMap | None:
    """The user's map, or else the built-in one. None if the model has no central metabolism.

    The built-in map gets the routes of the product and of the conditions, which are mean fluxes.
    """
    check_product(model, product)
    compounds = recognise_all(model)
    exchanges = find_exchanges(model)
    if escher_path is None:
        steps = own_steps(model, compounds, exchanges)
        drawing = draw_central(steps)
        if drawing is not None:
            routes = find_routes(model, compounds, exchanges, steps, conditions, product)
            drawing = with_routes(drawing, routes)
    else:
        escher = read_escher(escher_path)
        drawing = draw_escher(escher, match_reactions(escher, model, compounds))
    if drawing is None:
        return None
    carbon = CarbonExchanges(model, compounds, exchanges)
    return MatchedMap(drawing, model, carbon, is_built_in=escher_path is None)


def _only_sign(terms: Terms, model: cobra.Model) -> int:
    """The sign that the model's bounds force on a sum, or 0 if they allow both."""
    extremes = [
        coefficient * bound
        for reaction, coefficient in terms.items()
        for bound in model.reactions.get_by_id(reaction).bounds
    ]
    return any(value > 0 for value in extremes) - any(value < 0 for value in extremes)
