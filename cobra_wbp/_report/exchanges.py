"""The net flux of each exchange, which a model may have split into two halves."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._analysis.frames import flux_values, is_wbp
from .._analysis.summaries import RunSummary
from .._arrays import Floats
from .reactions import Reactions
from .records import ExchangeFlux, ExchangeLabel, rounded

# Of the largest exchange. Smaller ones, such as trace metals, are not worth a row.
_NEGLIGIBLE_SHARE = 1e-4


class NetFluxes(NamedTuple):
    """For each exchange. An sd is NaN if both halves vary and there are no joint rows of them."""

    mean: Floats
    sd: Floats


class ExchangeTable:
    """The exchanges among a report's reactions."""

    def __init__(self, reactions: Reactions) -> None:
        self._exchanges = reactions.exchanges
        positions = reactions.positions
        forward = [positions[exchange.reaction] for exchange in self._exchanges]
        backward = [positions.get(exchange.backward_half or "", -1) for exchange in self._exchanges]
        self._forward = np.array(forward, dtype=np.intp)
        self._backward = np.array(backward, dtype=np.intp)
        self._is_split = self._backward >= 0

    def labels(self) -> list[ExchangeLabel]:
        return [
            ExchangeLabel(position, exchange.secretion_sign, exchange.backward_half)
            for position, exchange in zip(self._forward.tolist(), self._exchanges, strict=True)
        ]

    def net_fluxes(self, summary: RunSummary, frame: pd.DataFrame | None = None) -> NetFluxes:
        """From a summary over the report's reactions, and from the rows if they were read."""
        backward_mean = np.where(self._is_split, summary.mean[self._backward], 0.0)
        backward_sd = np.where(self._is_split, summary.sd[self._backward], 0.0)
        forward_sd = summary.sd[self._forward]
        both_vary = (forward_sd > 0) & (backward_sd > 0)
        sd = np.where(both_vary, np.nan, forward_sd + backward_sd)  # else one of them is zero
        if frame is not None and not is_wbp(frame):
            for number in np.flatnonzero(both_vary):
                exchange = self._exchanges[number]
                forward, backward = flux_values(
                    frame, [exchange.reaction, str(exchange.backward_half)]
                ).T
                sd[number] = np.std(forward - backward)
        return NetFluxes(summary.mean[self._forward] - backward_mean, sd)

    def largest(self, reference: NetFluxes, condition: NetFluxes, count: int) -> list[ExchangeFlux]:
        """Those that carry the most in either condition."""
        sizes = np.maximum(np.abs(reference.mean), np.abs(condition.mean))
        visible = np.flatnonzero(sizes > _NEGLIGIBLE_SHARE * sizes.max(initial=0.0))
        by_size = visible[np.argsort(-sizes[visible], kind="stable")]
        return [
            ExchangeFlux(
                reaction=int(self._forward[number]),
                reference_mean=rounded(reference.mean[number]),
                reference_sd=_rounded_sd(reference.sd[number]),
                mean=rounded(condition.mean[number]),
                sd=_rounded_sd(condition.sd[number]),
            )
            for number in by_size[:count]
        ]


def _rounded_sd(sd: float) -> float | None:
    return None if np.isnan(sd) else rounded(sd, 2)
