"""How a condition went, and the warnings that a scan gives about all of them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from .._errors import (
    ConvergenceWarning,
    RecordedWarning,
    SamplingWarning,
    listing,
    message_of,
    warn,
)
from .corrections import OUTDATED_WARNINGS

_MOST_WARNINGS = 10  # beyond so many, a reader would read none
_MOST_EXAMPLES = 3
_KIND_LENGTH = 20  # warnings that agree in so many first characters are of one kind
# Files that do not list their convergence warnings were written when these were all of them.
_OLDER_CONVERGENCE_WARNINGS = (
    "The chains disagree",
    "Some rows break",
    "The samples will miss",
    "wBP has not converged",
)


@dataclass(frozen=True)
class Outcome:
    """All that a scan knows of a condition, but for its rows.

    Attributes
    ----------
    status
        "ok" or "no growth" if it was sampled, and else "infeasible", "unbounded" or "failed".
    message
        Why it was not sampled.
    attrs
        Those of its rows. Without rows, only its label and its warnings.
    """

    status: str
    message: str = ""
    attrs: dict[str, Any] = field(default_factory=dict)
    seconds: float = 0.0
    is_resumed: bool = False

    @property
    def is_sampled(self) -> bool:
        return self.status in ("ok", "no growth")

    @property
    def warnings(self) -> list[str]:
        return list(self.attrs.get("warnings", ()))

    @property
    def convergence_warnings(self) -> list[str]:
        """Those of its warnings that are of the class ConvergenceWarning."""
        if "convergence_warnings" in self.attrs:
            return list(self.attrs["convergence_warnings"])
        return [text for text in self.warnings if text.startswith(_OLDER_CONVERGENCE_WARNINGS)]

    def without_costs(self) -> "Outcome":
        """For a condition whose file has them. A cohort's would fill the client's memory."""
        return replace(
            self, attrs={key: value for key, value in self.attrs.items() if key != "costs_json"}
        )

    def with_attrs(self, changes: dict[str, Any]) -> "Outcome":
        return replace(self, attrs=self.attrs | changes)


def status_of(attrs: dict[str, Any]) -> str:
    """Of a condition that was sampled."""
    return "no growth" if attrs.get("no_growth") else "ok"


def failure(error: Exception) -> Outcome:
    """The outcome of an error that the model does not explain. A rerun tries again."""
    return Outcome("failed", f"{type(error).__name__}: {message_of(error)}")


def warning_attrs(recorded: Iterable[RecordedWarning]) -> dict[str, list[str]]:
    """The `attrs` that keep these warnings and their classes."""
    categories = dict(recorded)
    about_convergence = [
        text for text, category in categories.items() if issubclass(category, ConvergenceWarning)
    ]
    return {"warnings": list(categories), "convergence_warnings": about_convergence}


def warnings_by_kind(warnings: Mapping[Any, list[str]]) -> list[dict[str, list[str]]]:
    """For each kind of warning, its texts with the conditions that got them."""
    kinds: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name, texts in warnings.items():
        for text in texts:
            kinds[text[:_KIND_LENGTH]][text].append(str(name))
    return list(kinds.values())


def distinct_warnings(warnings: Mapping[Any, list[str]]) -> dict[str, list[str]]:
    """Each warning, with the conditions that got it. In a wide screen, one stands for its kind."""
    kinds = warnings_by_kind(warnings)
    if sum(map(len, kinds)) <= _MOST_WARNINGS:
        return {text: names for kind in kinds for text, names in kind.items()}
    examples = {}
    for kind in kinds:
        first, *others = kind
        example = f"For example: {first}" if others else first
        examples[example] = list(dict.fromkeys(name for names in kind.values() for name in names))
    return examples


def warn_of_outcomes(outcomes: Mapping[Any, Outcome]) -> None:
    """Name the conditions without samples, and give each distinct warning once, in its class."""
    about_convergence = {name: outcome.convergence_warnings for name, outcome in outcomes.items()}
    _warn_once_each(about_convergence, ConvergenceWarning)
    warn_of_outdated(outcomes)
    unsampled = [str(name) for name, outcome in outcomes.items() if not outcome.is_sampled]
    if unsampled:
        warn(f"Conditions that could not be sampled: {listing(unsampled)}. See the report.")
    others = {}
    for name, outcome in outcomes.items():
        given = {*about_convergence[name], *OUTDATED_WARNINGS}
        others[name] = [text for text in outcome.warnings if text not in given]
    _warn_once_each(others, SamplingWarning)


def warn_of_vain_knockouts(reasons: Mapping[Any, str]) -> None:
    """One warning for all the conditions that have a reason why a gene's loss closes nothing."""
    names = [str(name) for name, reason in reasons.items() if reason]
    if names:
        texts = list(dict.fromkeys(filter(None, reasons.values())))
        if len(texts) > _MOST_EXAMPLES:
            texts[_MOST_EXAMPLES:] = ["The report has the others."]
        warn(f"Conditions that came with warnings: {listing(names, 5)}. {' '.join(texts)}")


def warn_of_outdated(outcomes: Mapping[Any, Outcome]) -> None:
    """Name the stored conditions that today's rules might sample otherwise."""
    for text in OUTDATED_WARNINGS:
        names = [str(name) for name, outcome in outcomes.items() if text in outcome.warnings]
        if names:
            warn(f"Conditions whose stored results may be out of date: {listing(names)}. {text}")


def _warn_once_each(warnings: Mapping[Any, list[str]], category: type[Warning]) -> None:
    for text, names in distinct_warnings(warnings).items():
        warn(f"Conditions that came with warnings: {listing(names, 5)}. {text}", category)
