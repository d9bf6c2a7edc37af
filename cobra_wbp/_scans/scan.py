"""Sample many conditions of one model, and keep or resume the results."""

import secrets
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from dataclasses import replace

import cobra

from .._errors import check_count
from .._files.paths import PathLike, expanded
from .._files.results import size_on_disk
from .._memory import require_disk
from .._methods import Request
from .._problem.options import Costs, MaintenanceShare, Measured, Near, Options
from .._problem.priors import Priors
from .._problem.reading import read_network
from .._progress import progress_bar
from .batches import Setup
from .conditions import Conditions
from .corrections import has_plain_exchanges
from .folders import Destination, Folder
from .genes import Genes
from .outcomes import Outcome, warn_of_outcomes, warn_of_vain_knockouts
from .references import checked_with_references
from .result import Entry, RowsInMemory, ScanResult, stored_entry
from .running import Delivery
from .tasks import Task, TaskLabel, make_tasks, unfinished
from .workers import run_tasks


def scan(
    model: cobra.Model,
    conditions: Conditions,
    n: int = 1000,
    method: str = "khr",
    *,
    thinning: int | None = None,
    seed: int | None = None,
    priors: Priors | None = None,
    fraction_of_optimum: float | None = None,
    beta: float = 0.0,
    measured: Measured | None = None,
    pfba_factor: float | None = None,
    loopless: bool = False,
    costs: Costs | None = None,
    maintenance: MaintenanceShare | None = None,
    near: Near | None = None,
    weighted: bool = False,
    executor: Executor | None = None,
    processes: int | None = None,
    output: PathLike | None = None,
    progress: bool | None = None,
) -> ScanResult:
    """Sample a model under many knock-outs, media or sets of priors.

    Parameters
    ----------
    model : cobra.Model
        It is not changed.
    conditions : mapping or list of dict
        By name, or in a list by position. In each, `bounds` maps reactions to the `(low, high)`
        that replace their bounds, where None keeps a side. `genes` lists genes to knock out, by id
        or name. `priors` and `measured` add to the shared ones, and replace those of the same
        reaction or exchange. Any of `sample`'s other options but `seed`, `processes` and `progress`
        replaces the shared one. A shared rate that a condition's bounds or knock-outs rule out is
        left out for it, with a warning.
    n, method, thinning, priors, fraction_of_optimum, beta, measured, pfba_factor, loopless
        As in `sample`, shared by all conditions.
    costs, maintenance, weighted
        Likewise.
    near : pandas.DataFrame, pandas.Series or a condition's name, optional
        As in `sample`. A condition that is named here is sampled first, and then all are sampled
        near it, itself included. The scan's `measured` then applies to that condition only.
    progress : bool, optional
        As in `sample`.
    seed : int, optional
        Each condition draws its own stream from this and its name, wherever it runs. Knock-outs
        that leave the same bounds share one, and are computed once.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where to run. It is left open.
    processes : int, optional
        Without an executor, the most processes to work at once, this one included; by default one
        for each core. A scan of a few seconds stays in this one.
    output : str or path, optional
        A folder that gets `<name>.parquet` as each condition finishes. A rerun does only what
        is missing, and refuses a file that came from another model or other options.

    Returns
    -------
    ScanResult
        A mapping from names to DataFrames, with a `report` that also lists what failed.

    Examples
    --------
    >>> import cobra_wbp
    >>> model = cobra_wbp.load_model("textbook")
    >>> conditions = {"air": {}, "no oxygen": {"bounds": {"EX_o2_e": (0, None)}}}
    >>> options = {"fraction_of_optimum": 0.9, "pfba_factor": 1.5, "seed": 1}
    >>> results = cobra_wbp.scan(model, conditions, 400, output="oxygen", **options)
    >>> results.report.optimum.round(2).to_dict()
    {'air': 0.87, 'no oxygen': 0.21}
    >>> again = cobra_wbp.scan(model, conditions, 400, output="oxygen", **options)
    >>> again.report.resumed.tolist()
    [True, True]
    """
    shared = Request(n, method, thinning, weighted, Options.among(locals()))
    return run_scan(model, conditions, shared, seed, executor, processes, output, progress)


