"""Several chains of one walk: where they start, their warm-up, and running them on threads."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from .._arrays import Floats
from ..geometry.elimination import complete
from ..geometry.polytope import Polytope
from .convergence import lag_one_correlation
from .walks import BilliardWalk, Chain, Walk

_TARGET_CORRELATION = 0.12  # between successive rows of a chain, for the slowest flux
_MOST_LENGTHENINGS = 5
_PART_VALUES = 30_000  # few enough to stay in the cache
CHAINS = 4

Keep = Callable[[int, slice, Floats], None]


class Ensemble:
    """Each chain has its own generator, so results do not depend on the number of threads."""

    def __init__(
        self, polytope: Polytope, walk: Walk, count: int, seed: np.random.SeedSequence
    ) -> None:
        self.polytope, self.walk = polytope, walk
        generators = map(np.random.default_rng, seed.spawn(count))
        self.chains = [Chain(_dispersed_start(polytope, own), own) for own in generators]
        self.steps = walk.first_guess

    def warm_up(self, threads: int, advance: Callable[[int], None]) -> None:
        """Forget the starts, and find how many steps make rows nearly independent."""
        count = len(self.chains)
        # Small models can afford a more precise estimate.
        total = int(np.clip(40_000 / self.polytope.dimension, 400, 2000))
        rows = max(total // count, 50)
        self.draw(30, threads, advance)
        taken = 30 * count * self.steps
        for attempt in range(_MOST_LENGTHENINGS + 1):
            pilot = self.draw(rows, threads, advance)[:, :, self.polytope.leaders]
            taken += rows * count * self.steps
            # The largest of many noisy estimates overshoots.
            correlation = lag_one_correlation(pilot).max() - 1 / math.sqrt(rows * count)
            if correlation < 0.7 or attempt == _MOST_LENGTHENINGS:
                break
            self.steps = self.walk.rounded(4 * self.steps)
        self.walk.adapt(self.chains, taken)
        needed = math.log(_TARGET_CORRELATION) / math.log(np.clip(correlation, 0.01, 0.7))
        self.steps = self.walk.rounded(math.ceil(self.steps * needed))

    def draw(self, rows: int, threads: int, advance: Callable[[int], None]) -> Floats:
        """The next displacements, as (chains, rows, columns)."""
        draws = np.empty((len(self.chains), rows, len(self.polytope.centre)))

        def keep(chain: int, own: slice, part: Floats) -> None:
            draws[chain, own] = part

        self.run([rows] * len(self.chains), threads, advance, keep)
        return draws

    def run(
        self, rows: list[int], threads: int, advance: Callable[[int], None], keep: Keep
    ) -> None:
        """Advance each chain by its number of rows, and hand them to `keep` in small parts."""
        stop, size = threading.Event(), len(self.polytope.centre)

        def run_chain(number: int) -> None:
            buffer = np.empty((math.ceil(_PART_VALUES / size), size))
            for start in range(0, rows[number], len(buffer)):
                part = buffer[: rows[number] - start]
                for finished in self.walk.run(self.chains[number], self.steps, part):
                    advance(finished)
                    if stop.is_set():
                        return
                keep(number, slice(start, start + len(part)), part)

        if threads == 1:
            for number in range(len(rows)):
                run_chain(number)
            return
        with ThreadPoolExecutor(threads) as pool:
            try:
                futures = [pool.submit(run_chain, number) for number in range(len(rows))]
                while wait(futures, timeout=0.2).not_done:  # Windows needs this to see Ctrl-C
                    pass
                for future in futures:
                    future.result()
            finally:
                stop.set()


def short_run(
    polytope: Polytope,
    rows: int,
    seed: np.random.SeedSequence,
    threads: int,
    advance: Callable[[int], None],
) -> Floats:
    """At least `rows` displacements from the default walk, as (chains, rows, columns)."""
    ensemble = Ensemble(polytope, BilliardWalk(polytope), CHAINS, seed)
    ensemble.warm_up(threads, advance)
    return ensemble.draw(math.ceil(rows / CHAINS), threads, advance)


def _dispersed_start(polytope: Polytope, generator: np.random.Generator) -> Floats:
    """Most of the way from the centre to a wall, in a random direction."""
    factor, system, centre = polytope.gaussian.factor, polytope.system, polytope.centre
    direction = 2 * factor.widths * factor.project(generator.normal(size=(1, len(centre))))[0]
    room = np.where(direction > 0, system.upper, system.lower) - centre
    start = centre + direction / max(1.0, np.max(direction / room) / 0.9)
    complete(polytope.gaussian.echelon, start)
    return start
