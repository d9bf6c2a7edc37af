"""What a worker does: keep the scan's parent, sample a task from it, and store the rows."""

import threading
import time
from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from .._analysis.summaries import summarize_run
from .._errors import InfeasibleError, UnboundedError, collected_warnings, recorded_warnings
from .._files.results import parquet_without_attrs
from .._khr.sampler import KHRSampler
from .._methods import Request, objective_figures
from .._problem.network import Network
from .._problem.options import Options
from .._rounding.polytope import Polytope
from .._rounding.preparation import prepare
from .._sampler import WarmStart
from .._target.building import build_target
from .._target.optimum import optimum_at_rates
from .._wbp.sampler import WBPSampler
from .corrections import CURRENT_RULES
from .folders import Destination
from .outcomes import Outcome, failure, status_of, warning_attrs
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


def _sampler_for(task: Task, parent: Parent) -> KHRSampler | WBPSampler:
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


@dataclass(frozen=True)
class Delivery:
    """What comes back from a task. It has no rows if there are none, or if they are stored.

    Attributes
    ----------
    outcome
        Its `attrs` lack the labels, which differ between the task's twins.
    frame
        The rows, for a scan without a folder.
    parquet
        The rows, for a folder that the worker could not write to.
    summary
        The bytes of the rows' RunSummary.
    """

    outcome: Outcome
    frame: pd.DataFrame | None = None
    parquet: bytes | None = None
    summary: bytes = b""


def run_task(task: Task, parent: Parent, destination: Destination | None) -> Delivery:
    """Run a task. An error becomes its outcome, so that the scan's other tasks go on."""
    start = time.perf_counter()
    with recorded_warnings() as recorded:
        try:
            delivery = _sample(task, parent)
        except InfeasibleError as error:
            delivery = Delivery(Outcome("infeasible", str(error)))
        except UnboundedError as error:
            delivery = Delivery(Outcome("unbounded", str(error)))
        except Exception as error:
            delivery = Delivery(failure(error))
    delivery = replace(delivery, outcome=delivery.outcome.with_attrs(warning_attrs(recorded)))
    if destination is not None and delivery.frame is not None:
        try:
            delivery = _store(task, delivery, destination)
        except Exception as error:
            delivery = Delivery(failure(error))
    seconds = time.perf_counter() - start
    return replace(delivery, outcome=replace(delivery.outcome, seconds=seconds))


def _sample(task: Task, parent: Parent) -> Delivery:
    sampler = _sampler_for(task, parent)
    frame = (task.request or parent.shared).draw(sampler)
    attrs = frame.attrs | objective_figures(sampler, frame) | CURRENT_RULES | {"task": task.key}
    summary = summarize_run(frame).to_bytes()
    return Delivery(Outcome(status_of(attrs), attrs=attrs), frame=frame, summary=summary)


def _store(task: Task, delivery: Delivery, destination: Destination) -> Delivery:
    """Write the files of the task's twins, or else leave that to the client."""
    assert delivery.frame is not None
    outcomes = [delivery.outcome.with_attrs(label.as_attrs()) for label in task.labels]
    parquet = parquet_without_attrs(delivery.frame, [outcome.attrs for outcome in outcomes])
    # The client tries again after any refusal, and raises it if it meets it too.
    with suppress(OSError):
        if destination.is_within_reach():
            for outcome in outcomes:
                destination.write(outcome, parquet, delivery.summary)
            return Delivery(delivery.outcome.without_costs())
    return Delivery(delivery.outcome, parquet=parquet, summary=delivery.summary)
