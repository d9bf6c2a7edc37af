"""Add routes to the built-in map: each beside its compound, or else in a row below the map."""

from dataclasses import replace

import numpy as np

from .._arrays import Bools, Floats
from . import curves
from .drawing import (
    FONT_SIZES,
    LINE_SPACING,
    NUMBER_WIDTH,
    OUTWARDS,
    Anchor,
    Arrow,
    Drawing,
    Label,
    Panel,
    Role,
    Strand,
    overlap,
    text_width,
)
from .layout import NODE_OF, NODES, Node
from .routes import Route

_LONGEST_NAME = 24  # characters
_DISTANCES = np.arange(60, 220, 12)  # from a compound to the name at the other end of its route
_ANGLES = np.radians(np.arange(0, 360, 10))
_SHORTEST_LINE = 30
_CLEARANCE = 6  # about half the widest line
_CROSSING_COST = 40  # for each point of another line that is crossed, as a distance
_SHARES = np.linspace(0, 1, 60)
_ROW_HEIGHT = 46
_COLUMN_WIDTH = 455


def with_routes(drawing: Drawing, routes: list[Route]) -> Drawing:
    below = []
    for route in routes:
        secretion = _secretion_reversed_by(route, drawing)
        if secretion:
            arrows = [_turned(a, route) if a is secretion else a for a in drawing.arrows]
            drawing = replace(drawing, arrows=arrows)
        elif placed := _beside_its_compound(route, drawing):
            drawing = placed
        else:
            below.append(route)
    return _in_rows(below, drawing) if below else drawing


def _secretion_reversed_by(route: Route, drawing: Drawing) -> Arrow | None:
    """The map's own arrow for a compound's secretion, if the route is that compound's uptake."""
    opposite = {reaction: -amount for reaction, amount in route.terms.items()}
    exchanges = (arrow for arrow in drawing.arrows if not arrow.caption)
    return next((arrow for arrow in exchanges if arrow.terms == opposite), None)


def _turned(arrow: Arrow, route: Route) -> Arrow:
    return replace(
        arrow,
        label=route.step.label,
        description=route.step.description,
        terms=route.terms,
        strands=[replace(strand, curve=strand.curve[::-1]) for strand in arrow.strands],
    )


def _beside_its_compound(route: Route, drawing: Drawing) -> Drawing | None:
    """The drawing with a line between the route's compound on the map and the name of its far end.

    None if neither end is on the map, or if there is no room.
    """
    start, end = route.ends
    is_inward = end in NODE_OF
    compound, far_end = (end, start) if is_inward else (start, end)
    if compound not in NODE_OF:
        return None
    name, role = _name_and_role(far_end)
    caption = _shortened(route.step.caption)
    name_width = text_width(name, FONT_SIZES[role])
    width = max(name_width, text_width(caption, FONT_SIZES["caption"]), NUMBER_WIDTH)
    # The name stands over the number. A caption takes a line between the two.
    to_caption = LINE_SPACING * bool(caption) + 1
    block = np.array([-width / 2, -14, width / 2, to_caption + LINE_SPACING + 4])

    room = _Surroundings(drawing, NODES[NODE_OF[compound]]).best_room(block)
    if room is None:
        return None
    (x, y), ends = room
    arrow = _arrow(route, ends if is_inward else ends[::-1], x, y + to_caption)
    label = Label(name, x, y, "middle", role)
    return replace(drawing, arrows=[*drawing.arrows, arrow], labels=[*drawing.labels, label])


class _Surroundings:
    """The texts and lines that a new route from one compound has to keep clear of."""

    def __init__(self, drawing: Drawing, compound: Node) -> None:
        self._size = (drawing.width, drawing.height)
        self._centre = np.array([compound.x, compound.y], dtype=float)
        self._texts = _text_boxes(drawing)
        self._is_own_name = _holds(self._texts, self._centre[np.newaxis])[0]
        strands = [strand.curve for arrow in drawing.arrows for strand in arrow.strands]
        self._lines = np.vstack([curves.evenly_spaced(curve, _CLEARANCE) for curve in strands])

    def best_room(self, block: Floats) -> tuple[Floats, Floats] | None:
        """The place for a block of text, and the ends of the line from there to the compound.

        `block` is the text's box around (0, 0). The best place is near, and crosses few lines.
        """
        directions = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
        best = None
        least_cost = np.inf
        for distance in _DISTANCES:
            if distance >= least_cost:
                break
            for place in np.round(self._centre + distance * directions):
                box = np.tile(place, 2) + block
                line = self._clear_line(place, box) if self._is_free(box) else None
                if line is None:
                    continue
                cost = float(distance) + _CROSSING_COST * self._crossed_points(line)
                if cost < least_cost:
                    least_cost = cost
                    best = place, line[[0, -1]]
        return best

    def _is_free(self, box: Floats) -> bool:
        """Whether the box lies within the map, and covers no text and no line."""
        is_inside = (box[:2] > 4).all() and (box[2:] < self._size).all()
        if not is_inside or overlap(box, self._texts).any():
            return False
        return not _holds(box + _CLEARANCE * OUTWARDS, self._lines).any()

    def _clear_line(self, place: Floats, box: Floats) -> Floats | None:
        """The points from the box to the compound's name, unless they are few or cross a text."""
        texts = self._texts + 2 * OUTWARDS
        points = place + _SHARES[:, np.newaxis] * (self._centre - place)
        end_boxes = np.vstack([box, texts[self._is_own_name]])
        points = points[~_holds(end_boxes, points).any(axis=1)]
        if len(points) < 2 or np.hypot(*(points[-1] - points[0])) < _SHORTEST_LINE:
            return None
        return None if _holds(texts[~self._is_own_name], points).any() else points

    def _crossed_points(self, line: Floats) -> int:
        """How many points of the map's lines this line runs over."""
        gaps = np.linalg.norm(self._lines[:, np.newaxis] - line, axis=-1).min(axis=1)
        return int((gaps < 1.5 * _CLEARANCE).sum())