def run_scan(
    model: cobra.Model,
    conditions: Conditions,
    shared: Request,
    seed: int | None = None,
    executor: Executor | None = None,
    processes: int | None = None,
    output: PathLike | None = None,
    progress: bool | None = None,
    inputs: Sequence[str] = (),
) -> ScanResult:
    """`scan`, with `inputs`: lines that say how the user's tables were understood."""
    processes = None if processes is None else check_count("processes", processes)
    seed = None if seed is None else check_count("seed", seed, 0)
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be an Executor or a Dask client, not {executor!r}.")

    with progress_bar("Checking the conditions", None, progress):
        given = dict(conditions if isinstance(conditions, Mapping) else enumerate(conditions))
        own_rates = [one.get("measured") for one in given.values() if isinstance(one, Mapping)]
        network = read_network(model, shared.options.measured, *own_rates)
        genes = Genes(model)
        checked, shared = checked_with_references(given, network, genes, shared)
        tasks = make_tasks(checked, network, shared, seed)

    entries: dict[int, Entry] = {}  # by the condition's position
    folder = destination = None
    with ExitStack() as stack:
        if output is not None:
            path = expanded(output)
            folder = Folder(path, _labels_in_order(tasks), has_plain_exchanges(network))
            if folder.missing:
                rows = sum(checked[label.position].request.n for label in folder.missing)
                require_disk(size_on_disk(rows, len(network.reactions), varying=0), path)
                destination = stack.enter_context(folder.receiving())
            inputs = folder.list_conditions(inputs)
            for position, outcome in folder.resume().items():
                entries[position] = stored_entry(outcome, folder.files[position])
            tasks = unfinished(tasks, entries)
        setup = Setup(secrets.token_hex(16), network, shared, destination)
        advance = stack.enter_context(progress_bar("Scanning", len(tasks), progress))
        finished = stack.enter_context(closing(run_tasks(tasks, setup, executor, processes)))
        for task, delivery in finished:
            if folder and destination:
                entries.update(_keep_in_folder(task, delivery, folder, destination))
                folder.require_room(len(checked) - len(entries), task.labels[0])
            else:
                entries.update(_keep_in_memory(task, delivery))
            advance(1)

    by_name = {condition.name: entries[position] for position, condition in enumerate(checked)}
    warn_of_outcomes({name: entry.outcome for name, entry in by_name.items()})
    result = ScanResult(by_name, inputs)

    # This warning stays out of the rows' attrs: twins share those, and yet lose different genes.
    reasons = {condition.name: genes.why_nothing_closes(condition.genes) for condition in checked}
    warn_of_vain_knockouts(reasons)
    pairs = zip(result.report["warnings"], reasons.values(), strict=True)
    result.report["warnings"] = [" ".join(pair).strip() for pair in pairs]
    return result


def _labels_in_order(tasks: Sequence[Task]) -> list[TaskLabel]:
    labels = (label for task in tasks for label in task.labels)
    return sorted(labels, key=lambda label: label.position)


def _outcomes_of_twins(task: Task, delivery: Delivery) -> Iterator[tuple[TaskLabel, Outcome]]:
    """Each of the task's conditions with its outcome. The time counts for the first alone."""
    outcome = delivery.outcome
    for label in task.labels:
        yield label, outcome.with_attrs(label.as_attrs())
        outcome = replace(outcome, seconds=0.0)


def _keep_in_memory(task: Task, delivery: Delivery) -> dict[int, Entry]:
    entries: dict[int, Entry] = {}
    for label, outcome in _outcomes_of_twins(task, delivery):
        rows = None
        if delivery.frame is not None:
            rows = RowsInMemory(
                delivery.frame,
                outcome.attrs,
                delivery.summary,
                is_kept=label is task.labels[0],
                is_shared=len(task.labels) > 1,
            )
        entries[label.position] = Entry(outcome, rows)
    return entries


def _keep_in_folder(
    task: Task, delivery: Delivery, folder: Folder, destination: Destination
) -> dict[int, Entry]:
    """Write whatever the worker has not."""
    entries = {}
    for label, outcome in _outcomes_of_twins(task, delivery):
        if not outcome.is_sampled:
            outcome = folder.keep_unsampled(label, outcome)
        elif delivery.parquet is not None:
            try:
                destination.write(outcome, delivery.parquet, delivery.summary)
            except FileExistsError:  # another scan, or a worker that then died, was quicker
                outcome = replace(folder.take_over(label), seconds=outcome.seconds)
        entries[label.position] = stored_entry(outcome, folder.files[label.position])
    return entries
