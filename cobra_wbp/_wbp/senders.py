"""How the bounds and priors of other fluxes correct one flux's Gaussian marginal.

The fit `q` (_rounding/gaussian.py) has replaced each column's true bounds and prior, `t`, by a
Gaussian stand-in, its *site*. A column that is correlated with the flux is a *sender*. Its
*message* says how the flux's density changes when the sender gets its true `t` back.

Hold the flux at `y` standard deviations from its mean. Let `z` be a sender's value, in its own
standard deviations. Under `q` it is then normal with mean `rho * y` and variance `1 - rho**2`,
where `rho` is the two fluxes' correlation.
The message is the mean, over that normal, of what the site got wrong:

    m(y) = E_q[t(z) / site(z) | y]                    (EP-FACT; Cseke and Heskes 2011)

tracing.py multiplies all messages at many values of `y`. To make that cheap, it has this file sort
the senders of each flux into three kinds:

    list the senders, and work out each one's message at a few values of `y`, the *nodes*
    the most influential form the *cluster*, which sends one joint message (cluster.py)
    of the others, a *sharp* one is so correlated that its message is worked out anew at each `y`
    the rest are *smooth*: their log messages are added up at the nodes, and interpolated between
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from .._jit import inner
from .._jit.matrices import Compressed
from .._problem.densities import Densities
from .._rounding.moments import Moments, tilted

# Smooth messages are evaluated at a few nodes, and their sum is interpolated by a polynomial.
# More nodes cost time in proportion, and a wider span makes the middle less accurate.
_NODES = 7
_NODE_SPAN = 4  # standard deviations on each side of the mean
_SHARP = 0.85  # a sender more correlated than this has edges that no polynomial follows
_LEAST_VARIANCE = 1e-8  # of a sender given the flux; a correlation may round to one
_LARGEST_CHANGE = 1e3  # of a log message, which falls very far where `y` is all but impossible
_IN_CLUSTER = -1.0  # marks a sender in `Senders.influences`, where no true value is negative


class FittedTarget(NamedTuple):
    """The target and its Gaussian fit. The arrays are (columns,), unless they say otherwise.

    A site is `exp(shift * z - precision * z**2 / 2)`, with `z` in standard deviations from the
    column's mean.
    """

    lower: Floats
    upper: Floats
    densities: Densities
    mean: Floats
    sd: Floats
    precision: Floats  # above 0, and at most 1, as it is a part of the marginal's precision of 1
    shift: Floats
    sending_columns: Ints  # (senders,) all that have a prior, or a bound within reach
    correlations: Compressed  # (columns, senders), without the faint ones
    is_log_concave: bool


class Senders(NamedTuple):
    """Working memory for the senders of one flux, since kernels cannot allocate.

    The arrays have room for all senders of the model. Only their beginnings are in use. In this
    file, `sender` is a position in these arrays, and `column` the flux that it stands for.
    """

    places: Ints  # (senders,) in `FittedTarget.sending_columns`
    correlations: Floats  # (senders,) with the flux
    influences: Floats  # (senders,) scores that decide which are in the cluster
    sharp: Ints  # (senders,) those whose messages are evaluated afresh at each point
    nodes: Floats  # (_NODES,) values of `y`
    messages: Floats  # (senders, _NODES) each sender's log message at the nodes
    smooth: Floats  # (_NODES,) the sum of those that are neither sharp nor in the cluster

    @classmethod
    def empty(cls, count: int) -> "Senders":
        return cls(
            places=np.empty(count, dtype=np.int64),
            correlations=np.empty(count),
            influences=np.empty(count),
            sharp=np.empty(count, dtype=np.int64),
            nodes=np.empty(_NODES),
            messages=np.empty((count, _NODES)),
            smooth=np.empty(_NODES),
        )


@inner
def conditional_sd(correlation: float) -> float:
    """A sender's standard deviation given the flux, as a share of its usual one."""
    return math.sqrt(max(1 - correlation * correlation, _LEAST_VARIANCE))


@inner
def column_of(fit: FittedTarget, senders: Senders, sender: int) -> int:
    """The model's column that one of this flux's senders stands for."""
    return fit.sending_columns[senders.places[sender]]


@inner
def sender_moments(
    fit: FittedTarget, column: int, centre: float, unit: float, precision: float, slope: float
) -> Moments:
    """The mass and moments of a sender's true `t` times `exp(slope * u - precision * u**2 / 2)`.

    They are over `u`, with `z = centre + unit * u`.
    """
    origin = fit.mean[column] + fit.sd[column] * centre
    flux_unit = fit.sd[column] * unit
    lower, upper = fit.lower[column], fit.upper[column]
    return tilted(precision, slope, lower, upper, fit.densities, column, origin, flux_unit)


@inner
def log_message(fit: FittedTarget, senders: Senders, sender: int, y: float) -> float:
    """`log m(y)` of one of the flux's senders, up to a constant."""
    column = column_of(fit, senders, sender)
    precision, shift = fit.precision[column], fit.shift[column]
    # Given the flux, `z = centre + sd * u` for a standard normal `u`.
    centre = senders.correlations[sender] * y
    sd = conditional_sd(senders.correlations[sender])
    # Divide that normal by the site. What is left is a Gaussian in `u`, the *cavity*: what all
    # else says of the sender at this `y`. It comes with a factor without `u`.
    cavity_precision = 1 - precision * sd**2
    cavity_slope = (precision * centre - shift) * sd
    moments = sender_moments(fit, column, centre, sd, cavity_precision, cavity_slope)
    log_factor = centre * (0.5 * precision * centre - shift)
    return moments.log_mass + log_factor


