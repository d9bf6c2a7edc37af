"""Whether a result can be trusted, in the points that open the report."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from .._errors import listing
from .._scans.outcomes import warnings_by_kind
from .._target.medium import LIFTED_BOUNDS
from .._target.misfits import NO_FIT, named_bound
from .records import Loss, ShownCondition, ShownRate, ShownRun, first_twin

Level = Literal["bad", "care", "good"]
Label = Callable[[str], str]  # gives a reaction's id with its name

_WORST_FIRST: tuple[Level, ...] = ("bad", "care", "good")
_ENOUGH_ESS = 100  # with this many, a mean's Monte Carlo error is a tenth of the flux's sd
_MISSED = 1.0  # standard deviations
_DIFFUSE_SHARE = 0.1  # if the largest product has less of the loss, closing it would not help
# These keep the verdict on a wide screen readable.
_MOST_RATES = 3
_MOST_NAMES = 4
_MOST_DETAILS = 200

_IF_NOT_MADE = "If the cells do not make one, give it a measured rate of 0."
# How two of the sampler's warnings begin
_DISAGREEING = "The chains disagree"
_RULED_OUT = "The condition rules out the shared rate"


class Finding(NamedTuple):
    """All that the verdict says of one kind. The page folds the details away."""

    level: Level
    text: str
    details: tuple[str, ...] = ()


class _Sampled(NamedTuple):
    condition: ShownCondition
    run: ShownRun


class _Runs(dict[str, _Sampled]):
    """The conditions that have samples, by name."""

    def __init__(self, conditions: Sequence[ShownCondition]) -> None:
        self._is_single = len(conditions) == 1
        for position, condition in enumerate(conditions):
            first = conditions[first_twin(conditions, position)]
            if first.run is not None:
                self[condition.name] = _Sampled(first, first.run)

    def names_where(self, holds: Callable[[ShownRun], object]) -> list[str]:
        return [name for name, sampled in self.items() if holds(sampled.run)]

    def about(self, names: Sequence[str], text: str) -> str:
        """A text about some conditions. A single run needs no name."""
        return text if self._is_single else f"{listing(names, _MOST_NAMES)}: {text}"


@dataclass(frozen=True)
class Verdict:
    level: Level  # that of the worst finding
    headline: str
    findings: list[Finding]  # one of each kind, the worst first
    warnings: list[str]  # the findings that sampling could not warn of


def judge(conditions: Sequence[ShownCondition], label: Label = str) -> Verdict:
    """Gather the findings, the worst first. A twin shares the findings of its samples."""
    runs = _Runs(conditions)
    doubts = list(_convergence_doubts(runs))
    misses = _missed_rates(runs, label)
    routes = _detours(runs, label)
    knockouts = _vain_knockouts(runs, conditions)
    warned = list(_warnings(runs))
    lifted = [finding for finding in warned if LIFTED_BOUNDS in finding.text]  # seldom a mistake
    findings = [
        *doubts,
        *misses,
        *routes,
        *_lost_elements(runs),
        *_left_out_rates(runs, label),
        *_statuses(conditions),
        *(finding for finding in warned if finding not in lifted),
        *_lost_carbon(runs),
        *knockouts,
        *_effective_samples(runs),
        *lifted,
        *_assurances(runs, has_misses=bool(misses)),
    ]
    findings.sort(key=lambda finding: _WORST_FIRST.index(finding.level))
    level = findings[0].level if findings else "good"
    headline = _headline(level, has_doubts=bool(doubts), has_misses=bool(misses))

    news = [*routes, *_lost_elements(runs, only_if_growing=True)]
    if not any(condition.genes for condition in conditions):  # a scan has warned of its own genes
        news += knockouts
    return Verdict(level, headline, findings, [finding.text for finding in news])


def _headline(level: Level, has_doubts: bool, has_misses: bool) -> str:
    if level == "bad":
        return "Do not rely on all of this result"
    if has_doubts:
        return "Read this result with care"
    if has_misses:
        return "The sampling converged, but it misses measured rates"
    if level == "care":
        return "The sampling converged, with points to check"
    return "The sampling converged"


# The findings about the sampling and the measured rates


def _convergence_doubts(runs: _Runs) -> Iterator[Finding]:
    names = runs.names_where(lambda run: run.convergence == "not converged")
    if names:
        causes = [
            runs.about([name], text)
            for name in names
            for text in runs[name].run.warnings
            if text.startswith(_DISAGREEING)
        ]
        text = runs.about(names, "The sampling has not converged, so these fluxes may be wrong.")
        yield from _grouped("bad", [" ".join([text, *causes[:1]]), *causes[1:]])
    doubts = {
        "too short": "The run is too short to tell whether it has converged. Draw more samples.",
        "unknown": "The samples do not record whether they converged. CSV files drop that.",
    }
    for convergence, text in doubts.items():
        names = [name for name in runs if runs[name].run.convergence == convergence]
        if names:
            yield Finding("care", runs.about(names, text))


def _is_missed(rate: ShownRate) -> bool:
    return rate.miss > _MISSED or bool(rate.held_by)


def _missed_rates(runs: _Runs, label: Label) -> list[Finding]:
    """Names the rates, and blames the worst miss. The details have each rate's figures."""
    misses = [
        (name, rate)
        for name, sampled in runs.items()
        for rate in sampled.run.rates
        if _is_missed(rate)
    ]
    if not misses:
        return []
    misses.sort(key=lambda miss: -miss[1].miss)
    by_reaction: dict[str, dict[str, ShownRate]] = {}
    for name, rate in misses:
        by_reaction.setdefault(rate.reaction, {})[name] = rate
    worst_of_each = [next(iter(rates.values())) for rates in by_reaction.values()]
    named = [
        label(rate.reaction) + (f" by {rate.miss:.1f} sd" if rate.sd else "")
        for rate in worst_of_each
    ]
    text = f"The samples miss the measured {listing(named, _MOST_RATES)}."
    bounds = [named_bound(bound, label) for bound in worst_of_each[0].held_by]
    if bounds:
        text += f" In the way{' of the first' * (len(named) > 1)}: {listing(bounds, 2)}."
    text += " Check signs, units, sd and the medium."
    names = list(dict.fromkeys(name for name, _ in misses))
    details = tuple(_missed_rate(runs, rates, label) for rates in by_reaction.values())
    return [Finding("care", runs.about(names, text), details)]


