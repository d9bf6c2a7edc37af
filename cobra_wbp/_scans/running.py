"""Sample one task, and store its rows or hand them back. This runs on the workers."""

import time
from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from .._analysis.summaries import summarize_run
from .._errors import InfeasibleError, UnboundedError, recorded_warnings
from .._files.results import parquet_without_attrs
from .._methods import objective_figures
from .corrections import CURRENT_RULES
from .folders import Destination
from .outcomes import Outcome, failure, status_of, warning_attrs
from .parent import Parent, sampler_for
from .tasks import Task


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
    sampler = sampler_for(task, parent)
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
