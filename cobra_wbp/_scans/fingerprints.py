"""Identify a model and a condition. Stored scans rest on these digests, so they never change."""

import hashlib
import json
import numbers
from dataclasses import fields
from typing import Any

import numpy as np

from .._methods import Request
from .._problem.network import Network
from .._problem.options import Options
from .._problem.priors import Prior
from .._target.costs import CheckedCosts
from .conditions import Condition

# These have fixed places in a description. Any other field of Options is described by its JSON.
_FIRST_OPTIONS = ("priors", "fraction_of_optimum", "beta", "measured", "pfba_factor", "loopless")
_QUANTILE_LEVELS = np.linspace(0, 1, 66)[1:-1]


class Fingerprints:
    """Digests for the conditions of one scan. What they have in common is described once."""

    def __init__(self, network: Network, shared: Request, seed: int | None) -> None:
        self._network = network
        self._seed = seed
        self._model_digest = _model_digest(network)
        self._described_priors: dict[Prior, list[str]] = {}
        self._shared = shared
        self._shared_description = self._describe(shared, shared.options)

    def of(self, condition: Condition) -> str:
        """The digest of the model, the scan's seed, and the condition with its name and options."""
        network = self._network.with_bounds(condition.all_bounds)
        description = [_array_digests(network.lower, network.upper), *self.request_of(condition)]
        return digest([self._model_digest, str(condition.name), self._seed, description])

    def request_of(self, condition: Condition) -> list[Any]:
        """The condition's request as plain data, which is equal for equal requests."""
        if condition.request is self._shared:
            return self._shared_description
        return self._describe(condition.request, condition.listed_options)

    def _describe(self, request: Request, options: Options) -> list[Any]:
        figures = request.n, request.thinning, options.fraction_of_optimum, options.beta
        priors = {self._network.position(key): p for key, p in (options.priors or {}).items()}
        description: list[Any] = [
            [None if figure is None else float(figure) for figure in figures],
            [request.method == "wbp", bool(request.weighted)],
            [[column, *self._describe_prior(priors[column])] for column in sorted(priors)],
        ]
        # An option that is not in use adds nothing, so folders from before it still resume.
        if options.measured:
            description.append(["measured", sorted(options.measured.items())])
        if options.pfba_factor:
            description.append(["pfba_factor", options.pfba_factor])
        if options.loopless:
            description.append(["loopless", True])
        for name, value in sorted(later_options(options).items()):
            description.append([name, digest([_json_form(value)])])
        return description

    def _describe_prior(self, prior: Prior) -> list[str]:
        """By quantiles, which identify histograms and home-made distributions too."""
        if prior not in self._described_priors:
            inner = [] if prior.distribution is None else prior.distribution.ppf(_QUANTILE_LEVELS)
            quantiles = prior.low, *inner, prior.high
            self._described_priors[prior] = [f"{quantile:.12g}" for quantile in quantiles]
        return self._described_priors[prior]


def later_options(options: Options) -> dict[str, Any]:
    """The options that have no fixed place in a description, and are not at their defaults."""
    in_use = {}
    for option in fields(options):
        value = getattr(options, option.name)
        is_default = type(value) is type(option.default) and value == option.default
        if option.name not in _FIRST_OPTIONS and not is_default:
            in_use[option.name] = value
    return in_use


def _json_form(value: Any) -> Any:
    """Plain data that is the same for 1 and 1.0, a dict and a Series, or a reaction and its id."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, CheckedCosts):  # plain already, and long
        return sorted(value.items())
    if isinstance(value, numbers.Real):
        return float(value) + 0.0
    if hasattr(value, "items"):
        return sorted([_json_form(key), _json_form(entry)] for key, entry in value.items())
    if hasattr(value, "id"):
        return str(value.id)
    return [_json_form(entry) for entry in value]


def _model_digest(network: Network) -> str:
    """Of all but the bounds. Constraints' names are left out: unnamed ones get random ones."""
    entries = network.matrix.tocoo()
    arrays = [*entries.coords, entries.data, network.row_lower, network.row_upper]
    arrays += [network.forward, network.reverse, [network.objective_offset, network.maximize]]
    arrays.append([] if network.objective is None else network.objective)
    return digest([network.reactions, _array_digests(*arrays)])


def _array_digests(*arrays: Any) -> list[str]:
    # Adding zero makes the two signs of zero alike.
    contents = ((np.asarray(array, float) + 0.0).astype("<f8").tobytes() for array in arrays)
    return [hashlib.sha256(content).hexdigest() for content in contents]


def digest(plain: list[Any]) -> str:
    """The SHA-256 of the data's JSON, in hexadecimal."""
    return hashlib.sha256(json.dumps(plain).encode()).hexdigest()
