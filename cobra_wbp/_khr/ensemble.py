"""Several chains of one walk: where they start, and running them on threads."""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from .._arrays import Floats
from .._rounding.polytope import Polytope
from .._space.elimination import null_space_vectors
from .._threads import run_on_threads

# Starts are drawn this many times as wide as the fit, so that R-hat can show chains that have not
# forgotten them. They go at most this share of the way to a wall, as corners are slow to leave.
_OVERDISPERSION = 2
_MOST_OF_THE_WAY = 0.9

# Takes a chain's number, which of its rows follow, and those rows as (rows, columns). They may be
# overwritten after the call.
RowConsumer = Callable[[int, slice, Floats], None]


class Ensemble(ABC):
    """The chains of one walk.

    Each chain has its own generator, so results do not depend on the number of threads.
    """

    thinning: int  # in the walk's own unit
    # In rows. A longer autocorrelation time means that the order of the rows hides a worse one.
    longest_autocorrelation = math.inf

    def __init__(self, polytope: Polytope, chains: int, seed: np.random.SeedSequence) -> None:
        self.polytope = polytope
        self.generators = [np.random.default_rng(child) for child in seed.spawn(chains)]

    @property
    def spare_rows(self) -> int:
        """Rows that are drawn already, and were not asked for yet."""
        return 0

    @abstractmethod
    def warm_up(self, threads: int) -> None:
        """Forget the starts, and find the thinning that makes rows nearly independent."""

    @abstractmethod
    def thin(self, thinning: int) -> None:
        """Use this thinning for the rows that follow."""

    @abstractmethod
    def _parts(self, chain: int, rows: int) -> Iterator[Floats]:
        """The chain's next rows, in parts. Empty parts come often, to let the caller stop."""

    def draw(self, rows: int, threads: int) -> Floats:
        """The next displacements, as (chains, rows, columns)."""
        draws = np.empty((len(self.generators), rows, len(self.polytope.centre)))

        def keep(chain: int, positions: slice, part: Floats) -> None:
            draws[chain, positions] = part

        self.run([rows] * len(self.generators), threads, keep)
        return draws

    def run(self, rows: list[int], threads: int, keep: RowConsumer) -> None:
        """Advance each chain by its number of rows, and hand them to `keep` in small parts."""
        stop = threading.Event()

        def run_chain(chain: int) -> None:
            done = 0
            for part in self._parts(chain, rows[chain]):
                if stop.is_set():
                    return
                if len(part):
                    keep(chain, slice(done, done + len(part)), part)
                done += len(part)

        if threads == 1:
            for chain in range(len(rows)):
                run_chain(chain)
            return
        run_on_threads(run_chain, range(len(rows)), threads, stop.set)


def dispersed_starts(polytope: Polytope, generator: np.random.Generator, count: int) -> Floats:
    """Points (count, columns) most of the way from the centre to a wall, in random directions."""
    factor = polytope.gaussian.factor
    centre = polytope.centre
    normals = factor.project(generator.normal(size=(count, len(centre))))
    offsets = _OVERDISPERSION * factor.widths * normals
    room = np.where(offsets > 0, polytope.system.upper, polytope.system.lower) - centre
    shrinkage = np.maximum(1.0, np.max(offsets / room, axis=1) / _MOST_OF_THE_WAY)
    return null_space_vectors(polytope.gaussian.echelon, centre + offsets / shrinkage[:, None])
