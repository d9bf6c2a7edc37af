"""Gaussian belief propagation: the paper's messages, cut down to means and variances.

They cost next to nothing, and show where on each flux's axis the populations belong. Metabolite
`a` tells flux `i` that its term must cancel the others':

    S[a, i] * d[i]  ~  Normal(-sum of the other terms' means, sum of their variances).

Each term's moments come from its flux's belief without `a`'s own message. A flux's bounds and
prior enter as a Gaussian site, as in EP. A Gaussian is `exp(shift * d - precision * d**2 / 2)`.
"""

from dataclasses import dataclass

import numpy as np

from .._arrays import ROUNDING, Floats
from .._rounding.gaussian import LONGEST_MOVE
from .._rounding.moments import match_sites
from .graph import Graph

# Around loops the overall scale can take thousands of passes to settle, which are cheap here.
_MOST_PASSES = 10_000
_TOLERANCE = 3e-4  # the largest change in a pass, in standard deviations
# The shares of each update that are taken. Larger ones are quicker, until loops oscillate.
_MESSAGE_STEP = 0.5
_SITE_STEP = 0.3
_FAR = 1e3  # stands in for infinity, in units of the widest finite range
_RESOLUTION = 1e-16  # of a flux's range: a double cannot hold a narrower message
# Around a loop, messages can also wander or narrow without end. Then the passes stop.
_DIVERGED = 1e6  # standard deviations
_COLLAPSED = 1e-3  # of the resolution


@dataclass(frozen=True, eq=False)
class GaussianMessages:
    """Where the passes ended. It places the populations, and starts them off."""

    mean: Floats  # (columns,) of the beliefs
    sd: Floats  # (columns,)
    slope: Floats  # (columns,) the sum of the log slopes of the messages to it, at its mean
    precisions: Floats  # (edges,) of the message to the column
    term_variances: Floats  # (edges,) of the column's term in the equation


class _Metabolites:
    """The messages from metabolites to fluxes. The arrays are (edges,), unless they say."""

    def __init__(self, graph: Graph, resolution: Floats) -> None:
        entries = graph.system.matrix.tocoo()
        self._rows, self._columns, self._coefficients = entries.row, entries.col, entries.data
        self._height, self._width = entries.shape
        self._least_variances = (entries.data * resolution[entries.col]) ** 2
        self.precisions, self._shifts = np.zeros((2, entries.nnz))

    def received(self) -> tuple[Floats, Floats]:
        """The precision and shift (columns,) of the product of the messages to each flux."""
        return self._by_column(self.precisions), self._by_column(self._shifts)

    def update(self, belief_precision: Floats, belief_shift: Floats, least: Floats) -> None:
        """Answer the fluxes' beliefs (columns,), whose precisions never fall below `least`."""
        rows, columns, coefficients = self._rows, self._columns, self._coefficients
        cavity_precisions = np.maximum(belief_precision[columns] - self.precisions, least[columns])
        term_means = coefficients * (belief_shift[columns] - self._shifts) / cavity_precisions
        self.term_variances = coefficients**2 / cavity_precisions
        self._sum_means = np.bincount(rows, term_means, self._height)[rows]
        self._sum_variances = np.bincount(rows, self.term_variances, self._height)[rows]

        variances = self._sum_variances - self.term_variances  # of the other terms
        variances = np.maximum(variances, ROUNDING * self._sum_variances)
        variances = np.maximum(variances, self._least_variances)
        shifts = coefficients * (term_means - self._sum_means) / variances
        self.precisions += _MESSAGE_STEP * (coefficients**2 / variances - self.precisions)
        self._shifts += _MESSAGE_STEP * (shifts - self._shifts)

    def slopes(self) -> Floats:
        """The sum (columns,) of the log slopes of the messages to each flux, at its mean."""
        return self._by_column(-self._coefficients * (self._sum_means / self._sum_variances))

    def _by_column(self, values: Floats) -> Floats:
        return np.bincount(self._columns, values, self._width)


def pass_gaussian_messages(graph: Graph) -> GaussianMessages:
    """Update all messages and then all sites, until the beliefs settle."""
    lower, upper = graph.system.lower, graph.system.upper
    widths = graph.high - graph.low
    far = _FAR * widths[np.isfinite(widths)].max(initial=1.0)
    low, high = np.maximum(graph.low, -far), np.minimum(graph.high, far)
    resolution = _RESOLUTION * (high - low)
    metabolites = _Metabolites(graph, resolution)

    # The sites start with the moments of a uniform distribution over each range.
    precision = 12 / (high - low) ** 2
    shift = precision * (high + low) / 2
    received_precision, received_shift = metabolites.received()
    old_mean, old_sd = np.zeros(len(low)), precision**-0.5
    errors = np.empty(len(low))
    for _ in range(_MOST_PASSES):
        metabolites.update(precision + received_precision, shift + received_shift, least=precision)
        received_precision, received_shift = metabolites.received()
        belief_precision = precision + received_precision
        mean = (shift + received_shift) / belief_precision
        sd = belief_precision**-0.5
        match_sites(
            lower,
            upper,
            graph.densities,
            mean,
            sd,
            precision,
            shift,
            _SITE_STEP,
            LONGEST_MOVE,
            errors,
        )

        change = max(
            errors.max(initial=0),
            (np.abs(mean - old_mean) / sd).max(initial=0),
            np.abs(np.log(sd / old_sd)).max(initial=0),
        )
        has_diverged = not (errors < _DIVERGED).all()
        if change < _TOLERANCE or has_diverged or (sd < _COLLAPSED * resolution).any():
            break
        old_mean, old_sd = mean, sd
    return GaussianMessages(
        mean=np.clip(mean, low, high),
        sd=sd,
        slope=metabolites.slopes(),
        precisions=metabolites.precisions,
        term_variances=metabolites.term_variances,
    )