def _missed_rate(runs: _Runs, rates: dict[str, ShownRate], label: Label) -> str:
    """`rates` has one reaction's rate in each condition that misses it, the worst first."""

    def named(bounds: Sequence[str]) -> str:
        return listing((named_bound(bound, label) for bound in bounds), _MOST_NAMES)

    worst, *others = rates
    rate = rates[worst]
    distance = f", {rate.miss:.1f} standard deviations (sd) away" if rate.sd else ""
    text = (
        f"{rate.reaction} was measured at {rate.mean:.4g} ± {rate.sd:.2g}, "
        f"but the samples have {rate.sampled:.4g}{distance}."
    )
    if rate.held_by:
        text += f" It is held there by {named(rate.held_by)}."
    if others:
        text += f" It is also missed in {listing(others, _MOST_NAMES)}"
        bounds = dict.fromkeys(bound for name in others for bound in rates[name].held_by)
        new_bounds = [bound for bound in bounds if bound not in rate.held_by]
        text += f", held by {named(new_bounds)}." if new_bounds else "."
    return runs.about([worst], text)


def _left_out_rates(runs: _Runs, label: Label) -> Iterator[Finding]:
    names = runs.names_where(lambda run: run.left_out_rates)
    if names:
        ids = dict.fromkeys(rate for name in names for rate in runs[name].run.left_out_rates)
        rates = listing(map(label, ids), _MOST_NAMES)
        text = f"Measured rates that the condition rules out were not used: {rates}."
        # The warning goes on to say what holds the objective, if a growth rate was among them.
        warnings = (text for name in names for text in runs[name].run.warnings)
        sequels = {
            text.partition("left out.")[2] for text in warnings if text.startswith(_RULED_OUT)
        }
        yield Finding("care", runs.about(names, text + "".join(sorted(sequels))))


