"""The results that a plot is given, in one form, and which of their reactions it shows."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from .._analysis.frames import Points, points_by_reaction, reaction_ids
from .._errors import check_reactions

Results: TypeAlias = pd.DataFrame | Mapping[Any, pd.DataFrame]

_SPREAD_IN_SDS = 3  # a flux is vague if its size is within this many sds of zero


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


class _Summary(NamedTuple):
    """How much one flux has to tell."""

    size: float  # its mean, or the range of its means over several results
    vagueness: float  # its spread over its size
    pattern: tuple[float, ...]  # the same for fluxes that are multiples of one another


def chosen_reactions(reactions: Any, overlays: Sequence[Overlay], count: int) -> list[str]:
    """The given reactions, or else the first `count` that vary."""
    known = _all_ids(overlays)
    if reactions is None:
        varying = {
            name
            for overlay in overlays
            for name, points in overlay.fluxes.items()
            if not points.is_constant
        }
        return [name for name in known if name in varying][:count] or known[:count]
    names = reaction_ids(reactions)
    if not names:
        raise ValueError("There is nothing to plot: the list of reactions is empty.")
    check_reactions(names, known)
    return names


def most_telling(overlays: Sequence[Overlay], count: int) -> list[str]:
    """The measured fluxes, then those that are large for their spread.

    With several results, a flux's size is how much it differs between them.
    """
    measured = [name for overlay in overlays for name in overlay.measured]
    summaries = {}
    for name in _all_ids(overlays):
        summary = _summary([one.fluxes[name] for one in overlays if name in one.fluxes])
        if summary is not None:
            summaries[name] = summary
    cap = float(np.quantile([summary.size for summary in summaries.values()] or [0], 0.75))
    # In single precision, scores that differ by rounding alone keep the model's order.
    ranked = sorted(summaries, key=lambda name: -np.float32(_score(summaries[name], cap)))
    one_of_each_pattern: dict[Any, str] = {}
    for name in [*measured, *ranked]:
        pattern = summaries[name].pattern if name in summaries else name
        one_of_each_pattern.setdefault(pattern, name)
    names = list(dict.fromkeys([*measured, *one_of_each_pattern.values()]))[:count]
    return names or chosen_reactions(None, overlays, count)


def _summary(in_each_result: list[Points]) -> _Summary | None:
    """None for a flux of no size."""
    means = np.array([points.mean for points in in_each_result])
    sds = np.array([points.sd for points in in_each_result])
    size = np.ptp(means) if len(means) > 1 else abs(means[0])
    if not size:
        return None
    figures = np.abs(np.append(means, sds))
    pattern = tuple(np.round(figures / figures.max(), 6))
    return _Summary(size, _SPREAD_IN_SDS * sds.max() / size, pattern)


def _score(summary: _Summary, cap: float) -> float:
    """The size, less for a vague flux. Its size is capped too, or every cycle would lead."""
    size = summary.size if summary.vagueness < 1 else min(summary.size, cap)
    return size / (1 + summary.vagueness**2) ** 2


def _all_ids(overlays: Sequence[Overlay]) -> list[str]:
    return list(dict.fromkeys(name for overlay in overlays for name in overlay.fluxes))
