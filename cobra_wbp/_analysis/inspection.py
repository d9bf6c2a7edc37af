"""What a model's flux space looks like, in words."""

from collections.abc import Iterator

import cobra
import numpy as np

from .._arrays import Bools
from .._errors import listing
from .._problem.options import Options
from .._problem.reading import read_network
from .._progress import progress_bar
from .._rounding.preparation import prepare
from .._target.building import build_target


def describe(model: cobra.Model, most_names: int) -> Iterator[tuple[str, str]]:
    """Labelled facts, the cheap ones first. Raises what sampling the model would."""
    network = read_network(model)
    count = len(network.reactions)

    def counted(names: list[str]) -> str:
        return f"{len(names)} ({listing(names, most_names)})" if names else "0"

    def chosen(is_chosen: Bools) -> str:
        return counted([network.reactions[i] for i in np.flatnonzero(is_chosen)])

    yield "model", network.name
    yield "reactions", str(count)
    yield "metabolites", str(network.is_balance.sum())
    yield "exchanges", counted([exchange.reaction for exchange in network.exchanges])
    with progress_bar("Rounding the flux space", None, None):
        polytope = prepare(build_target(network, Options()))
    is_constant = polytope.system.factor[:count] == 0
    is_zero = polytope.anchor[:count] == 0
    yield "dimension", str(polytope.dimension)
    yield "blocked", chosen(is_constant & is_zero)
    yield "fixed", chosen(is_constant & ~is_zero)
    yield "dominant cycles", counted(polytope.dominant_cycles())
