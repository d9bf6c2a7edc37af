"""A map as geometry, which matplotlib and the report both draw. The y axis points down."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from .._arrays import Bools, Floats

Anchor = Literal["start", "middle", "end"]
Role = Literal["metabolite", "minor", "heading"]
# The ends of a strand that touch a metabolite. A forward flux gets a head at the "end", and a
# backward one at the "start".
Heads = Literal["both", "start", "end", "none"]

# All sizes are multiplied by the drawing's `scale`.
FONT_SIZES = {"metabolite": 14, "minor": 12, "heading": 13, "caption": 10.5, "number": 13}
LINE_SPACING = 15  # from the baseline of an arrow's caption to that of its number
NUMBER_WIDTH = 76  # of the longest number with its reference, which is "0.004 (-0.004)"
# A box is (left, top, right, bottom). Adding this moves each of its sides outwards by one.
OUTWARDS = np.array([-1, -1, 1, 1])


@dataclass(frozen=True)
class Label:
    text: str
    x: float
    y: float  # of the baseline
    anchor: Anchor
    role: Role


@dataclass(frozen=True)
class Dot:
    x: float
    y: float
    radius: float


@dataclass(frozen=True)
class Panel:
    """The tint behind a pathway."""

    x: float
    y: float
    width: float
    height: float


@dataclass(frozen=True)
class Strand:
    """One curve of an arrow, which runs the way of a forward flux."""

    curve: Floats
    heads: Heads
    is_minor: bool = False  # leads to a cofactor or a by-product, and is drawn thinner


@dataclass(frozen=True)
class Arrow:
    """A step or a reaction. Without `terms`, it was not found in the model."""

    label: str
    description: str
    terms: dict[str, float]  # its flux is the sum of these reactions', times these coefficients
    strands: list[Strand]
    middle: tuple[float, float]  # where it is marked as measured or knocked out
    caption: str  # printed at (x, y), above the number
    x: float
    y: float
    anchor: Anchor
    is_growth: bool = False  # in other units than the rest, so never scaled with them
    path: tuple[str, ...] = ()  # the reactions along a route, of which only `terms` are counted


@dataclass(frozen=True)
class Drawing:
    title: str
    width: float
    height: float
    arrows: list[Arrow]
    labels: list[Label]
    dots: list[Dot] = field(default_factory=list)
    panels: list[Panel] = field(default_factory=list)
    scale: float = 1.0  # of fonts and lines


def text_width(text: str, size: float) -> float:
    """A slight overestimate of a text's width in bold Arial."""
    ems = (0.36 if c in "ijlft.,-() " else 0.95 if c in "mwMW" else 0.6 for c in text)
    capitals = sum(map(str.isupper, text))
    return size * (sum(ems) + 0.14 * capitals)


def overlap(boxes: Floats, others: Floats) -> Bools:
    """Whether the boxes overlap the others, pair by pair. The two arrays are broadcast."""
    across = (boxes[..., 0] < others[..., 2]) & (others[..., 0] < boxes[..., 2])
    return across & (boxes[..., 1] < others[..., 3]) & (others[..., 1] < boxes[..., 3])
