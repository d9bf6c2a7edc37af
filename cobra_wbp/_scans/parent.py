"""What a process keeps for the whole of a scan, and how that and a task make a sampler."""

import threading
from contextlib import suppress
from dataclasses import replace

from .._errors import collected_warnings
from .._khr.sampler import KHRSampler
from .._methods import Request
from .._problem.network import Network
from .._problem.options import Options
from .._rounding.polytope import Polytope
from .._rounding.preparation import prepare
from .._sampler import WarmStart
from .._target.building import build_target
from .._target.optimum import optimum_at_rates
from .._wbp.sampler import WBPSampler
from .tasks import Task

# A cell that grows at this share of its best uses the pathways that most conditions will.
_TYPICAL_GROWTH = 0.5


class Parent:
    """The model as the user gave it, and what its conditions can reuse.

    Each process makes one for each scan. It depends on the model and the shared options alone, and
    no task changes it, so a task's rows depend neither on other tasks nor on where it runs.
    """

    def __init__(self, network: Network, shared: Request) -> None:
        self.network = network
        self.shared = shared
        self._lock = threading.Lock()
        self._polytopes: dict[bool, Polytope | None] = {}

    def polytope(self, options: Options) -> Polytope | None:
        """What a condition with these options starts from, or None if that cannot be sampled.

        It is the model under the shared options. If all rates are the condition's own, nothing
        shared says how a cell lives, and a typical cell stands in.
        """
        has_own_rates = bool(options.measured) and not self.shared.options.measured
        with self._lock:
            if has_own_rates not in self._polytopes:
                chosen = self._typical_options() if has_own_rates else self.shared.options
                self._polytopes[has_own_rates] = self._prepare(chosen)
        return self._polytopes[has_own_rates]

    def _typical_options(self) -> Options:
        grows = self.network.has_objective and self.network.maximize
        fraction = _TYPICAL_GROWTH if grows else None
        return replace(self.shared.options, fraction_of_optimum=fraction, near=None)

    def _prepare(self, options: Options) -> Polytope | None:
        # A condition that has the same fault will report it for itself.
        with suppress(ValueError, ArithmeticError, MemoryError), collected_warnings():
            target = build_target(self.network.under_condition({}), options)
            optimum_at_rates(target.medium, target.rates)  # for its basis
            return prepare(target, is_metric=True)
        return None


def sampler_for(task: Task, parent: Parent) -> KHRSampler | WBPSampler:
    """A sampler of the task's flux space, on one thread and without a progress bar."""
    network = parent.network.under_condition(task.bounds, shared_rates=task.shared_rates)
    request = task.request or parent.shared
    polytope = parent.polytope(request.options)
    if polytope is not None:
        # An ArithmeticError is a numerical failure, which a cold start may not share.
        with suppress(ArithmeticError):
            start = WarmStart(network, polytope, request.n)
            return request.sampler(start, task.seed, processes=1, progress=False)
    start = WarmStart(network, None, request.n)
    return request.sampler(start, task.seed, processes=1, progress=False)
