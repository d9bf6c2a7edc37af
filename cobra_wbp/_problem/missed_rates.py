"""The last check of a result: do its rows have the measured rates?

A rate is *missed* if its sampled mean is further from its reconciled value than

    a quarter of its sd  +  4 Monte Carlo errors
"""

import math
from collections.abc import Mapping

from .._errors import ConvergenceWarning, listing, warn
from .network import Network

# By reaction: `sd`, `reconciled`, `sampled` and `sampled_sd`, as in a result's attrs["measured"].
RateRecords = Mapping[str, Mapping[str, float]]

_FIGURES = "sampled {sampled:.4g}, reconciled {reconciled:.4g} ± {sd:.2g}"
_ALLOWED_SHARE_OF_SD = 0.25
_MONTE_CARLO_ERRORS = 4  # chance alone passes this once in 16,000 rates
_FEWEST_ROWS_FOR_SD = 20  # effective ones; with fewer, the rate's own sd stands in for theirs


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


def warn_of_missed_rates(records: RateRecords, missed: list[str], network: Network) -> None:
    misses = [
        network.label(reaction, _FIGURES.format_map(records[reaction])) for reaction in missed
    ]
    warn(
        f"The samples miss the reconciled rates of {listing(misses, 6)}. "
        "Try larger sd, or a larger pfba_factor.",
        ConvergenceWarning,
    )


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
