"""What the two samplers have in common: their options, labels and cobra's sampler interface."""

import secrets
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import cobra
import numba
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._arrays import Floats
from ._errors import check_count, warn
from ._memory import require_memory
from ._progress import progress_bar
from ._version import __version__
from .geometry.cycles import dominant_cycles, warn_of_cycles
from .geometry.polytope import Polytope, prepare
from .geometry.target import build_target
from .geometry.validation import validate
from .problem.priors import Priors
from .problem.reading import read_network


class Sampler(ABC):
    def __init__(
        self,
        model: cobra.Model,
        seed: int | None,
        priors: Priors | None,
        fraction_of_optimum: float | None,
        beta: float,
        progress: bool | None,
    ) -> None:
        self.model = model
        self.seed = secrets.randbits(53) if seed is None else check_count("seed", seed, 0)
        self.n_samples = 0
        self._progress = progress
        self._network = read_network(model)
        with progress_bar("Reading the options", None, progress):
            self._target = build_target(self._network, priors, fraction_of_optimum, beta)
        self._fraction = None if fraction_of_optimum is None else float(fraction_of_optimum)
        self._beta = float(beta)

    def __getstate__(self) -> dict[str, Any]:
        # Sampling needs only arrays, and a solver is slow to pickle. cobra drops it too.
        return self.__dict__ | {"model": None}

    @abstractmethod
    def sample(self, n: int, fluxes: bool = True) -> pd.DataFrame: ...

    def batch(self, batch_size: int, batch_num: int, fluxes: bool = True) -> Iterator[pd.DataFrame]:
        """Yield `batch_num` frames of `batch_size` rows each, in constant memory."""
        batch_size = check_count("batch_size", batch_size)
        batches = range(check_count("batch_num", batch_num, 0))
        return (self.sample(batch_size, fluxes) for _ in batches)

    def validate(self, samples: Any) -> NDArray[np.str_]:
        """Check rows of fluxes, or of solver variables, against the model.

        Returns
        -------
        numpy.ndarray
            One code per row: `v` if it is valid, or else any of `l` (below a lower bound),
            `u` (above an upper bound) and `e` (an equation does not hold).
        """
        return validate(self._network, samples)

    def _prepare(self) -> Polytope:
        with progress_bar("Rounding the flux space", None, self._progress) as advance:
            polytope = prepare(self._target, lambda: advance(1))
        if not polytope.dimension:
            self._warn_of_single_point()
        warn_of_cycles(dominant_cycles(polytope))
        return polytope

    @staticmethod
    def _warn_of_single_point() -> None:
        warn("The flux space is a single point, so every row is that point.")

    def _columns_needed(self, n: int, fluxes: bool) -> int:
        """How many of the problem's columns a frame is made from, if it fits in memory."""
        count = len(self._network.reactions if fluxes else self._network.variables)
        require_memory(16 * n * count, f"A frame of {n:,} rows", "Stream them with batch().")
        return count if fluxes else len(self._target.problem.columns)

    def _frame(self, points: Floats, fluxes: bool, **attrs: Any) -> pd.DataFrame:
        if fluxes:
            frame = pd.DataFrame(points, columns=list(self._network.reactions), copy=False)
        else:
            rows = self._target.problem.solver_rows(points)
            frame = pd.DataFrame(rows, columns=list(self._network.variables), copy=False)
        self.n_samples += len(frame)
        frame.attrs = self._attrs(**attrs)
        return frame

    def _attrs(self, **attrs: Any) -> dict[str, Any]:
        return attrs | {
            "model": self._network.name,
            "seed": self.seed,
            "priors": len(self._target.priors),
            "fraction_of_optimum": self._fraction,
            "beta": self._beta,
            "versions": {
                "cobra_wbp": __version__,
                "cobra": cobra.__version__,
                "numba": numba.__version__,
                "numpy": np.__version__,
            },
        }
