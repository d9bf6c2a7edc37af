"""One condition of a scan: checked on the client, and run on a worker."""

import hashlib
import io
import json
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InfeasibleError, UnboundedError, check_choice, collected_warnings
from .._methods import Request
from ..files.results import write_parquet
from ..geometry.target import check_options
from ..problem.network import Network
from ..problem.priors import Prior, parse_priors

Conditions = Mapping[Any, Mapping[str, Any]] | Iterable[Mapping[str, Any]]
_KEYS = ("bounds", *(option.name for option in fields(Request)))


@dataclass(frozen=True)
class Outcome:
    status: str
    message: str = ""
    warnings: list[str] = field(default_factory=list)
    seconds: float = 0.0
    result: pd.DataFrame | bytes | None = None


@dataclass(frozen=True)
class Task:
    """Plain data that, with the model's arrays, is all that a worker needs."""

    name: Any
    bounds: dict[str, Any]
    request: Request
    seed: int
    fingerprint: str
    as_parquet: bool = False  # encoding on the workers keeps the client from being the bottleneck

    def run(self, network: Network) -> Outcome:
        start, result, status, message = time.perf_counter(), None, "ok", ""
        with collected_warnings() as warnings:
            try:
                sampler = self.request.sampler(
                    network.with_bounds(self.bounds), self.seed, 1, False
                )
                result = self.request.draw(sampler)
            except InfeasibleError as error:
                status, message = "infeasible", str(error)
            except UnboundedError as error:
                status, message = "unbounded", str(error)
        if result is not None:
            result.attrs |= {
                "condition": str(self.name),
                "fingerprint": self.fingerprint,
                "warnings": warnings,
            }
            if self.as_parquet:
                write_parquet([result], buffer := io.BytesIO())
                result = buffer.getvalue()
        return Outcome(status, message, warnings, time.perf_counter() - start, result)


def make_tasks(
    network: Network, conditions: Conditions, shared: Request, seed: int | None
) -> list[Task]:
    """Check every condition now, so that a typing error does not surface hours into a scan."""
    named = conditions.items() if isinstance(conditions, Mapping) else enumerate(conditions)
    entropy = np.random.SeedSequence(seed).entropy
    model = _model_digest(network)
    tasks = []
    for name, condition in named:
        try:
            bounds, request, description = _checked(network, condition, shared)
        except (TypeError, ValueError) as error:
            raise type(error)(f"Condition {name!r}: {error}") from error
        # By name, so that adding or reordering conditions changes no other's rows.
        own_seed = int(_digest([entropy, str(name)])[:13], 16)
        fingerprint = _digest([model, str(name), seed, description])
        tasks.append(Task(name, bounds, request, own_seed, fingerprint))
    if not tasks:
        raise ValueError("There are no conditions to scan.")
    return tasks


def _checked(
    network: Network, condition: Mapping[str, Any], shared: Request
) -> tuple[dict[str, Any], Request, list[Any]]:
    """The bounds and the request with reactions as ids, and a description that identifies both."""
    if not isinstance(condition, Mapping):
        raise TypeError(f"expected a dict such as {{'bounds': ...}}, not {condition!r}.")
    for key in condition:
        check_choice("each key", key, _KEYS)
    options = dict(condition)
    bounds = options.pop("bounds", None) or {}
    changed = network.with_bounds(bounds)
    bounds = {network.reactions[network.position(key)]: pair for key, pair in bounds.items()}
    own = options.pop("priors", None)
    parsed = parse_priors(shared.priors, network) | parse_priors(own, network)
    priors = {network.reactions[i]: p.distribution or (p.low, p.high) for i, p in parsed.items()}
    request = replace(shared, priors=priors, **options)
    check_options(network, request.fraction_of_optimum, request.beta)
    numbers = request.n, request.thinning, request.fraction_of_optimum, request.beta
    description = [
        _array_digest(changed.lower, changed.upper),
        [None if number is None else float(number) for number in numbers],
        [request.method == "wbp", bool(request.weighted)],
        [[column, *_described(prior)] for column, prior in sorted(parsed.items())],
    ]
    return bounds, request, description


def _described(prior: Prior) -> list[str]:
    """By quantiles, which identify histograms and home-made distributions too."""
    levels = np.linspace(0, 1, 66)[1:-1]
    inner = [] if prior.distribution is None else prior.distribution.ppf(levels)
    return [f"{value:.12g}" for value in (prior.low, *inner, prior.high)]


def _model_digest(network: Network) -> str:
    """Of all but the bounds. Constraints' names are left out: unnamed ones get random ones."""
    entries = network.matrix.tocoo()
    arrays = [*entries.coords, entries.data, network.row_lower, network.row_upper]
    arrays += [network.forward, network.reverse, [network.objective_offset, network.maximize]]
    arrays.append([] if network.objective is None else network.objective)
    return _digest([network.reactions, _array_digest(*arrays)])


def _array_digest(*arrays: Any) -> list[str]:
    """Adding zero makes the two signs of zero alike."""
    contents = ((np.asarray(array, float) + 0.0).astype("<f8").tobytes() for array in arrays)
    return [hashlib.sha256(content).hexdigest() for content in contents]


def _digest(plain: list[Any]) -> str:
    return hashlib.sha256(json.dumps(plain).encode()).hexdigest()
