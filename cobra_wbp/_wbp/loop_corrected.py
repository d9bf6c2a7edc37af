"""Loop-corrected marginals: one product of messages for each distinct flux of a polytope.

The Gaussian fit `q` has a site in place of each column's true bounds and prior `t`. Putting them
all back gives the exact marginal of flux `i`:

    p(x[i])  ~  q(x[i]) * t[i] / site[i] * E_q[prod over j != i of t[j] / site[j] | x[i]].

`q` carries the network's loops, so only the expectation is approximated: by a message from each
column (`senders.py`), and a joint one from the strongest (`cluster.py`). `tracing.py` follows
their product along the flux's axis.
"""

import numpy as np

from .._arrays import Ints
from .._jit.matrices import Compressed
from .._problem.densities import LogDensity
from .._rounding.partners import partners
from .._rounding.polytope import Polytope
from .cells import CELLS, cumulative_weights, respaced
from .marginals import Marginals
from .senders import FittedTarget
from .tracing import Effort, Traces, Work, trace_messages

_REACH = 6.0  # standard deviations; a bound further out cuts off 1e-9, and sends no message
# Accuracy against time, which grows with the cube of the cluster. `benchmarks/accuracy.py`
# measures the error that is left.
_USUAL = Effort(cluster=40, sweeps=3, faintest=0.06)
_THOROUGH = Effort(cluster=96, sweeps=3, faintest=0.01)
_MOST_OBJECTIVE_FLUXES = 20  # that are thorough unasked; an objective may hold every reaction
_FLUXES_PER_CALL = 100  # bounds the wait for Ctrl-C


class LoopCorrected:
    """Computes `marginals` on construction. `converged` and `iterations` are those of the fit."""

    def __init__(self, polytope: Polytope) -> None:
        self._polytope = polytope
        self.converged = polytope.gaussian.converged
        self.iterations = polytope.gaussian.iterations
        problem = polytope.target.problem
        edges, cumulative = np.zeros((2, len(polytope.system), CELLS + 1))
        source, factor = polytope.followed()
        self.marginals = Marginals(
            edges, cumulative, source, factor, polytope.anchor, problem.lower, problem.upper
        )
        fit = _standardized_fit(polytope)
        objective = self._leaders(problem.network.objective_reactions[:_MOST_OBJECTIVE_FLUXES])
        self._fill_marginals(fit, np.setdiff1d(polytope.leaders, objective), _USUAL)
        self._fill_marginals(fit, objective, _THOROUGH)

    def refine(self, columns: Ints) -> None:
        """Redo these problem columns, and their multiples, with a larger cluster."""
        fit = _standardized_fit(self._polytope)
        self._fill_marginals(fit, self._leaders(columns), _THOROUGH)

    def _leaders(self, columns: Ints) -> Ints:
        """The distinct leaders of those of these problem columns that can move."""
        can_move = self.marginals.factor[columns] != 0
        return np.unique(self.marginals.source[columns][can_move])

    def _fill_marginals(self, fit: FittedTarget, fluxes: Ints, effort: Effort) -> None:
        """Trace the messages of these leaders, multiply by their priors, and store the cells."""
        polytope = self._polytope
        marginals = self.marginals
        work = Work.empty(fit, effort)
        for batch in np.array_split(fluxes, len(fluxes) // _FLUXES_PER_CALL + 1):
            mean, sd = fit.mean[batch, None], fit.sd[batch, None]
            lower, upper = polytope.lower[batch, None], polytope.upper[batch, None]
            traces = Traces.empty(len(batch))
            trace_messages(
                fit, effort, batch, (np.hstack([lower, upper]) - mean) / sd, work, traces
            )
            displacements = (mean + sd * traces.knots).clip(lower, upper)
            for k, flux in enumerate(batch.tolist()):
                filled = slice(traces.first[k], traces.end[k])
                message = LogDensity(displacements[k, filled], traces.values[k, filled])
                fine_cells = cumulative_weights(message, polytope.densities.table(flux))
                marginals.edges[flux], marginals.cumulative[flux] = respaced(fine_cells)


def _standardized_fit(polytope: Polytope) -> FittedTarget:
    """The Gaussian fit as the kernels take it: in standard deviations, with its correlations."""
    gaussian = polytope.gaussian
    densities = polytope.densities
    mean, sd = gaussian.mean, gaussian.sd
    senders = _senders(polytope)
    return FittedTarget(
        lower=gaussian.lower,
        upper=gaussian.upper,
        densities=densities,
        mean=mean,
        sd=sd,
        precision=gaussian.precision * sd**2,
        shift=(gaussian.shift - gaussian.precision * mean) * sd,
        sending_columns=senders,
        correlations=Compressed.of(partners(gaussian, np.arange(len(mean)), senders)),
        is_log_concave=all(densities.table(column).is_concave() for column in densities.curved),
    )


def _senders(polytope: Polytope) -> Ints:
    """The columns that differ from their sites where the fit has mass, by a bound or a prior."""
    gaussian = polytope.gaussian
    densities = polytope.densities
    mean = gaussian.mean
    reach = _REACH * gaussian.sd
    is_sender = np.minimum(mean - gaussian.lower, gaussian.upper - mean) < reach
    for column in densities.curved.tolist():  # a site holds a straight log-density exactly
        bends = densities.table(column).knots[1:-1]
        is_sender[column] |= len(bends) > 1 or abs(bends[0] - mean[column]) < reach[column]
    return np.flatnonzero(is_sender)
