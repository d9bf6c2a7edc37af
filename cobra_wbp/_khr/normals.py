"""Standard normals by the ziggurat method (Marsaglia and Tsang 2000) on SplitMix64 bits.

numpy's generator is reached through a function pointer for each value, which is slower, and
normals are much of the billiard walk's work on a small model.
"""

import math

import numpy as np

from .._arrays import Floats
from .._jit import inner, kernel

_LAYERS = 256
_TAIL = 3.6541528853610088  # where the tail starts, if 256 layers of equal area are to fit
_SPLITMIX_INCREMENT = np.uint64(0x9E3779B97F4A7C15)


def _layer_widths() -> Floats:
    """The half-width of each layer from the bottom up, and a zero for the top of the last."""
    height = math.exp(-0.5 * _TAIL**2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    widths = [area / height, _TAIL]
    while len(widths) < _LAYERS:
        height += area / widths[-1]
        widths.append(math.sqrt(-2 * math.log(height)))
    return np.array([*widths, 0.0])


_WIDTHS = _layer_widths()
_HEIGHTS = np.exp(-0.5 * _WIDTHS**2)


@kernel
def fill_normals(generator: np.random.Generator, out: Floats) -> None:
    """Fill `out` (any,). The generator seeds the bits, and settles rare draws near the curve."""
    state = np.uint64(generator.random() * 2.0**53) << np.uint64(11)
    for position in range(len(out)):
        while True:
            state += _SPLITMIX_INCREMENT
            bits = _splitmix(state)
            # The low bits choose a layer, and the high 53 a signed point in it.
            layer = bits & np.uint64(_LAYERS - 1)
            above = layer + np.uint64(1)
            value = (np.int64(bits) >> 11) * 2.0**-52 * _WIDTHS[layer]
            if abs(value) < _WIDTHS[above]:
                break
            if layer == 0:
                value = math.copysign(_tail_value(generator), value)
                break
            height = _HEIGHTS[layer] + generator.random() * (_HEIGHTS[above] - _HEIGHTS[layer])
            if height < math.exp(-0.5 * value * value):
                break
        out[position] = value


@inner
def _splitmix(state: np.uint64) -> np.uint64:
    """The output function of SplitMix64, with its published constants."""
    bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inner
def _tail_value(generator: np.random.Generator) -> float:
    """A normal beyond `_TAIL`, by rejection from a Rayleigh tail."""
    while True:
        value = math.sqrt(_TAIL**2 - 2 * math.log1p(-generator.random()))
        if generator.random() * value < _TAIL:
            return value
