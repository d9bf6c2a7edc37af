"""The walks by name, and the one that runs by default."""

import math

import numpy as np

from .._arrays import Floats
from .._rounding.polytope import Polytope
from .billiard.walk import BilliardWalk
from .chords import ChordWalk
from .ensemble import Ensemble
from .point_walks import PointEnsemble
from .sweep.basis import InexactBasis
from .sweep.ensemble import ShortSweepEnsemble, SweepEnsemble

CHAINS = 4  # by default; the fewest that Vehtari et al. (2021) advise for R-hat
WALKS = ("sweep", "billiard", "coordinate", "isotropic")


def start_chains(
    walk: str | None,
    polytope: Polytope,
    nproj: int | None,
    chains: int,
    seed: np.random.SeedSequence,
    rows: float = math.inf,
) -> tuple[str, Ensemble]:
    """The walk's name, and its chains before their warm-up.

    The default is the sweep walk, or the billiard walk if there is no accurate sparse basis.
    `rows` is how many will be drawn in all, if that is known.
    """
    if walk in ("coordinate", "isotropic"):
        chord_walk = ChordWalk(polytope, is_isotropic=walk == "isotropic", nproj=nproj)
        return walk, PointEnsemble(polytope, chord_walk, chains, seed)
    if walk != "billiard":
        try:
            kind = ShortSweepEnsemble if rows <= ShortSweepEnsemble.MOST_ROWS else SweepEnsemble
            return "sweep", kind(polytope, chains, seed)
        except InexactBasis:
            if walk == "sweep":
                raise
    return "billiard", PointEnsemble(polytope, BilliardWalk(polytope), chains, seed)


def short_run(
    polytope: Polytope,
    rows: int,
    seed: np.random.SeedSequence,
    threads: int,
) -> Floats:
    """At least `rows` displacements from the default walk, as (chains, rows, columns)."""
    _, ensemble = start_chains(None, polytope, None, CHAINS, seed)
    ensemble.warm_up(threads)
    return ensemble.draw(math.ceil(rows / CHAINS), threads)