def _statuses(conditions: Sequence[ShownCondition]) -> Iterator[Finding]:
    meanings = {
        "no growth": "with no growth",
        "infeasible": "infeasible (no steady state exists)",
        "unbounded": "unbounded (some flux has no limit)",
    }
    unusual = [condition for condition in conditions if condition.status != "ok"]
    if not unusual:
        return
    counts = Counter(condition.status for condition in unusual)
    parts = (f"{count:,} {meanings.get(status, status)}" for status, count in counts.items())
    # That a knock-out is lethal is an answer, and no fault of the run.
    are_answers = all(
        condition.genes and condition.status in ("no growth", "infeasible") for condition in unusual
    )
    yield Finding("good" if are_answers else "care", f"Conditions: {listing(parts)}.")


def _effective_samples(runs: _Runs) -> Iterator[Finding]:
    """Whether the runs that converged have enough samples. The others have a graver finding."""
    sizes = {
        name: sampled.run.ess
        for name, sampled in runs.items()
        if sampled.run.ess and sampled.run.convergence == "converged"
    }
    few = [name for name, size in sizes.items() if size < _ENOUGH_ESS]
    if few:
        text = f"Some flux has fewer than {_ENOUGH_ESS} effective samples. Draw more samples."
        yield Finding("care", runs.about(few, text))
    elif sizes and not runs.names_where(lambda run: run.convergence != "converged"):
        least = min(sizes.values())
        yield Finding(
            "good",
            f"Every flux has an effective sample size (ESS) of at least {least:,.0f}: "
            "its samples are worth that many independent ones.",
        )


def _warnings(runs: _Runs) -> Iterator[Finding]:
    """The warnings that the runs gave, without those that another finding repeats."""

    def is_told(text: str, run: ShownRun) -> bool:
        return (
            (text.startswith(NO_FIT) and any(map(_is_missed, run.rates)))
            or (text.startswith(_RULED_OUT) and bool(run.left_out_rates))
            or (text.startswith(_DISAGREEING) and run.convergence == "not converged")
        )

    warnings = {
        name: [text for text in sampled.run.warnings if not is_told(text, sampled.run)]
        for name, sampled in runs.items()
    }
    for kind in warnings_by_kind(warnings):
        yield from _grouped("care", [runs.about(names, text) for text, names in kind.items()])


def _assurances(runs: _Runs, has_misses: bool) -> Iterator[Finding]:
    if runs.names_where(lambda run: run.rates) and not has_misses:
        used = " that was used" if runs.names_where(lambda run: run.left_out_rates) else ""
        yield Finding("good", f"Every measured rate{used} is met within 1 standard deviation (sd).")
    if runs.names_where(lambda run: run.is_wbp):
        yield Finding(
            "good",
            "Weighted belief propagation (wBP) gives approximate distributions, which hold for "
            "each flux on its own.",
        )


# The findings about the cell: what a reviewer would doubt even in sound samples


class _Case(NamedTuple):
    """One condition's part in a finding."""

    name: str
    size: float
    text: str


def _detours(runs: _Runs, label: Label) -> list[Finding]:
    """One finding for the bypasses, and one for the routes that are idle in the reference."""
    bypasses, new_routes = [], []
    for name, condition in _predictions(runs).items():
        if not condition.detours:
            continue
        largest = condition.detours[0]
        alike = [one for one in condition.detours if one.is_bypass == largest.is_bypass]
        route = listing(label(one.reaction) for one in alike)
        text = f"{largest.share:.0%} of the carbon taken up goes through {route}"
        if round(largest.share, 2) > 1:
            text += " (some of it more than once)"
        if largest.is_bypass:
            text += ", a bypass that models take and cells seldom do."
            bypasses.append(_Case(name, largest.share, text))
        else:
            text += ", which the reference leaves idle."
            new_routes.append(_Case(name, largest.share, text))
    advice = "If the cells lack the enzyme for so much, close it or measure its rate."
    return [*_worst_first(runs, bypasses, advice), *_worst_first(runs, new_routes, advice)]


