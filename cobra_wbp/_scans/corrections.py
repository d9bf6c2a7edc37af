"""Tell which stored results a correction of the rules may have changed.

A fingerprint says what was asked for, so a correction leaves it as it is. Each result therefore
also holds the version of the rules that made it. One that holds none is of version 1.

Version 2 settled the precedence of rates, bounds and the optimum, and what an exchange is.
Version 3 keeps a warm start from moving a measured rate.
"""

import math
from typing import Any

from .._chemistry.exchanges import Exchange
from .._problem.missed_rates import missed_rates
from .._problem.network import Network

CURRENT_RULES = {"rules_version": 3}

_REMEDY = "Move the condition's file out of the folder and scan again, or scan into a new folder."
_RATES_WARNING = (
    "Measured rates were handled otherwise when an earlier cobra_wbp stored this result: a rate "
    "could reopen what the condition closed, be held back by a bound without a warning, or be left "
    f"out of the optimum. {_REMEDY}"
)
_LOOPLESS_WARNING = (
    "An earlier cobra_wbp stored this result, and its loopless could remove flux from exchanges "
    f"that are split in two or lead to a boundary metabolite, if the model has any. {_REMEDY}"
)
_PRIORS_WARNING = (
    "Shared priors were handled otherwise when an earlier cobra_wbp stored this result: one held "
    f"even where the condition had its own on the same exchange. {_REMEDY}"
)
_MISSED_WARNING = (
    "An earlier cobra_wbp stored this result without checking it, and its samples miss a measured "
    f"rate. {_REMEDY}"
)
OUTDATED_WARNINGS = (_MISSED_WARNING, _RATES_WARNING, _LOOPLESS_WARNING, _PRIORS_WARNING)


def has_plain_exchanges(network: Network) -> bool:
    """Whether each exchange is one reaction with one metabolite, as version 1 assumed."""
    metabolite_counts = abs(network.matrix[network.is_balance]).sign().sum(axis=0)

    def is_plain(exchange: Exchange) -> bool:
        column = network.forward[network.position(exchange.reaction)]
        return len(exchange.members) == 1 and metabolite_counts[column] == 1

    return all(map(is_plain, network.exchanges))


def reviewed(attrs: dict[str, Any], is_plain: bool | None) -> dict[str, Any]:
    """A stored result's `attrs`, with a warning if it may be outdated.

    `is_plain` is the model's `has_plain_exchanges`, or None if the model is not at hand. A result
    that is sure to be as today's rules would make it is marked as theirs.
    """
    is_from_scan = "fingerprint" in attrs  # a single run's file does not say which rules made it
    has_rows = "method" in attrs
    if (
        not (is_from_scan and has_rows)
        or attrs.get("rules_version", 1) >= CURRENT_RULES["rules_version"]
    ):
        return attrs
    warnings = [text for text in attrs.get("warnings", ()) if text not in OUTDATED_WARNINGS]
    outdated = _outdated_warning(attrs, is_plain)
    if outdated:
        return attrs | {"warnings": [outdated, *warnings]}
    return attrs | CURRENT_RULES | {"warnings": warnings}


def _outdated_warning(attrs: dict[str, Any], is_plain: bool | None) -> str | None:
    if attrs.get("rules_version", 1) == 2:
        effective_rows = math.inf if attrs.get("method") == "wbp" else attrs.get("ess") or 1
        return _MISSED_WARNING if missed_rates(attrs.get("measured", {}), effective_rows) else None
    if attrs.get("measured"):
        return _RATES_WARNING
    if attrs.get("loopless") and not is_plain:
        return _LOOPLESS_WARNING
    return _PRIORS_WARNING if attrs.get("precedence") else None
