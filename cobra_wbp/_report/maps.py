"""The report's map, built in or from an Escher file, in the form that page/map.js draws."""

import functools
import math
from typing import Any

import cobra
import pandas as pd

from .._analysis.summaries import RunSummary
from .._errors import collected_warnings
from .._files.paths import PathLike
from .._maps import appearance, trust
from .._maps.drawing import FONT_SIZES, LINE_SPACING, Arrow, Drawing
from .._maps.matched import Marks, MatchedMap, Run, match_map
from .._maps.sums import QUANTILE_LEVELS
from .._maps.trust import LARGE_CHANGE, MEDIUM_CHANGE, central_error_bar
from .records import PageCarbonSource, PageValues, ShownCondition, rounded, rounded_if_finite
from .sources import Samples

# A mean has one digit more than the map shows, so that it is not rounded twice.
_MEAN_DIGITS = 4
_SD_DIGITS = 2
_QUANTILE_DIGITS = 4


class ReportMap:
    """The page gets the drawing once, and each condition gets its own values on it."""

    def __init__(self, matched: MatchedMap) -> None:
        self._matched = matched
        self._reference: Run | None = None
        self.drawing = _page_drawing(matched.drawing)

    def add_to(
        self,
        condition: ShownCondition,
        samples: Samples,
        summary: RunSummary,
        frame: pd.DataFrame | None,
        is_reference: bool,
    ) -> None:
        """Add the reference first. With the rows, each step gets its distribution too."""
        sums = self._matched.sums
        means = pd.Series(summary.mean, _index(summary.reactions))
        if frame is None:
            fluxes = sums.from_moments(means, pd.Series(summary.sd, means.index))
        else:
            fluxes = sums.from_samples(frame)
        run = self._matched.run(fluxes, means, samples.attrs, samples.knocked_out)
        condition.map = _page_values(run)
        if is_reference:
            self._reference = run
        elif self._reference is not None:
            comparison = self._matched.compare(run, self._reference)
            condition.map["change_sizes"] = "".join(map(str, comparison.size_ranks))
            condition.map["change_note"] = comparison.note
        if run.footing.is_tested and run.carbon_source:
            condition.error_bar = rounded(central_error_bar(run.carbon_source.uptake))


def find_map(
    model: cobra.Model | None,
    escher_path: PathLike | None,
    reactions: tuple[str, ...],
    all_samples: list[Samples],
    product: str | None,
) -> ReportMap | None:
    """The map for these conditions, of which the first is the reference and has these reactions.

    If none can be drawn, that is an error only when the user has asked for one.
    """
    obstacle = _obstacle(model, set(reactions))
    if obstacle and escher_path is not None:
        raise ValueError(f"The map {escher_path} cannot be drawn: {obstacle}")
    if obstacle:
        return None
    matched = match_map(model, escher_path, map(_means, all_samples), product=product)
    return None if matched is None else ReportMap(matched)


def _means(samples: Samples) -> pd.Series:
    with collected_warnings():  # they are noted when the condition is described
        summary = samples.summary()
    return pd.Series(summary.mean, _index(summary.reactions))


@functools.lru_cache(maxsize=1)
def _index(reactions: tuple[str, ...]) -> pd.Index:
    """Building an index costs more than the rest, and a scan's conditions can share one."""
    return pd.Index(reactions)


def _obstacle(model: cobra.Model | None, sampled: set[str]) -> str | None:
    if model is None:
        return "that needs the model. Give it as model=, or on the command line as --model."
    if not any(reaction.id in sampled for reaction in model.reactions):
        return "the result has none of the model's reactions. Is it of another model?"
    if any(reaction.reverse_id in sampled for reaction in model.reactions):
        return "the result holds the solver's variables, not net fluxes. Sample with fluxes=True."
    return None


def _page_drawing(drawing: Drawing) -> dict[str, Any]:
    """The fields of the drawing, and the constants that map.js draws by."""
    return {
        "title": drawing.title,
        "width": drawing.width,
        "height": drawing.height,
        "scale": drawing.scale,
        "arrows": [_arrow(arrow) for arrow in drawing.arrows],
        "labels": [_rounded_fields(vars(label)) for label in drawing.labels],
        "dots": [_rounded_fields(vars(dot)) for dot in drawing.dots],
        "panels": [vars(panel) for panel in drawing.panels],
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


def _page_values(run: Run) -> PageValues:
    quantiles = None
    if run.fluxes.quantiles is not None:
        quantiles = [_short_quantiles(row) for row in run.fluxes.quantiles.tolist()]
    source = None
    if run.carbon_source is not None:
        source = PageCarbonSource(
            name=run.carbon_source.name,
            reaction=run.carbon_source.reaction,
            uptake=_short(run.carbon_source.uptake, _MEAN_DIGITS),
            hexoses=_short(run.carbon_source.hexoses, _MEAN_DIGITS),
        )
    return PageValues(
        mean=[_short(mean, _MEAN_DIGITS) for mean in run.fluxes.mean.tolist()],
        sd=[_short(sd, _SD_DIGITS) for sd in run.fluxes.sd.tolist()],
        marks="".join(f"{marks.value:x}" for marks in run.marks),
        quantiles=quantiles,
        carbon_source=source,
    )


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


def _short(value: float, digits: int) -> float | None:
    """A number that takes few characters in JSON."""
    short = rounded_if_finite(value, digits)
    return int(short) if short is not None and short.is_integer() and abs(short) < 1e6 else short


def _short_quantiles(quantiles: list[float]) -> list[float | None] | None:
    if math.isnan(quantiles[0]):
        return None
    return [_short(value, _QUANTILE_DIGITS) for value in quantiles]
