"""Many fluxes in one plot, each as its median and two intervals."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._arrays import Floats
from .._errors import check_finite
from ._results import Overlay, Results, chosen_reactions, most_telling, overlays_of
from ._style import MEASURED_STYLE, label, legend, line_style, panels

_DEFAULT_COUNT = 30  # of reactions; about a page
_ROW_FILL = 0.7  # the share of a reaction's row over which its overlays are spread
# The axis turns logarithmic if the largest flux is this many times a small one (the 20% quantile),
# or the median one. Lower ratios would show small fluxes better, and be harder to read.
_MOST_OVER_SMALL = 100
_MOST_OVER_MEDIAN = 15


def intervals(
    results: Results, reactions: Any = None, *, level: float = 0.95, ax: Axes | None = None
) -> Axes:
    """Draw many fluxes at a glance: a dot at the median, the central half, and a wider interval.

    The flux axis is logarithmic on both sides of zero if the fluxes differ greatly in size.

    Parameters
    ----------
    results : pandas.DataFrame or mapping
        As in `marginals`.
    reactions : list, optional
        By default 30: the measured ones, then those that differ most between the results, or
        that are largest. Multiples of one another count once, and vague ones count less.
    level : float
        The probability that the thin line covers.
    ax : matplotlib.axes.Axes, optional
        By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import cobra_wbp
    >>> model = cobra_wbp.load_model("hrbc")
    >>> samples = cobra_wbp.sample(model, 400, seed=1)
    >>> ax = cobra_wbp.plot.intervals(samples, ["HK", "PGI", "PFK"], level=0.9)
    >>> ax.get_xlabel()
    'flux: median, 50% and 90%'
    """
    if not 0 < check_finite("level", level) <= 1:
        raise ValueError(f"level must lie in (0, 1], not {level}.")
    overlays = overlays_of(results)
    if reactions is None:
        reactions = most_telling(overlays, _DEFAULT_COUNT)
    names = chosen_reactions(reactions, overlays, _DEFAULT_COUNT)
    height = 0.6 + len(names) * (0.14 + 0.06 * len(overlays))
    panel: Axes = panels(ax, 1, columns=1, inches=(7.0, height))[0]
    sizes = np.zeros(len(names))
    for number, overlay in enumerate(overlays):
        shift = _ROW_FILL * ((number + 0.5) / len(overlays) - 0.5)
        colour = line_style(number)["color"]
        sizes = np.maximum(sizes, _draw_intervals(panel, overlay, names, level, shift, colour))
    _choose_scale(panel, sizes[sizes > 0])
    panel.set_yticks(range(len(names)), [label(name, width=36, lines=1) for name in names])
    panel.set_ylim(len(names) - 0.4, -0.6)  # the first reaction is at the top
    panel.set_xlabel(f"flux: median, 50% and {100 * level:g}%")
    panel.grid(color="0.92")
    panel.set_axisbelow(True)
    legend([panel], owns_figure=ax is None)
    return panel


def _draw_intervals(
    ax: Axes, overlay: Overlay, names: list[str], level: float, shift: float, colour: str
) -> Floats:
    """Draw one result, `shift` below the middle of each row. Returns how far each gets from 0."""
    rows = [row for row, name in enumerate(names) if name in overlay.fluxes]
    levels = [0.5 - level / 2, 0.25, 0.5, 0.75, 0.5 + level / 2]
    quantiles = np.reshape([overlay.fluxes[names[row]].quantiles(levels) for row in rows], (-1, 5))
    low, first_quartile, median, third_quartile, high = quantiles.T
    heights = np.add(rows, shift)
    ax.hlines(heights, low, high, colour, linewidth=1)
    ax.hlines(heights, first_quartile, third_quartile, colour, linewidth=3)
    ax.plot(median, heights, "o", color=colour, mfc="white", markersize=4, label=overlay.label)
    for row, height in zip(rows, heights, strict=True):
        rate = overlay.measured.get(names[row])
        if rate:
            ax.errorbar(rate["mean"], height, xerr=rate["sd"], **MEASURED_STYLE)
    sizes = np.zeros(len(names))
    sizes[rows] = np.abs(quantiles).max(axis=1)
    return sizes


def _choose_scale(ax: Axes, sizes: Floats) -> None:
    """Make the axis logarithmic if a few large fluxes would flatten the rest."""
    if len(sizes) == 0:
        return
    limit = min(_MOST_OVER_SMALL * np.quantile(sizes, 0.2), _MOST_OVER_MEDIAN * np.median(sizes))
    if sizes.max() > limit:
        # The linear part around zero holds the smallest tenth, and leaves six decades or so.
        linear_range = max(float(np.quantile(sizes, 0.1)), 1e-6 * sizes.max())
        ax.set_xscale("symlog", linthresh=10 ** math.floor(math.log10(linear_range)))
        ax.autoscale(axis="x")
