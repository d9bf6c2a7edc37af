"""Turn an Escher map into a `Drawing`.

Such a map leaves no room for numbers, and its own labels may overlap, so labels are moved apart.
"""

from collections import Counter
from dataclasses import replace
from itertools import chain

import numpy as np

from ..._arrays import Floats
from ..._chemistry.matching import Terms
from .. import curves
from ..drawing import (
    FONT_SIZES,
    LINE_SPACING,
    NUMBER_WIDTH,
    OUTWARDS,
    Arrow,
    Dot,
    Drawing,
    Label,
    Role,
    Strand,
    overlap,
    text_width,
)
from .reading import EscherMap, EscherNode, EscherReaction, Point, Segment

_SCALE = 2.3  # makes our numbers as large as the labels that Escher lays its maps out for
_PRIMARY_RADIUS = 14.0
_SECONDARY_RADIUS = 7.0
_GAP = 4.0  # between a metabolite's dot and the arrows that touch it
_BORDER = 40.0
_POINT_SPACING = 25.0  # of the points that keep labels off a line; less than a label's height
# How far a line of type reaches above and below its baseline, in ems, with a little to spare
_ASCENT = 1.0
_DESCENT = 0.3
_MOVE = 6 * _SCALE  # the step by which a label is moved, and the gap that it keeps from a line
# A label is tried this many moves away in each direction, and further only if all that is taken.
_REACHES = (4, 12, 30)


class _Placer:
    """Hands out a free box for each label, near the place that it wants."""

    def __init__(self) -> None:
        self._offsets = [_MOVE * _moves(reach) for reach in _REACHES]
        self._lines = np.empty((0, 4))
        self.boxes = np.empty((0, 4))

    def reserve(self, boxes: Floats) -> None:
        """No label may overlap these boxes."""
        self.boxes = np.vstack([self.boxes, boxes])

    def avoid(self, points: Floats) -> None:
        """Labels keep clear of these points of lines, where a short move allows it."""
        self._lines = np.vstack([self._lines, np.tile(points, 2) + _MOVE * OUTWARDS])

    def place(
        self, x: float, y: float, width: float, above: float, below: float
    ) -> tuple[float, float]:
        """Find room for a text that wants to start at (x, y), and return where it starts."""
        wanted = np.array([x, y - above, x + width, y + below])
        for offsets in self._offsets:
            candidates = wanted + offsets
            collisions = _count_overlaps(candidates, self.boxes)
            if not collisions.all():
                break
        crosses_line = _count_overlaps(candidates, self._lines) > 0
        best = np.argmin(2 * collisions + crosses_line)
        self.reserve(candidates[best])
        return x + float(offsets[best, 0]), y + float(offsets[best, 1])


def draw_escher(escher: EscherMap, matches: list[Terms]) -> Drawing:
    """The map as its author laid it out, but with labels moved where they would overlap."""
    metabolites = [node for node in escher.nodes if node.metabolite]
    metabolites.sort(key=lambda node: not node.is_primary)
    dots = [Dot(*node.point, _radius(node)) for node in metabolites]
    placer = _Placer()
    for dot in dots:
        placer.reserve(np.tile([dot.x, dot.y], 2) + dot.radius * OUTWARDS)
    strands = [_strands(reaction) for reaction in escher.reactions]
    for strand in chain.from_iterable(strands):
        if not strand.is_minor:
            placer.avoid(curves.evenly_spaced(strand.curve, _POINT_SPACING))
    # The first to be placed move least.
    arrows = [
        _arrow(reaction, terms, lines, placer)
        for reaction, terms, lines in zip(escher.reactions, matches, strands, strict=True)
    ]
    labels = [
        _label(node.metabolite, node.label_point, _role(node), placer) for node in metabolites
    ]
    labels += [_label(text.text, text.point, "heading", placer) for text in escher.texts]

    corners = [strand.curve for arrow in arrows for strand in arrow.strands]
    points = np.vstack([placer.boxes.reshape(-1, 2), *corners])
    origin = points.min(axis=0) - _BORDER
    width, height = np.ceil(points.max(axis=0) + _BORDER - origin).tolist()
    left, top = origin.tolist()
    return Drawing(
        title=escher.title,
        width=width,
        height=height,
        arrows=[_shifted(arrow, origin) for arrow in arrows],
        labels=[replace(label, x=label.x - left, y=label.y - top) for label in labels],
        dots=[replace(dot, x=dot.x - left, y=dot.y - top) for dot in dots],
        scale=_SCALE,
    )


