"""Sample the two halves of a split exchange as one net flux.

Left apart, the halves could both run at once. That adds a dimension which no cell has, and its
volume would weigh on the net flux. So the forward half's column carries the net flux and the
backward half's rests at zero, until finished rows are split again.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .._chemistry.exchanges import Exchange
from .network import Network


class Halves(NamedTuple):
    """The positions of the two halves, and the bounds that each has alone."""

    forward: int
    backward: int
    forward_bounds: tuple[float, float]
    backward_bounds: tuple[float, float]

    @classmethod
    def of(cls, network: Network, exchange: Exchange) -> "Halves":
        return cls(
            network.position(exchange.reaction),
            network.position(exchange.backward_half),
            network.bounds_of(exchange.reaction),
            network.bounds_of(exchange.backward_half),
        )

    @property
    def net_bounds(self) -> tuple[float, float]:
        forward_low, forward_high = self.forward_bounds
        backward_low, backward_high = self.backward_bounds
        return forward_low - backward_high, forward_high - backward_low

    def split(self, net: Floats) -> tuple[Floats, Floats]:
        """The smallest forward and backward fluxes with this difference."""
        idle_forward = np.clip(0.0, *self.forward_bounds)
        backward = np.clip(idle_forward - net, *self.backward_bounds)
        return net + backward, backward

    def count_only_as_net(self, network: Network) -> bool:
        """Whether every constraint, and the objective, sees nothing but the net flux."""
        variables = [
            network.forward[self.forward],
            network.reverse[self.forward],
            network.forward[self.backward],
            network.reverse[self.backward],
        ]
        coefficients = network.matrix[:, variables].toarray()
        if network.objective is not None:
            coefficients = np.vstack([coefficients, network.objective[variables]])
        on_net_flux = coefficients[:, :1]
        return bool((coefficients == on_net_flux * [1, -1, -1, 1]).all())
