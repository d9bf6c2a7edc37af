"""Whether a result can be trusted, in the points that open the report."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from .._errors import listing
from .._explain.misfits import NO_FIT, named_bound
from .._scans.outcomes import warnings_by_kind
from .._target.medium import LIFTED_BOUNDS
from .biology import detours, lost_carbon, lost_elements, vain_knockouts
from .findings import MOST_NAMES, Finding, Label, Level, Runs, grouped
from .records import ShownCondition, ShownRate, ShownRun

_WORST_FIRST: tuple[Level, ...] = ("bad", "care", "good")
_ENOUGH_ESS = 100  # with this many, a mean's Monte Carlo error is a tenth of the flux's sd
_MISSED = 1.0  # standard deviations
_MOST_RATES = 3
_DISAGREEING = "The chains disagree"
_RULED_OUT = "The condition rules out the shared rate"


@dataclass(frozen=True)
class Verdict:
    level: Level  # that of the worst finding
    headline: str
    findings: list[Finding]  # one of each kind, the worst first
    warnings: list[str]  # the findings that sampling could not warn of


def judge(conditions: Sequence[ShownCondition], label: Label = str) -> Verdict:
    """Twins are judged by the condition that they stand with, under their own names."""
    runs = Runs(conditions)
    doubts = list(_convergence_doubts(runs))
    misses = _missed_rates(runs, label)
    routes = detours(runs, label)
    knockouts = vain_knockouts(runs, conditions)
    warned = list(_warnings(runs))
    lifted = [finding for finding in warned if LIFTED_BOUNDS in finding.text]  # seldom a mistake
    findings = [
        *doubts,
        *misses,
        *routes,
        *lost_elements(runs),
        *_left_out_rates(runs, label),
        *_statuses(conditions),
        *(finding for finding in warned if finding not in lifted),
        *lost_carbon(runs),
        *knockouts,
        *_effective_samples(runs),
        *lifted,
        *_assurances(runs, has_misses=bool(misses)),
    ]
    findings.sort(key=lambda finding: _WORST_FIRST.index(finding.level))
    level = findings[0].level if findings else "good"

    if level == "bad":
        headline = "Do not rely on all of this result"
    elif doubts:
        headline = "Read this result with care"
    elif misses:
        headline = "The sampling converged, but it misses measured rates"
    elif level == "care":
        headline = "The sampling converged, with points to check"
    else:
        headline = "The sampling converged"
    news = [*routes, *lost_elements(runs, only_if_growing=True)]
    if not any(condition.genes for condition in conditions):  # a scan has warned of its own genes
        news += knockouts
    return Verdict(level, headline, findings, [finding.text for finding in news])


def _convergence_doubts(runs: Runs) -> Iterator[Finding]:
    names = runs.names_where(lambda run: run.convergence == "not converged")
    if names:
        causes = [
            runs.about([name], text)
            for name in names
            for text in runs[name].run.warnings
            if text.startswith(_DISAGREEING)
        ]
        text = runs.about(names, "The sampling has not converged, so these fluxes may be wrong.")
        yield from grouped("bad", [" ".join([text, *causes[:1]]), *causes[1:]])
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


def _missed_rates(runs: Runs, label: Label) -> list[Finding]:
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


def _missed_rate(runs: Runs, rates: dict[str, ShownRate], label: Label) -> str:
    """`rates` has one reaction's rate in each condition that misses it, the worst first."""

    def named(bounds: Sequence[str]) -> str:
        return listing((named_bound(bound, label) for bound in bounds), MOST_NAMES)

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
        text += f" It is also missed in {listing(others, MOST_NAMES)}"
        bounds = dict.fromkeys(bound for name in others for bound in rates[name].held_by)
        new_bounds = [bound for bound in bounds if bound not in rate.held_by]
        text += f", held by {named(new_bounds)}." if new_bounds else "."
    return runs.about([worst], text)


def _left_out_rates(runs: Runs, label: Label) -> Iterator[Finding]:
    names = runs.names_where(lambda run: run.left_out_rates)
    if names:
        ids = dict.fromkeys(rate for name in names for rate in runs[name].run.left_out_rates)
        rates = listing(map(label, ids), MOST_NAMES)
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


def _effective_samples(runs: Runs) -> Iterator[Finding]:
    """Only of the runs that converged: the others have a graver finding."""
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


def _warnings(runs: Runs) -> Iterator[Finding]:
    """Those of the runs, but for what another finding says."""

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
        yield from grouped("care", [runs.about(names, text) for text, names in kind.items()])


def _assurances(runs: Runs, has_misses: bool) -> Iterator[Finding]:
    if runs.names_where(lambda run: run.rates) and not has_misses:
        used = " that was used" if runs.names_where(lambda run: run.left_out_rates) else ""
        yield Finding("good", f"Every measured rate{used} is met within 1 standard deviation (sd).")
    if runs.names_where(lambda run: run.is_wbp):
        yield Finding(
            "good",
            "Weighted belief propagation (wBP) gives approximate distributions, which hold for "
            "each flux on its own.",
        )