@inner
def gather_senders(
    fit: FittedTarget, flux: int, low: float, high: float, faintest: float, senders: Senders
) -> int:
    """List the flux's senders, with their messages and influences, and return their count.

    `low` and `high` are the flux's bounds on `y`. A correlation under `faintest` is ignored.
    """
    _place_nodes(low, high, senders.nodes)
    count = _list_correlated(fit, flux, faintest, senders)
    for sender in range(count):
        for node in range(_NODES):
            senders.messages[sender, node] = log_message(fit, senders, sender, senders.nodes[node])
        senders.influences[sender] = _influence(fit, senders, sender)
    return count


@inner
def _place_nodes(low: float, high: float, nodes: Floats) -> None:
    """Over the flux's likely range. They crowd at its ends, as Chebyshev's do, because a polynomial
    through evenly spaced nodes would oscillate."""
    first_node = max(low, min(high, 0) - _NODE_SPAN)
    last_node = min(high, max(low, 0) + _NODE_SPAN)
    for node in range(_NODES):
        share = 0.5 - 0.5 * math.cos(math.pi * node / (_NODES - 1))
        nodes[node] = (1 - share) * first_node + share * last_node


@inner
def _list_correlated(fit: FittedTarget, flux: int, faintest: float, senders: Senders) -> int:
    starts, places, correlations = fit.correlations
    count = 0
    for entry in range(starts[flux], starts[flux + 1]):
        if abs(correlations[entry]) >= faintest:
            senders.places[count] = places[entry]
            senders.correlations[count] = correlations[entry]
            count += 1
    return count


@inner
def _influence(fit: FittedTarget, senders: Senders, sender: int) -> float:
    """A rule of thumb for choosing the cluster. A poor choice only costs some accuracy.

    A sender matters if it is strongly correlated with the flux, and if its site is strong or fits
    badly. Both of those are measured from zero to one, and simply added. A site that fitted
    perfectly would send a flat message, so the message's variation measures the misfit.
    """
    site_strength = fit.precision[column_of(fit, senders, sender)]
    misfit = _variation(senders.nodes, senders.messages[sender])
    return abs(senders.correlations[sender]) * (site_strength + misfit)


@inner
def _variation(nodes: Floats, message: Floats) -> float:
    """Roughly the standard deviation of a log message when `y` is standard normal, at most one."""
    mass = total = squares = 0.0
    for node in range(_NODES):
        weight = math.exp(-0.5 * nodes[node] ** 2)
        change = min(max(message[node] - message[0], -_LARGEST_CHANGE), _LARGEST_CHANGE)
        mass += weight
        total += weight * change
        squares += weight * change**2
    variance = abs(squares / mass - (total / mass) ** 2)
    return math.sqrt(min(variance, 1.0))


@inner
def take_most_influential(influences: Floats, members: Ints) -> int:
    """Fill the cluster's `members` with senders, strongest first. Returns how many there are.

    `influences` must be cut to this flux's senders. Those that are taken are marked `_IN_CLUSTER`.
    """
    for size in range(len(members)):
        strongest = -1
        most = _IN_CLUSTER
        for sender in range(len(influences)):
            if influences[sender] > most:
                strongest = sender
                most = influences[sender]
        if strongest < 0:
            return size
        members[size] = strongest
        influences[strongest] = _IN_CLUSTER
    return len(members)


@inner
def split_sharp_from_smooth(senders: Senders, count: int) -> int:
    """Outside the cluster, list the sharp senders and sum the others. Returns the sharp count."""
    for n in range(_NODES):
        senders.smooth[n] = 0.0
    sharp_count = 0
    for sender in range(count):
        # This test fails for `_IN_CLUSTER`, and for NaN. A log message is finite however unlikely
        # `y` is, so NaN means that its numbers overflowed. The sender's site then stands in for it.
        if not senders.influences[sender] >= 0:
            continue
        if abs(senders.correlations[sender]) > _SHARP:
            senders.sharp[sharp_count] = sender
            sharp_count += 1
        else:
            for n in range(_NODES):
                senders.smooth[n] += senders.messages[sender, n]
    return sharp_count


@inner
def add_smooth_messages(total: float, senders: Senders, y: float) -> float:
    """`total` plus the sum of the smooth log messages at `y`, up to a constant.

    Between the nodes that is the polynomial through them, and beyond them a straight line.
    """
    nodes = senders.nodes
    inside = min(max(y, nodes[0]), nodes[-1])
    for node in range(_NODES):
        total += _lagrange_term(senders, node, inside)
    if y != inside:
        outermost_pair = 0 if y < inside else _NODES - 2
        total += _slope_after(senders, outermost_pair) * (y - inside)
    return total


@inner
def _lagrange_term(senders: Senders, node: int, y: float) -> float:
    """At `y`, the polynomial that has this node's value here and is zero at the other nodes."""
    nodes = senders.nodes
    term = senders.smooth[node] - senders.smooth[0]  # the constant would only cost digits
    for other in range(_NODES):
        if other != node:
            term *= (y - nodes[other]) / (nodes[node] - nodes[other])
    return term


@inner
def _slope_after(senders: Senders, node: int) -> float:
    rise = senders.smooth[node + 1] - senders.smooth[node]
    return rise / (senders.nodes[node + 1] - senders.nodes[node])