def _in_rows(routes: list[Route], drawing: Drawing) -> Drawing:
    """Add the routes below the map, two to a row, each with the names of both its ends."""
    top = drawing.height
    arrows = []
    labels = [Label("Other routes", 24, top + 20, "start", "heading")]
    for position, route in enumerate(routes):
        row, column = divmod(position, 2)
        x = 10 + _COLUMN_WIDTH * (column + 0.5)
        y = top + 62 + _ROW_HEIGHT * row
        anchors: tuple[Anchor, Anchor] = ("end", "start")
        for end, offset, anchor in zip(route.ends, (-50, 50), anchors, strict=True):
            name, role = _name_and_role(end)
            while text_width(name, FONT_SIZES[role]) > _COLUMN_WIDTH / 2 - 54:
                name = f"{name[:-2]}\N{HORIZONTAL ELLIPSIS}"
            labels.append(Label(name, x + offset, y + 5, anchor, role))
        arrows.append(_arrow(route, np.array([(x - 45, y), (x + 45, y)]), x, y - 28))
    height = 40 + _ROW_HEIGHT * ((len(routes) + 1) // 2)
    return replace(
        drawing,
        height=top + height + 10,
        arrows=drawing.arrows + arrows,
        labels=drawing.labels + labels,
        panels=[*drawing.panels, Panel(10, top, 2 * _COLUMN_WIDTH, height)],
    )


def _arrow(route: Route, ends: Floats, x: float, y: float) -> Arrow:
    middle_x, middle_y = ends.mean(axis=0).tolist()
    return Arrow(
        label=route.step.label,
        description=route.step.description,
        terms=route.terms,
        strands=[Strand(curves.straight(*ends), "both")],
        middle=(middle_x, middle_y),
        caption=_shortened(route.step.caption),
        x=float(x),
        y=float(y),
        anchor="middle",
        path=tuple(route.reactions),
    )


def _name_and_role(end: str) -> tuple[str, Role]:
    if end in NODE_OF:
        return NODES[NODE_OF[end]].text, "minor"
    name = _shortened(end[:1].upper() + end[1:])
    return name, "minor" if name == "Medium" else "metabolite"


def _shortened(text: str) -> str:
    if len(text) <= _LONGEST_NAME:
        return text
    return f"{text[: _LONGEST_NAME - 1]}\N{HORIZONTAL ELLIPSIS}"


def _text_boxes(drawing: Drawing) -> Floats:
    """The room of every name, and of every caption with the longest number below it."""
    boxes = []
    for label in drawing.labels:
        size = FONT_SIZES[label.role]
        width = text_width(label.text, size)
        boxes.append(_box(label.x, label.anchor, width, label.y - size, label.y + 0.3 * size))
    for arrow in drawing.arrows:
        baseline = arrow.y + LINE_SPACING
        boxes.append(_box(arrow.x, arrow.anchor, NUMBER_WIDTH, baseline - 13, baseline + 4))
        if arrow.caption:
            width = text_width(arrow.caption, FONT_SIZES["caption"])
            boxes.append(_box(arrow.x, arrow.anchor, width, arrow.y - 11, arrow.y + 3))
    return np.array(boxes)


def _box(x: float, anchor: Anchor, width: float, top: float, bottom: float) -> list[float]:
    left = x - width * {"start": 0, "middle": 0.5, "end": 1}[anchor]
    return [left, top, left + width, bottom]


def _holds(boxes: Floats, points: Floats) -> Bools:
    """Whether each point (row) lies in each box (column)."""
    boxes = np.atleast_2d(boxes)
    points = points[:, np.newaxis]
    is_within = (points >= boxes[:, :2]) & (points <= boxes[:, 2:])
    return is_within[..., 0] & is_within[..., 1]
