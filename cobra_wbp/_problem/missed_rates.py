"""The last check of a result: do its rows have the measured rates?

A rate is *missed* if its sampled mean is further from its reconciled value than

    a quarter of its sd  +  4 Monte Carlo errors

The check also fails if the search in _rounding/tilts.py gave up before the rates had their own sd.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from .._errors import ConvergenceWarning, listing, warn
from .network import Network

# By reaction: `sd`, `reconciled`, `sampled` and `sampled_sd`, as in a result's attrs["measured"].
RateRecords = Mapping[str, Mapping[str, float]]

_FIGURES = "sampled {sampled:.4g}, reconciled {reconciled:.4g} ± {sd:.2g}"
_REMEDY = "Try larger sd, or a larger pfba_factor."
_LEAST_WIDTH = 0.9  # of the rates' sd; a fit that stops below it gives too narrow spreads
_ALLOWED_SHARE_OF_SD = 0.25
_MONTE_CARLO_ERRORS = 4  # chance alone passes this once in 16,000 rates
_FEWEST_ROWS_FOR_SD = 20  # effective ones; with fewer, the rate's own sd stands in for theirs


class RateCheck(NamedTuple):
    has_miss: bool  # which a new fit may mend
    is_passed: bool


def missed_rates(records: RateRecords, effective_rows: float) -> list[str]:
    """The reactions whose rates are missed. wBP's means have infinitely many `effective_rows`."""
    missed = []
    for reaction, rate in records.items():
        spread = rate["sampled_sd"] if effective_rows >= _FEWEST_ROWS_FOR_SD else rate["sd"]
        monte_carlo_error = spread / math.sqrt(effective_rows)
        allowed = _ALLOWED_SHARE_OF_SD * rate["sd"] + _MONTE_CARLO_ERRORS * monte_carlo_error
        is_exact = rate["sd"] == 0  # that is a bound, which the audit of the rows checks
        if not is_exact and abs(rate["sampled"] - rate["reconciled"]) > allowed:
            missed.append(reaction)
    return missed


def check_rates(
    records: RateRecords, effective_rows: float, width: float, network: Network
) -> RateCheck:
    """Warn of what is wrong. `width` is the share of their own sd that the fit gave the rates."""
    missed = missed_rates(records, effective_rows)
    if missed:
        misses = [network.label(name, _FIGURES.format_map(records[name])) for name in missed]
        message = f"The samples miss the reconciled rates of {listing(misses, 6)}."
        warn(f"{message} {_REMEDY}", ConvergenceWarning)
    is_narrow = width < _LEAST_WIDTH
    if is_narrow:
        message = f"The fit to the measured rates stopped at {width:.0%} of their sd"
        warn(f"{message}, so the spreads are too narrow. {_REMEDY}", ConvergenceWarning)
    return RateCheck(has_miss=bool(missed), is_passed=not (missed or is_narrow))


def pooled(
    first: RateRecords, first_rows: int, second: RateRecords, second_rows: int
) -> RateRecords:
    """The records of two parts of one run, as those of the whole."""
    share = second_rows / (first_rows + second_rows)
    whole = {}
    for reaction, late in second.items():
        early = first.get(reaction, late)
        gap = late["sampled"] - early["sampled"]
        within = (1 - share) * early["sampled_sd"] ** 2 + share * late["sampled_sd"] ** 2
        between = share * (1 - share) * gap**2
        figures = {
            "sampled": early["sampled"] + share * gap,
            "sampled_sd": (within + between) ** 0.5,
        }
        whole[reaction] = {**late, **figures}
    return whole
