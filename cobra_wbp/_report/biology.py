"""The verdict's findings about the cell: what a reviewer would doubt in sound samples."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .._errors import listing
from .findings import MOST_NAMES, Finding, Label, Runs, grouped
from .records import Loss, ShownCondition

_DIFFUSE_SHARE = 0.1  # if the largest product has less of the loss, closing it would not help
_IF_NOT_MADE = "If the cells do not make one, give it a measured rate of 0."


class _Case(NamedTuple):
    """One condition's part in a finding."""

    name: str
    size: float
    text: str


def detours(runs: Runs, label: Label) -> list[Finding]:
    """One finding for the bypasses, and one for the routes that are idle in the reference."""
    bypasses, new_routes = [], []
    for name, condition in _predictions(runs).items():
        if not condition.detours:
            continue
        largest = condition.detours[0]
        alike = [one for one in condition.detours if one.is_bypass == largest.is_bypass]
        route = listing(label(one.reaction) for one in alike)
        text = f"{largest.share:.0%} of the carbon taken up goes through {route}"
        if largest.is_bypass:
            text += ", a bypass that models take and cells seldom do."
            bypasses.append(_Case(name, largest.share, text))
        else:
            text += ", which the reference leaves idle."
            new_routes.append(_Case(name, largest.share, text))
    advice = "If the cells lack the enzyme for so much, close it or measure its rate."
    return [*_worst_first(runs, bypasses, advice), *_worst_first(runs, new_routes, advice)]


def lost_elements(runs: Runs, only_if_growing: bool = False) -> list[Finding]:
    """In runs that have rates or must grow. Others take up next to none of these elements."""
    cases = [
        _Case(name, loss.share, _loss_text(loss))
        for name, condition in _predictions(runs).items()
        if runs[name].run.must_grow or (runs[name].run.rates and not only_if_growing)
        for loss in condition.losses
        if loss.element != "carbon"
    ]
    return _worst_first(runs, cases, _IF_NOT_MADE)


def lost_carbon(runs: Runs) -> list[Finding]:
    """Only in runs with measured rates: in others, the products are the answer."""
    losses = [
        (name, loss)
        for name, sampled in runs.items()
        for loss in sampled.condition.losses
        if sampled.run.rates and loss.element == "carbon"
    ]
    cases = [_Case(name, loss.products[0].share, _loss_text(loss)) for name, loss in losses]
    are_diffuse = all(_is_diffuse(loss) for _, loss in losses)
    return _worst_first(runs, cases, "" if are_diffuse else _IF_NOT_MADE)


def vain_knockouts(runs: Runs, conditions: Sequence[ShownCondition]) -> list[Finding]:
    cases = [_Case(one.name, 0.0, one.vain_knockouts) for one in conditions if one.vain_knockouts]
    return _worst_first(runs, cases, "")


def _predictions(runs: Runs) -> dict[str, ShownCondition]:
    """Of cells that grow. Other runs only show what the model allows."""
    return {
        name: sampled.condition
        for name, sampled in runs.items()
        if sampled.run.is_prediction and sampled.condition.status == "ok"
    }


def _is_diffuse(loss: Loss) -> bool:
    return loss.products[0].share < _DIFFUSE_SHARE * loss.share


def _loss_text(loss: Loss) -> str:
    text = (
        f"{loss.share:.0%} of the {loss.element} taken up leaves as products that were not measured"
    )
    if _is_diffuse(loss):
        return f"{text}, in traces of many."
    labels = (f"{one.name} ({one.reaction}, {one.share:.1%})" for one in loss.products)
    return f"{text}, above all {listing(labels)}."


def _worst_first(runs: Runs, cases: Iterable[_Case], advice: str) -> list[Finding]:
    """The worst case with the advice, and the others as its details."""
    names_by_text: dict[str, list[str]] = defaultdict(list)
    for case in sorted(cases, key=lambda case: -case.size):
        names_by_text[case.text].append(case.name)
    if not names_by_text:
        return []
    worst, *details = (runs.about(names, text) for text, names in names_by_text.items())
    worst_names, *other_names = names_by_text.values()
    others = {name: None for names in other_names for name in names if name not in worst_names}
    likewise = f"Likewise in {listing(others, MOST_NAMES)}." if others else ""
    return grouped("care", [" ".join(filter(None, (worst, advice, likewise))), *details])
