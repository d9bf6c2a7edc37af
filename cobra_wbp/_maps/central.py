"""The built-in map for one model: the steps that it has, and their arrows on the layout."""

import functools
import re

import cobra
import numpy as np

from .._arrays import Floats
from .._chemistry.exchanges import Exchange
from .._chemistry.matching import Compounds, Terms, match_steps
from .._chemistry.steps import GROWTH, MEDIUM, Step
from . import curves
from .drawing import FONT_SIZES, Arrow, Drawing, Label, Strand, text_width
from .layout import COURSES, HEIGHT, NODES, REGIONS, RING_CENTRE, RING_RADII, WIDTH, Course

_FEWEST_STEPS = 5  # of enzymes; with fewer, the map would be all gaps
_MARGIN = np.array([3.0, 3.0])  # between a metabolite's name and the arrows that touch it
_SHARES = np.linspace(0, 1, 201)
_NUCLEOTIDE = re.compile(r"(?<![a-z])[agi][dt]p(?![a-z])|cpd0000[28]|c0000[28]|osine.*phosphate")


def own_steps(
    model: cobra.Model, compounds: Compounds, exchanges: list[Exchange]
) -> dict[Step, Terms]:
    """Every step with its terms, under a caption that names no enzyme that the model lacks."""
    found = match_steps(model, compounds, exchanges)
    terms = {step.label: step_terms for step, step_terms in found.items()}
    reaction = model.reactions.get_by_id
    if all(_only_decarboxylates(reaction(name), amount) for name, amount in terms["PC"].items()):
        terms["PC"] = {}
    words = _own_words(model, compounds, terms)
    steps = {}
    for step in found:
        caption, description = words.get(step.label, (step.label, step.description))
        steps[step._replace(caption=caption, description=description)] = terms[step.label]
    return steps


def _own_words(
    model: cobra.Model, compounds: Compounds, terms: dict[str, Terms]
) -> dict[str, tuple[str, str]]:
    """A caption and a description for each step such as "PDH/PFL" that has only one enzyme here."""
    reaction = model.reactions.get_by_id
    words = {}
    pts = terms["HK/PTS"].keys() & terms["PYK/PTS"].keys()
    if not pts:
        words["HK/PTS"] = "HK", "Hexokinase, less the phosphatase"
        words["PYK/PTS"] = "PYK", "Pyruvate kinase, and other net flux from PEP to pyruvate"
    elif pts == terms["HK/PTS"].keys():
        words["HK/PTS"] = "PTS", "The phosphotransferase system"
    if not terms["PFL"]:
        words["PDH/PFL"] = "PDH", "Pyruvate dehydrogenase or oxidoreductase"
    elif terms["PFL"].keys() == terms["PDH/PFL"].keys():
        words["PDH/PFL"] = "PFL", "Pyruvate formate-lyase"
    are_kinases = [_uses_a_nucleotide(reaction(name)) for name in terms["PPC/PCK"]]
    if all(are_kinases):
        words["PPC/PCK"] = "PCK", "PEP carboxykinase, whose usual direction is negative"
    elif not any(are_kinases):
        words["PPC/PCK"] = "PPC", "PEP carboxylase"
    acetate_makers = map(reaction, terms["PTA/ACS"])
    if not any(compounds.get(part) == "actp" for one in acetate_makers for part in one.metabolites):
        words["PTA/ACS"] = "ACS", "Hydrolases and CoA transferases, less acetyl-CoA synthetase"
    return words


def _uses_a_nucleotide(reaction: cobra.Reaction) -> bool:
    labels = (f"{metabolite.id} {metabolite.name}".lower() for metabolite in reaction.metabolites)
    return any(map(_NUCLEOTIDE.search, labels))


def _only_decarboxylates(reaction: cobra.Reaction, turnover: float) -> bool:
    """Fixing CO2 costs ATP. Small models leave that out, and then the direction tells."""
    usual_sign = -1 if reaction.lower_bound < 0 and reaction.upper_bound <= 0 else 1
    return usual_sign * turnover < 0 and not _uses_a_nucleotide(reaction)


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