def _lost_elements(runs: _Runs, only_if_growing: bool = False) -> list[Finding]:
    """Unmeasured products that take much of the nitrogen, phosphorus or sulfur.

    Only runs that have rates or must grow count. Others take up next to none of these elements.
    """
    cases = [
        _Case(name, loss.share, _loss_text(loss))
        for name, condition in _predictions(runs).items()
        if runs[name].run.must_grow or (runs[name].run.rates and not only_if_growing)
        for loss in condition.losses
        if loss.element != "carbon"
    ]
    return _worst_first(runs, cases, _IF_NOT_MADE)


def _lost_carbon(runs: _Runs) -> list[Finding]:
    """Unmeasured products that take much of the carbon.

    Only runs with measured rates count: in the others, the products are the answer.
    """
    losses = [
        (name, loss)
        for name, sampled in runs.items()
        for loss in sampled.condition.losses
        if sampled.run.rates and loss.element == "carbon"
    ]
    cases = [_Case(name, loss.products[0].share, _loss_text(loss)) for name, loss in losses]
    are_diffuse = all(_is_diffuse(loss) for _, loss in losses)
    return _worst_first(runs, cases, "" if are_diffuse else _IF_NOT_MADE)


def _vain_knockouts(runs: _Runs, conditions: Sequence[ShownCondition]) -> list[Finding]:
    cases = [_Case(one.name, 0.0, one.vain_knockouts) for one in conditions if one.vain_knockouts]
    return _worst_first(runs, cases, "")


def _predictions(runs: _Runs) -> dict[str, ShownCondition]:
    """The conditions that predict what a growing cell does, and not only what the model allows."""
    return {
        name: sampled.condition
        for name, sampled in runs.items()
        if sampled.run.is_prediction and sampled.condition.status == "ok"
    }


def _is_diffuse(loss: Loss) -> bool:
    """Whether the element leaves as traces of many products, and not as a few large ones."""
    return loss.products[0].share < _DIFFUSE_SHARE * loss.share


def _loss_text(loss: Loss) -> str:
    text = (
        f"{loss.share:.0%} of the {loss.element} taken up leaves as products that were not measured"
    )
    if _is_diffuse(loss):
        return f"{text}, in traces of many."
    labels = (f"{one.name} ({one.reaction}, {one.share:.1%})" for one in loss.products)
    return f"{text}, above all {listing(labels)}."


def _worst_first(runs: _Runs, cases: Iterable[_Case], advice: str) -> list[Finding]:
    """The worst case with the advice, and the others as its details."""
    names_by_text: dict[str, list[str]] = defaultdict(list)
    for case in sorted(cases, key=lambda case: -case.size):
        names_by_text[case.text].append(case.name)
    if not names_by_text:
        return []
    worst, *details = (runs.about(names, text) for text, names in names_by_text.items())
    worst_names, *other_names = names_by_text.values()
    others = {name: None for names in other_names for name in names if name not in worst_names}
    likewise = f"Likewise in {listing(others, _MOST_NAMES)}." if others else ""
    return _grouped("care", [" ".join(filter(None, (worst, advice, likewise))), *details])


def _grouped(level: Level, texts: Sequence[str]) -> list[Finding]:
    """Make one finding of texts of one kind: the first is shown, and the rest are its details."""
    if not texts:
        return []
    first, *details = texts
    if len(details) > _MOST_DETAILS:
        details[_MOST_DETAILS:] = [f"And {len(details) - _MOST_DETAILS:,} more."]
    return [Finding(level, first, tuple(details))]
