"""Hit-and-run proper: jump to a random point of a chord through the current one."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from .._jit import kernel
from ..geometry.elimination import Echelon, complete
from ..problem.densities import Densities, log_density


class Body(NamedTuple):
    """The exact target over displacements, in double precision. Arrays have one entry a column."""

    lower: Floats
    upper: Floats
    echelon: Echelon
    densities: Densities
    weighted: Ints  # the columns that have a density


@kernel
def jump(body: Body, point: Floats, direction: Floats, generator: np.random.Generator) -> None:
    """Move the point along the direction, leaving the target invariant."""
    backwards = forwards = 1e-300  # reciprocals of the distances to the two ends
    for j in range(len(point)):
        up = direction[j] / max(body.upper[j] - point[j], 1e-300)
        down = direction[j] / min(body.lower[j] - point[j], -1e-300)
        forwards, backwards = max(forwards, max(up, down)), max(backwards, -min(up, down))
    left, right = -1 / backwards, 1 / forwards
    floor = 0.0
    if len(body.weighted):
        # Slice sampling (Neal 2003). The random window copes with chords that have no end.
        start = -100.0 * generator.random()
        left, right = max(left, start), min(right, start + 100.0)
        floor = math.log1p(-generator.random())
        for j in body.weighted:
            floor += log_density(body.densities, j, point[j])
    for _ in range(200):
        step = left + (right - left) * generator.random()
        height = 0.0
        for j in body.weighted:
            height += log_density(body.densities, j, point[j] + step * direction[j])
        if height >= floor:
            for j in range(len(point)):
                point[j] += step * direction[j]
            return
        if step < 0:
            left = step
        else:
            right = step


@kernel
def settle(body: Body, candidate: Floats, point: Floats) -> bool:
    """Solve the equations for the candidate's pivots, which removes any drift. If it is then
    strictly inside the bounds, it becomes the point."""
    complete(body.echelon, candidate)
    is_inside = True
    for j in range(len(point)):
        is_inside &= (body.lower[j] < candidate[j]) & (candidate[j] < body.upper[j])
    if is_inside:
        copy(candidate, point)
    return is_inside


@kernel
def walk_chords(
    body: Body,
    basis: Floats,
    is_isotropic: bool,
    chords: int,
    point: Floats,
    generator: np.random.Generator,
    scratch: Floats,
) -> None:
    """Take `chords` jumps along rows of `basis` (dimension, columns), or along random mixtures
    of them. `scratch` is (2, columns)."""
    candidate, mixture = scratch[0], scratch[1]
    copy(point, candidate)
    for _ in range(chords):
        if is_isotropic:
            for j in range(len(point)):
                mixture[j] = 0.0
            for k in range(len(basis)):
                weight = generator.standard_normal() / math.sqrt(len(basis))
                for j in range(len(point)):
                    mixture[j] += weight * basis[k, j]
            jump(body, candidate, mixture, generator)
        else:
            jump(body, candidate, basis[int(generator.random() * len(basis))], generator)
    settle(body, candidate, point)


@kernel
def copy(source: Floats, destination: Floats) -> None:
    for j in range(len(source)):
        destination[j] = source[j]
