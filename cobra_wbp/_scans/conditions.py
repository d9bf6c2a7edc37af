"""Check a condition of a scan, and merge it with what the scan shares.

What a condition says beats what is shared. Its rates and priors replace the shared ones of the same
reaction or exchange, and each of its other options replaces the shared option whole.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from .._analysis.frames import reaction_ids
from .._errors import check_choice
from .._methods import Request
from .._problem.network import Network
from .._problem.options import Options
from .._target.building import checked_options
from .genes import Genes

Conditions = Mapping[Any, Mapping[str, Any]] | Iterable[Mapping[str, Any]]
Bounds = dict[str, tuple[float | None, float | None]]
CLOSED = (0.0, 0.0)

_REQUEST_KEYS = ("n", "method", "thinning", "weighted")
_OPTION_KEYS = tuple(option.name for option in fields(Options))
_KEYS = ("bounds", "genes", *_REQUEST_KEYS, *_OPTION_KEYS)


@dataclass(frozen=True)
class Condition:
    """A checked condition, with reactions and genes by id.

    Attributes
    ----------
    bounds
        As given. None keeps the model's bound on that side.
    lost
        The reactions that cannot run without the `genes`.
    request
        What to sample. It is the shared request itself, unless the condition changes something.
    shared_rates
        The measured reactions of `request` whose rates come from the scan.
    listed_options
        The options that a fingerprint lists. They still hold a shared rate or prior that the
        condition replaces by one on another reaction of the same exchange.
    """

    name: Any
    bounds: Bounds
    genes: tuple[str, ...]
    lost: tuple[str, ...]
    request: Request
    shared_rates: frozenset[str]
    listed_options: Options

    @property
    def all_bounds(self) -> Bounds:
        """Its bounds, with the lost reactions closed."""
        return self.bounds | dict.fromkeys(self.lost, CLOSED)

    @property
    def knocked_out(self) -> tuple[str, ...]:
        """The reactions that it closes, through genes or bounds."""
        closed = [reaction for reaction, pair in self.bounds.items() if pair == CLOSED]
        return tuple(sorted({*self.lost, *closed}))


def check_conditions(
    conditions: Mapping[Any, Any], network: Network, genes: Genes, shared: Request
) -> list[Condition]:
    """Check them all now, so that a typing error does not surface hours into a scan.

    The options of `shared` must have been through `checked_options`.
    """
    checked = []
    for name, given in conditions.items():
        try:
            checked.append(_checked(name, given, network, genes, shared))
        except (TypeError, ValueError) as error:
            raise type(error)(f"Condition {name!r}: {error}") from error
    if not checked:
        raise ValueError("There are no conditions to scan.")
    return checked


def _checked(
    name: Any, given: Mapping[str, Any], network: Network, genes: Genes, shared: Request
) -> Condition:
    if not isinstance(given, Mapping):
        raise TypeError(f"expected a dict such as {{'bounds': ...}}, not {given!r}.")
    for key in given:
        check_choice("each key", key, _KEYS)
    gene_ids = _gene_ids(given.get("genes"), genes)
    condition = Condition(
        name=name,
        bounds=_checked_bounds(given.get("bounds"), network),
        genes=gene_ids,
        lost=tuple(genes.lost_reactions(gene_ids)),
        request=shared,
        shared_rates=frozenset(shared.options.measured or ()),
        listed_options=shared.options,
    )
    if given.keys() <= {"bounds", "genes"}:
        return condition
    return _with_options(condition, given, network)


def _gene_ids(given: Any, genes: Genes) -> tuple[str, ...]:
    names = [] if given is None else reaction_ids(given)
    return tuple(dict.fromkeys(genes.find(name) for name in names if name))


def _checked_bounds(given: Any, network: Network) -> Bounds:
    if not given:
        return {}
    network.with_bounds(given)  # raises if they are no bounds
    bounds: Bounds = {}
    for reaction, (low, high) in given.items():
        reaction_id = network.reactions[network.position(reaction)]
        bounds[reaction_id] = (_number_or_none(low), _number_or_none(high))
    return bounds


def _number_or_none(bound: Any) -> float | None:
    return None if bound is None else float(bound)


def _with_options(condition: Condition, given: Mapping[str, Any], network: Network) -> Condition:
    """The condition with the options that were given for it, over the shared ones."""
    shared = condition.request.options
    stated = Options(priors=given.get("priors"), measured=given.get("measured"))
    stated = checked_options(network, stated)
    stated_reactions = {*(stated.priors or ()), *(stated.measured or ())}
    stated_exchanges = _with_whole_exchanges(stated_reactions, network)

    other_options = {key: given[key] for key in _OPTION_KEYS if key in given}
    options = replace(shared, **other_options | _merged(shared, stated, stated_exchanges))
    options = checked_options(network, options)
    request_changes = {key: given[key] for key in _REQUEST_KEYS if key in given}
    return replace(
        condition,
        request=replace(condition.request, options=options, **request_changes),
        shared_rates=condition.shared_rates - stated_exchanges,
        listed_options=replace(options, **_merged(shared, stated, stated_reactions)),
    )


def _with_whole_exchanges(reactions: set[str], network: Network) -> set[str]:
    """The reactions, and the other reactions of each exchange among them."""
    whole = set(reactions)
    for exchange in network.exchanges:
        # An outlet that several exchanges use belongs to none of them.
        members = (
            exchange.members
            if exchange.outlet_ratio
            else (exchange.reaction, exchange.backward_half)
        )
        if not reactions.isdisjoint(members):
            whole.update(filter(None, members))
    return whole


def _merged(shared: Options, stated: Options, replaced: set[str]) -> dict[str, Any]:
    """`priors` and `measured`: the shared ones but for the replaced reactions, then the stated."""
    merged = {}
    for option in ("priors", "measured"):
        inherited = getattr(shared, option) or {}
        kept = {reaction: inherited[reaction] for reaction in inherited if reaction not in replaced}
        merged[option] = kept | dict(getattr(stated, option) or {})
    return merged
