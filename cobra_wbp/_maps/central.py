"""Draw the built-in map for a model: its layout, with the steps that were found."""

import functools

import numpy as np

from .._arrays import Floats
from .._chemistry.matching import Terms
from .._chemistry.steps import GROWTH, MEDIUM, Step
from . import curves
from .drawing import FONT_SIZES, Arrow, Drawing, Label, Strand, text_width
from .layout import COURSES, HEIGHT, NODES, REGIONS, RING_CENTRE, RING_RADII, WIDTH, Course

_FEWEST_STEPS = 5  # of enzymes; with fewer, the map would be all gaps
_MARGIN = np.array([3.0, 3.0])  # between a metabolite's name and the arrows that touch it
_SHARES = np.linspace(0, 1, 201)


def draw_central(terms: dict[Step, Terms]) -> Drawing | None:
    """The drawing, or None for a model without central metabolism."""
    if sum(bool(step.conversions and found) for step, found in terms.items()) < _FEWEST_STEPS:
        return None
    steps = [step for step, found in terms.items() if found]
    courses = [COURSES[step.label] for step in steps]
    in_use = {
        name
        for course in courses
        for name in (course.start, course.end, course.joins, course.leaves)
    }
    names = [
        Label(node.text, node.x, node.y + 0.35 * FONT_SIZES[node.role], "middle", node.role)
        for name, node in NODES.items()
        if name in in_use and node.text
    ]
    arrows = [_arrow(step, terms[step]) for step in steps]
    regions = [region for region in REGIONS if any(step.label in region.steps for step in steps)]
    headings = [region.heading for region in regions]
    panels = [region.panel for region in regions if region.panel]
    return Drawing("Central metabolism", WIDTH, HEIGHT, arrows, names + headings, panels=panels)


def _arrow(step: Step, terms: Terms) -> Arrow:
    course = COURSES[step.label]
    strands = _strands(course)
    x, y = curves.points_at(strands[0].curve, 0.5)
    is_exchange = MEDIUM in (step.substrate, step.product)
    return Arrow(
        label=step.label,
        description=step.description,
        terms=terms,
        strands=strands,
        middle=(x, y),
        caption="" if is_exchange else step.caption or step.label,
        x=course.x,
        y=course.y,
        anchor=course.anchor,
        is_growth=step.label == GROWTH.label,
    )


@functools.cache
def _strands(course: Course) -> list[Strand]:
    """The main strand first, and then those that branch from its middle."""
    start = _centre(course.start)
    if course.waypoint is None:
        strands = [Strand(_between_names(_curve(course, start), course.start, course.end), "both")]
    else:
        waypoint = np.array(course.waypoint, dtype=float)
        first_leg = _between_names(curves.straight(start, waypoint), course.start, None)
        second_leg = _between_names(_curve(course, waypoint), None, course.end)
        strands = [Strand(first_leg, "start"), Strand(second_leg, "end")]
    main = strands[0].curve
    if course.joins:
        branch = _between_names(_branch(main, course.joins, -1)[::-1], course.joins, None)
        strands.append(Strand(branch, "start", is_minor=True))
    if course.leaves:
        branch = _between_names(_branch(main, course.leaves, 1), None, course.leaves)
        strands.append(Strand(branch, "end", is_minor=True))
    return strands


def _centre(name: str) -> Floats:
    return np.array([NODES[name].x, NODES[name].y], dtype=float)


def _curve(course: Course, start: Floats) -> Floats:
    end = _centre(course.end)
    controls = np.array(course.controls, dtype=float)
    if course.is_on_ring:
        return _clockwise_arc(start, end)
    if len(controls) == 2:
        return np.array([start, *controls, end])
    if len(controls) == 1:
        return curves.bent(start, controls[0], end)
    return curves.straight(start, end)


def _clockwise_arc(start: Floats, end: Floats) -> Floats:
    """The ring between two of its points, by the usual Bézier approximation of an arc."""
    x, y = ((np.array([start, end]) - RING_CENTRE) / RING_RADII).T
    angles = np.arctan2(y, x)
    reach = 4 / 3 * np.tan((angles[1] - angles[0]) % (2 * np.pi) / 4)
    tangents = np.column_stack([-np.sin(angles), np.cos(angles)]) * RING_RADII
    return np.array([start, start + reach * tangents[0], end - reach * tangents[1], end])


def _branch(main: Floats, name: str, sense: int) -> Floats:
    """A curve to a node from the main strand's middle, leaving along it (1) or against it (-1)."""
    middle = curves.points_at(main, 0.5)
    velocity = curves.velocity_at(main, 0.5)
    heading = sense * velocity / np.hypot(*velocity)
    offset = _centre(name) - middle
    reach = max(0.5 * offset @ heading, 12.0)
    return curves.bent(middle, middle + reach * heading, _centre(name))


def _between_names(curve: Floats, start: str | None, end: str | None) -> Floats:
    """The part of a curve that is clear of the names at its ends."""
    points = curves.points_at(curve, _SHARES)
    is_clear = np.ones(len(points), dtype=bool)
    for name in filter(None, (start, end)):
        size = FONT_SIZES[NODES[name].role]
        half_box = np.array([text_width(NODES[name].text, size), size]) / 2 + _MARGIN
        is_clear &= (np.abs(points - _centre(name)) > half_box).any(axis=1)
    first, last = _SHARES[is_clear][[0, -1]]
    return curves.piece(curve, first, last)