def _radius(node: EscherNode) -> float:
    return _PRIMARY_RADIUS if node.is_primary else _SECONDARY_RADIUS


def _role(node: EscherNode) -> Role:
    return "metabolite" if node.is_primary else "minor"


def _label(text: str, point: Point, role: Role, placer: _Placer) -> Label:
    size = _SCALE * FONT_SIZES[role]
    text = " ".join(text.split())
    x, y = placer.place(*point, text_width(text, size), _ASCENT * size, _DESCENT * size)
    return Label(text, x, y, "start", role)


def _arrow(reaction: EscherReaction, terms: Terms, strands: list[Strand], placer: _Placer) -> Arrow:
    size = _SCALE * FONT_SIZES["caption"]
    width = max(text_width(reaction.id, size), _SCALE * NUMBER_WIDTH)
    below = _SCALE * (LINE_SPACING + _DESCENT * FONT_SIZES["number"])
    x, y = reaction.label_point
    # Two lines take the place of Escher's one.
    x, y = placer.place(x, y - _SCALE * LINE_SPACING / 2, width, _ASCENT * size, below)
    nodes = [node for segment in reaction.segments for node in (segment.start, segment.end)]
    middle = next((node for node in nodes if node.is_midpoint), nodes[0])
    return Arrow(
        label=reaction.id,
        description=reaction.name,
        terms=terms,
        strands=strands,
        middle=middle.point,
        caption=reaction.id,
        x=x,
        y=y,
        anchor="start",
        is_growth="biomass" in reaction.id.lower(),
    )


def _strands(reaction: EscherReaction) -> list[Strand]:
    """An exchange has only one side, so the loose end of its line stands for the other."""
    ends = Counter(node for segment in reaction.segments for node in (segment.start, segment.end))
    coefficients = {node: reaction.stoichiometry.get(node.metabolite, 0.0) for node in ends}
    if len(reaction.stoichiometry) == 1:
        (coefficient,) = reaction.stoichiometry.values()
        loose = [node for node, count in ends.items() if count == 1 and not node.metabolite]
        coefficients.update(dict.fromkeys(loose, -coefficient))
    return [_strand(segment, coefficients) for segment in reaction.segments]


def _strand(segment: Segment, coefficients: dict[EscherNode, float]) -> Strand:
    """The segment's curve, turned to run from a substrate or to a product."""
    start, end = np.array([segment.start.point, segment.end.point])
    if segment.controls is None:
        curve = curves.straight(start, end)
    else:
        curve = np.array([start, *segment.controls, end])
    node = segment.end
    if not coefficients[node]:
        node = segment.start
        curve = curve[::-1]
    if not coefficients[node]:
        return Strand(curve, "none")

    if node.metabolite:
        curve = _short_of_end(curve, _radius(node) + _GAP)
    is_minor = bool(node.metabolite) and not node.is_primary
    if coefficients[node] < 0:
        return Strand(curve[::-1], "start", is_minor)
    return Strand(curve, "end", is_minor)


def _short_of_end(curve: Floats, distance: float) -> Floats:
    """The curve, cut off this far before its end."""
    shares = np.linspace(0, 1, 50)
    is_clear = np.hypot(*(curves.points_at(curve, shares) - curve[-1]).T) >= distance
    return curves.piece(curve, 0.0, max(shares[is_clear].max(initial=0.0), shares[1]))


def _shifted(arrow: Arrow, origin: Floats) -> Arrow:
    left, top = origin.tolist()
    return replace(
        arrow,
        strands=[replace(strand, curve=strand.curve - origin) for strand in arrow.strands],
        middle=(arrow.middle[0] - left, arrow.middle[1] - top),
        x=arrow.x - left,
        y=arrow.y - top,
    )


def _count_overlaps(candidates: Floats, boxes: Floats) -> Floats:
    area = np.append(candidates[:, :2].min(axis=0), candidates[:, 2:].max(axis=0))
    near = boxes[overlap(area, boxes)]
    return overlap(candidates[:, np.newaxis], near).sum(axis=1)


def _moves(reach: int) -> Floats:
    """All moves of a box within the reach, the shortest first."""
    steps = range(-reach, reach + 1)
    moves = [(right, down, right, down) for right in steps for down in steps]
    return np.array(sorted(moves, key=lambda move: move[0] ** 2 + move[1] ** 2))
