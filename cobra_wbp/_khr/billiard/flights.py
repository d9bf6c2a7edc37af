"""The billiard walk's kernels.

A flight tracks only the slacks of the walls, mostly in single precision. A reflection adds one row
of their correlation matrix to the speeds (Chalkis et al. 2021). Flights only propose. After a leg
of several, the end point is rebuilt in double precision from the recorded impulses, and accepted
if it meets every bound, tracked or not.

The `k`th column that has a density has the walls `2 k` and `2 k + 1`: the edges of its terrace.
"""

from typing import NamedTuple

import numpy as np

from ..._arrays import Floats, Ints
from ..._jit import inner, kernel
from ..._jit.simd import BYTES, LANES, largest, load, splat, store, where_greater
from ..chords import ExactTarget, accept_if_inside, copy, jump
from ..walls import FAR, Walls
from .metric import Metric, project_and_redraw
from .terraces import EDGES, draw_terrace, meet_edge

# One sparse solve serves a whole leg. Its lanes are these rows of `Ball.vectors`: the leg's end, a
# chord's direction, and a velocity for each flight.
_END, _CHORD, _VELOCITIES = range(3)
MOST_FLIGHTS = LANES - _VELOCITIES
# A flight lasts from a half to one and a half of this, at a speed of about one sd for each flux.
# Shorter flights diffuse, and longer ones spend their reflections on coming back.
_MEAN_FLIGHT_TIME = 2.2
# A ball that needs more reflections than this in one flight is stuck, and its leg is rejected.
_MOST_REFLECTIONS = 20_000
_MOST_REFLECTIONS_PER_WALL = 20


class Reflections(NamedTuple):
    """What a reflection reads. `padded` is the number of walls, rounded up to whole vectors."""

    correlations: Floats  # (walls, padded) between the walls' outward normals
    numbers: Floats  # (padded,) 0, 1, 2, ...


class Ball(NamedTuple):
    """One chain's state, apart from its point."""

    slacks: Floats  # (padded,)
    speeds: Floats  # (padded,) towards each wall
    deflections: Floats  # (walls,) each wall's impulses times the flight time left after them
    hits: Ints  # (walls,) for the warm-up
    terraces: Floats  # (weighted columns, TERRACE_FIELDS)
    vectors: Floats  # (LANES + 1, metric.width) in units of the columns' widths
    times: Floats  # (MOST_FLIGHTS,) of this leg's flights

    # Working memory.
    proposal: Floats  # (columns,)
    block: Floats  # (columns, LANES)
    scratch: Floats  # (equations, LANES)


