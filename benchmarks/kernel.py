"""What a reflection costs, against a plain streaming pass over the same bytes."""

import re

import numba
import numpy as np

import cobra_wbp
from cobra_wbp._simd import BYTES, aligned_zeros, load, splat, store
from cobra_wbp.khr.billiard import advance

from . import common


@numba.njit(_nrt=False)
def reflect(slack, speed, correlations, numbers, count):
    wall, time, impulse = 0, 0.0, 0.0
    for _ in range(count):
        wall = advance(slack, speed, correlations, numbers, time, wall, impulse)
        time, impulse = max(slack[wall] / np.float64(speed[wall]), 0.0), -2.0 * speed[wall]


@numba.njit(_nrt=False)
def stream(slack, speed, correlations, walls):
    """The same loads and stores, with no search and no wait for the next row's number."""
    step = splat(slack, 1e-6)
    for wall in walls:
        for at in range(0, len(slack), BYTES // slack.itemsize):
            closing = load(speed, at)
            store(slack, at, load(slack, at) - step * closing)
            store(speed, at, closing + step * load(correlations, wall * len(slack) + at))


def measure(name: str) -> dict[str, object]:
    sampler = cobra_wbp.KHRSampler(common.load(name), seed=1)
    samples, seconds = common.timed(sampler.sample, 1000)
    walls, ball = sampler._ensemble.walk.walls, sampler._ensemble.chains[0].ball
    count, state = 2000, aligned_zeros((2, len(ball.slack)), ball.slack.dtype)
    rows = np.random.default_rng(0).integers(len(walls.columns), size=(21, count))

    def nanoseconds(work, *rest) -> float:
        state[:] = ball.slack, ball.speed
        return 1e9 * common.timed(work, *state, walls.correlations, *rest)[1] / count

    return {
        "model": name,
        "walls": len(walls.columns),
        "matrix MB": walls.correlations.nbytes / 1e6,
        "reflection ns": np.median([nanoseconds(reflect, walls.numbers, count) for _ in rows]),
        "streaming ns": np.median([nanoseconds(stream, own) for own in rows]),
        "all costs, ns a reflection": 1e9 * seconds / (1000 * sampler.thinning),
        "reflections per ESS": 1000 * sampler.thinning / common.least_ess(samples),
    }


def main() -> None:
    names = common.available("textbook", "iJO1366", "Recon2")
    common.report("The billiard kernel", [measure(name) for name in names])
    code = "".join(reflect.inspect_asm().values())
    kinds = ("zmm", "ymm", "xmm")
    counts = {kind: len(re.findall(rf"^\s*v?\w+ps\s.*%{kind}", code, re.M)) for kind in kinds}
    print(f"Packed single-precision instructions in the generated loop, by register: {counts}")
