"""How a flux looks: its arrow's width and colour, and its number.

The report gets these constants with the drawing, and map.js applies them by the same rules. A test
in a browser holds the two together.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats

# Okabe and Ito's blues and oranges, which stay apart under the common kinds of colour blindness.
COLOURS = {
    "flux": "#33526e",
    "trace": "#b4bcc6",  # a flux too small to matter, or none
    "much less": "#0072b2",
    "less": "#56b4e9",
    "same": "#79828e",
    "more": "#e69f00",
    "much more": "#d55e00",
    "reversed": "#762a83",
    "lost": "#b5dbf2",  # the reference's width, behind an arrow that shrank much
    "large change": "#f7e463",  # behind a number
    "medium change": "#fcf5c7",
    "ink": "#1c2430",
    "muted": "#5d6877",
    "faint": "#9aa3af",
    "panel": "#f5f7f9",
}
CHANGE_LEGEND = {
    "much less": "half or less",
    "less": "less",
    "same": "about the same",
    "more": "more",
    "much more": "double or more",
    "reversed": "reversed",
}

THINNEST = 1.2
WIDEST = 14.0
MINOR_SHARE = 0.4  # of an arrow's width, for its strands to cofactors
LEAST_CHANGE = 0.1  # of the larger flux; a smaller change gets no colour
LEAST_VISIBLE = 0.02  # of the widest arrow's flux; smaller fluxes are pale, and changes uncoloured
NEGLIGIBLE = 1e-7  # of the widest arrow's flux; below it, a flux is shown as zero


class Look(NamedTuple):
    """How one arrow is drawn."""

    colour: str = "trace"  # a key of COLOURS
    width: float = THINNEST
    direction: int = 0  # 1 forward, -1 backward, and 0 for no head
    number: str = "\N{EN DASH}"
    reference: str = ""
    lost_width: float = 0.0
    is_missing: bool = False
    size: str = ""  # of a change that is not small; a key of COLOURS


def look_of(mean: float, reference: float | None, full: float, is_growth: bool) -> Look:
    """The look of a flux, alone or against a reference. `full` is the widest arrow's flux."""
    if math.isnan(mean):
        return Look(is_missing=True)
    mean = _denoised(mean, full)
    floor = 0.0 if is_growth else LEAST_VISIBLE * full
    look = Look(
        colour="flux" if abs(mean) > floor else "trace",
        width=line_width(mean, full),
        direction=int(np.sign(mean)),
        number=number(abs(mean)),
    )
    if reference is None:
        return look
    reference = _denoised(reference, full)
    if math.isnan(reference):
        return look._replace(reference="(?)")
    if mean == reference == 0:
        return look
    is_trace = max(abs(mean), abs(reference)) <= floor
    colour = "trace" if is_trace else change(mean, reference, floor)
    sign = "\N{MINUS SIGN}" if mean * reference < 0 else ""  # it ran against this arrow
    return look._replace(
        colour=colour,
        reference=f"({sign}{number(abs(reference))})",
        lost_width=line_width(reference, full) if colour == "much less" else 0.0,
    )


def _denoised(mean: float, full: float) -> float:
    return 0.0 if abs(mean) < NEGLIGIBLE * full else mean


def full_width_flux(means: Floats) -> float:
    """The flux of the widest arrow. A few huge ones, as of protons or a loop, do not count."""
    sizes = np.abs(means[~np.isnan(means)])
    sizes = np.sort(sizes[sizes > NEGLIGIBLE * sizes.max(initial=0.0)])
    if not len(sizes):
        return 1.0
    return float(min(sizes[-1], 2 * sizes[int(0.9 * len(sizes))]))


def line_width(mean: float, full: float) -> float:
    return THINNEST + (WIDEST - THINNEST) * min(abs(mean) / full, 1.0)


def head_size(width: float) -> tuple[float, float]:
    """The length and width of the head on a line of this width."""
    return 6 + 0.6 * width, 5 + 1.35 * width


def change(mean: float, reference: float, floor: float) -> str:
    """A key of `CHANGE_LEGEND`. Differences and fluxes below `floor` are too small to matter."""
    size = abs(mean)
    before = abs(reference)
    if abs(mean - reference) <= max(floor, LEAST_CHANGE * max(size, before)):
        return "same"
    if mean * reference < 0 and min(size, before) > floor:
        return "reversed"
    if size > before:
        return "much more" if size >= 2 * before else "more"
    return "much less" if 2 * size <= before else "less"


def number(size: float) -> str:
    """A flux's size in at most five characters."""
    if size == 0:
        return "0"
    if size >= 9999.5 or size < 0.00095:
        mantissa, exponent = f"{size:.0e}".split("e")
        return f"{mantissa}e{int(exponent)}"
    decimals = 0 if size >= 99.95 else 1 if size >= 9.995 else 2 if size >= 0.0995 else 3
    return f"{size:.{decimals}f}"
