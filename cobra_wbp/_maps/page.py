"""A map and its values as JSON, for the report's map.js."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any, NotRequired, TypedDict

import cobra
import pandas as pd

from .._analysis.error_bars import LARGE_CHANGE, MEDIUM_CHANGE
from .._files.paths import PathLike
from . import appearance, trust
from .drawing import FONT_SIZES, LINE_SPACING, Arrow
from .matched import Marks, MatchedMap, Run, match_map
from .sums import QUANTILE_LEVELS

Number = float | None  # None where a figure is not known
# A mean has one digit more than the map shows, so that it is not rounded twice.
_MEAN_DIGITS = 4
_SD_DIGITS = 2
_QUANTILE_DIGITS = 4


class PageCarbonSource(TypedDict):
    name: str
    reaction: str
    uptake: Number
    hexoses: Number


class PageValues(TypedDict):
    """One condition. Each list has an entry for each of the drawing's arrows."""

    mean: list[Number]
    sd: list[Number]
    marks: str  # a hexadecimal digit for each arrow, which adds up the drawing's `marks`
    quantiles: list[list[Number] | None] | None  # at the drawing's `levels`
    carbon_source: PageCarbonSource | None
    # Against the reference, which itself has neither.
    change_sizes: NotRequired[str]  # a digit for each arrow, which is a position in `sizes`
    change_note: NotRequired[str]


class PageMap:
    """What the page needs of a map: its drawing once, and its values for each condition."""

    def __init__(self, matched: MatchedMap) -> None:
        self._matched = matched

    def drawing(self) -> dict[str, Any]:
        """The fields of `Drawing`, and the constants that map.js draws by."""
        drawing = self._matched.drawing
        return {
            "title": drawing.title,
            "width": drawing.width,
            "height": drawing.height,
            "scale": drawing.scale,
            "arrows": [_arrow(arrow) for arrow in drawing.arrows],
            "labels": [_rounded_fields(vars(label)) for label in drawing.labels],
            "dots": [_rounded_fields(vars(dot)) for dot in drawing.dots],
            "panels": [asdict(panel) for panel in drawing.panels],
            "levels": QUANTILE_LEVELS,
            "marks": {str(mark.name).lower(): mark.value for mark in Marks},
            "untested_error": trust.UNTESTED_ERROR,
            "style": {
                "colours": appearance.COLOURS,
                # A list, because the page's JSON has its keys sorted.
                "changes": [
                    {"colour": colour, "text": text}
                    for colour, text in appearance.CHANGE_LEGEND.items()
                ],
                "sizes": trust.SIZES,
                "size_legend": trust.SIZE_LEGEND,
                "large_change": LARGE_CHANGE,
                "medium_change": MEDIUM_CHANGE,
                "font_sizes": FONT_SIZES,
                "line_spacing": LINE_SPACING,
                "thinnest": appearance.THINNEST,
                "widest": appearance.WIDEST,
                "minor_share": appearance.MINOR_SHARE,
                "least_change": appearance.LEAST_CHANGE,
                "least_visible": appearance.LEAST_VISIBLE,
                "negligible": appearance.NEGLIGIBLE,
            },
        }

    def run(
        self,
        means: pd.Series,
        sds: pd.Series,
        frame: pd.DataFrame | None = None,
        attrs: Mapping[Any, Any] | None = None,
        knocked_out_ids: Iterable[str] = (),
    ) -> Run:
        """One condition's figures, from its means and sds by reaction, and its samples if kept."""
        sums = self._matched.sums
        fluxes = sums.from_moments(means, sds) if frame is None else sums.from_samples(frame)
        return self._matched.run(fluxes, means, attrs or {}, knocked_out_ids)

    def values(self, run: Run, reference: Run | None = None) -> PageValues:
        """Those figures for the page, with the sizes of their changes from a reference."""
        fluxes = run.fluxes
        source = run.carbon_source
        values = PageValues(
            mean=[_short(mean, _MEAN_DIGITS) for mean in fluxes.mean.tolist()],
            sd=[_short(sd, _SD_DIGITS) for sd in fluxes.sd.tolist()],
            marks="".join(f"{marks.value:x}" for marks in run.marks),
            quantiles=None
            if fluxes.quantiles is None
            else [_short_quantiles(row) for row in fluxes.quantiles.tolist()],
            carbon_source=None
            if source is None
            else PageCarbonSource(
                name=source.name,
                reaction=source.reaction,
                uptake=_short(source.uptake, _MEAN_DIGITS),
                hexoses=_short(source.hexoses, _MEAN_DIGITS),
            ),
        )
        if reference is not None:
            comparison = self._matched.compare(run, reference)
            values["change_sizes"] = "".join(map(str, comparison.size_ranks))
            values["change_note"] = comparison.note
        return values


def prepare_map(
    model: cobra.Model,
    escher_path: PathLike | None = None,
    conditions: Iterable[pd.Series] = (),
    *,
    product: str | None = None,
) -> PageMap | None:
    """The user's Escher map, or else the built-in one. None without central metabolism."""
    matched = match_map(model, escher_path, conditions, product=product)
    return None if matched is None else PageMap(matched)


def _arrow(arrow: Arrow) -> dict[str, Any]:
    strands = [
        {"curve": strand.curve.round().astype(int).tolist(), "heads": strand.heads}
        | ({"is_minor": True} if strand.is_minor else {})
        for strand in arrow.strands
    ]
    fields = _rounded_fields(vars(arrow))
    return fields | {"strands": strands, "middle": [round(value) for value in arrow.middle]}


def _rounded_fields(fields: dict[str, Any]) -> dict[str, Any]:
    return {
        name: round(value) if isinstance(value, float) else value for name, value in fields.items()
    }


def _short(value: float, digits: int) -> Number:
    """A number that takes few characters in JSON."""
    if not math.isfinite(value):
        return None
    rounded = float(f"{value:.{digits}g}")
    return int(rounded) if rounded.is_integer() and abs(rounded) < 1e6 else rounded


def _short_quantiles(quantiles: list[float]) -> list[Number] | None:
    if math.isnan(quantiles[0]):
        return None
    return [_short(value, _QUANTILE_DIGITS) for value in quantiles]
