"""Turn a `near` that names a condition into that condition's fluxes.

The named condition is sampled first, without `near` and with a fixed seed. So every scan that asks
the same gets the same reference, and a scan that resumes continues with it.
"""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import cobra

from .._errors import InfeasibleError, UnboundedError, check_choice, collected_warnings
from .._methods import Request
from .._problem.network import Network
from .._target.building import checked_options
from .._target.reference import Reference, require_parsimony
from .conditions import Condition, check_conditions
from .fingerprints import Fingerprints
from .genes import Genes

_ROWS = 1000
_SEED = 0


def checked_with_references(
    given: dict[Any, Any], network: Network, genes: Genes, shared: Request
) -> tuple[list[Condition], Request]:
    """The conditions and the shared request, all checked, with fluxes in place of such names."""
    near = shared.options.near
    plain = _with_options(shared, network, near=None)
    references: dict[Any, Reference] = {}

    def without_near(name: Any) -> Condition:
        check_choice("near", name, list(given))
        condition = given[name]
        if isinstance(condition, Mapping):
            condition = {key: value for key, value in condition.items() if key != "near"}
        return check_conditions({name: condition}, network, genes, plain)[0]

    def resolved(near: Any) -> Any:
        if not _is_name(near):
            return near
        if near not in references:
            references[near] = _sampled(without_near(near), network)
        return references[near]

    if _is_name(near):  # the rates that the scan was given are the reference's alone
        require_parsimony(shared.options)
        rates = without_near(near).request.options.measured
        given = given | {near: {**given[near], "measured": rates}}
        plain = _with_options(plain, network, measured=None)
    for name in given:  # a typing error should not have to wait for a reference
        if _is_name(near) or _is_name(_own_near(given[name])):
            without_near(name)
    shared = _with_options(plain, network, near=resolved(near))
    with_fluxes = {
        name: {**condition, "near": resolved(condition["near"])}
        if _is_name(_own_near(condition))
        else condition
        for name, condition in given.items()
    }
    conditions = check_conditions(with_fluxes, network, genes, shared)
    if _is_name(near):
        conditions = _with_twins_of(conditions[list(given).index(near)], conditions, shared)
    return conditions, shared


def _is_name(near: Any) -> bool:
    return isinstance(near, Hashable) and not isinstance(near, Reference | cobra.Solution | None)


def _own_near(condition: Any) -> Any:
    return condition.get("near") if isinstance(condition, Mapping) else None


def _with_options(request: Request, network: Network, **changes: Any) -> Request:
    return replace(request, options=checked_options(network, replace(request.options, **changes)))


def _sampled(condition: Condition, network: Network) -> Reference:
    request = Request(_ROWS, "khr", None, False, condition.request.options)
    changed = network.under_condition(condition.all_bounds, condition.shared_rates)
    try:
        with collected_warnings():  # the condition gives them again when its turn comes
            rows = request.draw(request.sampler(changed, _SEED, processes=1, progress=False))
    except (InfeasibleError, UnboundedError, ValueError) as error:
        raise type(error)(
            f"The reference of near, {condition.name!r}, cannot be sampled. {error}"
        ) from error
    fingerprint = Fingerprints(network, request, _SEED).of(replace(condition, request=request))
    fluxes = rows.mean().to_numpy()
    lifted_bounds = rows.attrs["lifted_bounds"]
    rates = request.options.measured
    return Reference(fluxes, str(condition.name), fingerprint, lifted_bounds, rates)


def _with_twins_of(
    reference: Condition, conditions: list[Condition], shared: Request
) -> list[Condition]:
    """A knock-out that closes nothing is the reference strain, and so has its rates too."""
    if reference.all_bounds:
        return conditions
    return [
        replace(condition, request=reference.request, listed_options=reference.listed_options)
        if condition.genes and not condition.all_bounds and condition.request is shared
        else condition
        for condition in conditions
    ]
