"""One result or several, in the one form that the plots draw."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from .._analysis.frames import Points, points_by_reaction

Results: TypeAlias = pd.DataFrame | Mapping[Any, pd.DataFrame]


class Overlay(NamedTuple):
    """One of the results that share a plot."""

    label: str  # in the legend; "" for a result that is alone
    fluxes: dict[str, Points]
    measured: dict[str, Any]  # by reaction, with "mean" and "sd"


def overlays_of(results: Results) -> list[Overlay]:
    if not isinstance(results, Mapping):
        return [_overlay("", results)]
    if not results:
        raise ValueError("There is nothing to plot: no results were given.")
    return [_overlay(_legend_label(key), frame) for key, frame in results.items()]


def _overlay(label: str, frame: pd.DataFrame) -> Overlay:
    fluxes = points_by_reaction(frame)
    rates = frame.attrs.get("measured") or {}
    measured = {name: rate for name, rate in rates.items() if name in fluxes}  # a sum is no flux
    return Overlay(label, fluxes, measured)


def _legend_label(key: object) -> str:
    """matplotlib reads `$` as the start of a formula, and hides labels that start with `_`."""
    text = str(key).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text