@kernel
def walk_billiard(
    target: ExactTarget,
    walls: Walls,
    reflections: Reflections,
    metric: Metric,
    centre: Floats,
    ball: Ball,
    flights_per_leg: int,
    legs_per_row: int,
    point: Floats,
    generator: np.random.Generator,
    out: Floats,
) -> None:
    """Move `point` (columns,) on, and fill `out` (rows, columns) on the way.

    `centre` is (columns,). `ball.vectors` must hold velocities, and is left holding the next ones.
    """
    widths = metric.factor.widths
    vectors = ball.vectors
    proposal = ball.proposal
    for leg in range(len(out) * legs_per_row):
        for wall, column in enumerate(walls.columns):
            ball.slacks[wall] = min((walls.limits[wall] - point[column]) * walls.scales[wall], FAR)
            ball.deflections[wall] = 0.0
        is_complete = True
        for flight in range(flights_per_leg):
            _launch(target, walls, widths, point, flight, generator, ball)
            is_complete &= _fly(target, walls, reflections, ball.times[flight], ball)

        _add_up_flights(walls, widths, centre, point, flights_per_leg, is_complete, ball)
        used_vectors = _VELOCITIES + flights_per_leg
        project_and_redraw(metric, vectors, used_vectors, generator, ball.block, ball.scratch)
        if is_complete:
            for column in range(len(point)):
                proposal[column] = centre[column] + widths[column] * vectors[_END, column]
            accept_if_inside(target, proposal, point)

        if leg % legs_per_row == legs_per_row - 1:
            # One exact chord, so that no row repeats the last even after a rejection.
            direction = proposal
            for column in range(len(point)):
                direction[column] = widths[column] * vectors[_CHORD, column]
            row = out[leg // legs_per_row]
            copy(point, row)
            jump(target, row, direction, generator)
            accept_if_inside(target, row, point)
            copy(point, row)


@inner
def _launch(
    target: ExactTarget,
    walls: Walls,
    widths: Floats,
    point: Floats,
    flight: int,
    generator: np.random.Generator,
    ball: Ball,
) -> None:
    """Give a flight its terraces, its speeds and its time. `widths` and `point` are (columns,)."""
    for terrace, column in enumerate(target.weighted):
        value = _value_on_terrace(walls, terrace, ball) if flight else point[column]
        draw_terrace(target, column, value, ball.terraces[terrace], generator)
        _place_on_terrace(walls, terrace, value, ball)
    velocity = ball.vectors[_VELOCITIES + flight]
    for wall, column in enumerate(walls.columns):
        ball.speeds[wall] = velocity[column] * widths[column] * walls.scales[wall]
    ball.times[flight] = _MEAN_FLIGHT_TIME * (0.5 + generator.random())


@inner
def _fly(
    target: ExactTarget, walls: Walls, reflections: Reflections, time_left: float, ball: Ball
) -> bool:
    """Fly for a time. Returns False if the ball is stuck in a corner."""
    slacks = ball.slacks
    speeds = ball.speeds
    wall = 0
    time = impulse = 0.0
    for _ in range(_MOST_REFLECTIONS + _MOST_REFLECTIONS_PER_WALL * len(slacks)):
        wall = _advance(slacks, speeds, reflections, time, wall, impulse)
        speed = np.float64(speeds[wall])
        time = max(slacks[wall] / speed, 0.0)
        if speed <= 0 or time >= time_left:
            for other in range(len(slacks)):
                slacks[other] -= time_left * speeds[other]
            return True
        time_left -= time
        impulse = -2 * speed

        terrace, side = wall // 2, wall % 2
        if terrace < len(target.weighted):
            state = ball.terraces[terrace]
            edge = state[EDGES + side]
            new_speed = meet_edge(target, target.weighted[terrace], side, speed, state)
            impulse = new_speed - speed
            if new_speed > 0:
                _place_on_terrace(walls, terrace, edge, ball)
                for moved in (2 * terrace, 2 * terrace + 1):
                    slacks[moved] += time * speeds[moved]  # the next pass takes this off again
        ball.deflections[wall] += impulse * time_left
        ball.hits[wall] += 1
    return False


@inner
def _advance(
    slacks: Floats, speeds: Floats, reflections: Reflections, time: float, wall: int, impulse: float
) -> int:
    """Move on by `time`, take an impulse from `wall` and find the next wall, in one pass.

    `slacks` and `speeds` are (padded,). The next wall is the one with the most speed for its slack.
    """
    correlations, numbers = reflections
    times = splat(slacks, time)
    impulses = splat(slacks, impulse)
    tiny = splat(slacks, 1e-20)
    zero = highest_rates = next_walls = splat(slacks, 0.0)
    row = wall * len(slacks)
    for start in range(0, len(slacks), BYTES // slacks.itemsize):
        speed = load(speeds, start)
        slack = load(slacks, start) - times * speed
        speed = speed + impulses * load(correlations, row + start)
        store(slacks, start, slack)
        store(speeds, start, speed)
        # A wall that rounding has put just behind the ball comes first of all.
        rate = speed / where_greater(slack, tiny, slack, tiny)
        next_walls = where_greater(rate, highest_rates, load(numbers, start), next_walls)
        highest_rates = where_greater(rate, highest_rates, rate, highest_rates)
    highest = splat(slacks, largest(highest_rates))
    return int(largest(where_greater(highest, highest_rates, zero, next_walls)))


@inner
def _add_up_flights(
    walls: Walls,
    widths: Floats,
    centre: Floats,
    point: Floats,
    flights: int,
    is_complete: bool,
    ball: Ball,
) -> None:
    """Write the vector whose projection is the leg's end. The arrays are (columns,)."""
    end = ball.vectors[_END]
    for column in range(len(point)):
        end[column] = (point[column] - centre[column]) / widths[column]
    for flight in range(flights):
        for column in range(len(point)):
            end[column] += ball.times[flight] * ball.vectors[_VELOCITIES + flight, column]
    if is_complete:
        for wall, column in enumerate(walls.columns):
            end[column] += ball.deflections[wall] * widths[column] * walls.scales[wall]


@inner
def _value_on_terrace(walls: Walls, terrace: int, ball: Ball) -> float:
    """Where a terrace's column is, by the slack of the nearer edge, which has the finer digits."""
    side = int(ball.slacks[2 * terrace + 1] < ball.slacks[2 * terrace])
    wall = 2 * terrace + side
    return ball.terraces[terrace, EDGES + side] - ball.slacks[wall] / walls.scales[wall]


@inner
def _place_on_terrace(walls: Walls, terrace: int, value: float, ball: Ball) -> None:
    """Set the slacks of a terrace's edges from its column's value."""
    for side in range(2):
        wall = 2 * terrace + side
        slack = (ball.terraces[terrace, EDGES + side] - value) * walls.scales[wall]
        ball.slacks[wall] = min(slack, FAR)
