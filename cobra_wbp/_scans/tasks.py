"""How conditions become tasks, and which conditions are twins.

A *task* is one run of a sampler: bounds, a request and a seed. Conditions that agree in all three
are *twins*. They would get the same rows, so they share one task.

A condition's seed comes from the scan's seed and the condition's name, so that adding or reordering
conditions changes no other's rows. A knock-out's comes from the reactions whose loss it feels
instead. That makes twins of the genes of one complex, and of the wild type and each gene that has
an isozyme.
"""

import secrets
from collections.abc import Container, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._arrays import Bools
from .._errors import collected_warnings
from .._methods import Request
from .._problem.network import Network
from .._problem.options import Options
from .._problem.standard_form import standard_form
from .._space.interior import relative_interior
from .._space.reduction import Reduced
from .._space.vertices import NoSolution, Vertices
from .conditions import CLOSED, Bounds, Condition
from .fingerprints import Fingerprints, digest, later_options
from .genes import WILD_TYPE

_SEED_DIGITS = 13  # hexadecimal; 52 bits, which every reader of JSON holds exactly


@dataclass(frozen=True)
class TaskLabel:
    """What tells a condition's result from its twins'. Each field goes into the result's `attrs`.

    Attributes
    ----------
    condition
        The name, as text.
    position
        Its place among the scan's conditions.
    precedence
        A digest of what the condition holds against what is shared, or None if they cannot clash.
        It tells apart conditions that have one fingerprint and yet other rows.
    """

    condition: str
    position: int
    scan_seed: int
    fingerprint: str
    precedence: str | None
    genes: tuple[str, ...]
    knocked_out: tuple[str, ...]

    def as_attrs(self) -> dict[str, Any]:
        """The fields, as they come back from JSON."""
        return vars(self) | {"genes": list(self.genes), "knocked_out": list(self.knocked_out)}


@dataclass(frozen=True)
class Task:
    """Plain data that, with the parent model, is all that a worker needs.

    Attributes
    ----------
    bounds
        What the conditions change in the parent, knock-outs included.
    shared_rates
        The measured reactions whose rates come from the scan, and so give way to `bounds`.
    request
        None stands for the shared request, which a worker has already.
    key
        A digest of the fields above and the seed. Twins have the same.
    labels
        One for each of the twins that want these rows.
    """

    bounds: Bounds
    shared_rates: frozenset[str]
    request: Request | None
    seed: int
    key: str
    labels: tuple[TaskLabel, ...]


def make_tasks(
    conditions: Sequence[Condition], network: Network, shared: Request, seed: int | None
) -> list[Task]:
    """One task for each set of twins, in the order of their first conditions."""
    maker = _TaskMaker(network, shared, seed)
    twins: dict[str, list[Task]] = {}
    for position, condition in enumerate(conditions):
        task = maker.task_for(condition, position)
        twins.setdefault(task.key, []).append(task)
    return [
        replace(tasks[0], labels=tuple(task.labels[0] for task in tasks))
        for tasks in twins.values()
    ]


def unfinished(tasks: Sequence[Task], finished: Container[int]) -> list[Task]:
    """The tasks that are left when the conditions at these positions need none."""
    left = []
    for task in tasks:
        labels = tuple(label for label in task.labels if label.position not in finished)
        if labels:
            left.append(replace(task, labels=labels))
    return left


class _TaskMaker:
    """Makes the task of one condition at a time, and keeps what serves them all."""

    def __init__(self, network: Network, shared: Request, seed: int | None) -> None:
        self._network = network
        self._shared = shared
        self._scan_seed = secrets.randbits(53) if seed is None else seed
        self._fingerprints = Fingerprints(network, shared, seed)

    def task_for(self, condition: Condition, position: int) -> Task:
        felt = self._felt_losses(condition)
        stream = (felt or WILD_TYPE) if condition.genes else str(condition.name)
        seed = int(digest([self._scan_seed, stream])[:_SEED_DIGITS], 16)
        bounds = condition.bounds | dict.fromkeys(_reactions_to_close(condition, felt), CLOSED)
        description = self._fingerprints.request_of(condition)
        label = TaskLabel(
            condition=str(condition.name),
            position=position,
            scan_seed=self._scan_seed,
            fingerprint=self._fingerprints.of(condition),
            precedence=_precedence(condition, bounds),
            genes=condition.genes,
            knocked_out=condition.knocked_out,
        )
        return Task(
            bounds=bounds,
            shared_rates=condition.shared_rates,
            request=None if condition.request is self._shared else condition.request,
            seed=seed,
            key=digest([seed, sorted(bounds.items()), sorted(condition.shared_rates), description]),
            labels=(label,),
        )

    def _felt_losses(self, condition: Condition) -> list[str]:
        """The lost reactions that might have carried flux without the knock-out."""
        if not condition.lost:
            return []
        parent = self._network
        intact = parent.with_bounds(condition.bounds) if condition.bounds else parent
        lower, upper = intact.flux_lower, intact.flux_upper
        can_run = (lower != 0) | (upper != 0)
        is_narrower = (lower >= parent.flux_lower).all() and (upper <= parent.flux_upper).all()
        # What the parent cannot use, no narrower model can.
        if is_narrower and not _may_lift_bounds(condition.request.options):
            can_run &= ~self._blocked
        return [reaction for reaction in condition.lost if can_run[parent.position(reaction)]]

    @cached_property
    def _blocked(self) -> Bools:
        """Per reaction: no steady state of the parent uses it. All False if there is no state."""
        count = len(self._network.reactions)
        with suppress(NoSolution, ArithmeticError), collected_warnings():
            problem = standard_form(self._network)
            point, down, up = Vertices.of(problem).anchor
            system = relative_interior(Reduced.whole(problem.matrix, down, up)).system
            return (system.factor[:count] == 0) & (point[:count] == 0)
        return np.zeros(count, dtype=bool)


def _may_lift_bounds(options: Options) -> bool:
    """Rates and maintenance may, and costs do not. An option unknown here is assumed to."""
    return bool(options.measured or later_options(options).keys() - {"costs"})


def _reactions_to_close(condition: Condition, felt: list[str]) -> Sequence[str]:
    """As few of the lost reactions as do the work of all, since fewer make more twins."""
    if _may_lift_bounds(condition.request.options):
        return condition.lost  # one that the model closes must not be opened either
    return felt + [reaction for reaction in condition.lost if reaction in condition.bounds]


def _precedence(condition: Condition, bounds: Bounds) -> str | None:
    """See `TaskLabel.precedence`."""
    options = condition.request.options
    listed = condition.listed_options
    reactions = sorted([*(options.priors or ()), *(options.measured or ())])
    listed_reactions = sorted([*(listed.priors or ()), *(listed.measured or ())])
    if reactions == listed_reactions and not (bounds and _may_lift_bounds(options)):
        return None
    return digest([sorted(bounds.items()), sorted(condition.shared_rates), reactions])
