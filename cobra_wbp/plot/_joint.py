"""Plots that need whole rows, and so refuse wBP's."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import NDArray

from .._analysis.frames import chain_draws, flux_values, refuse_wbp
from .._arrays import Floats
from ._results import chosen_reactions, overlays_of
from ._style import ROUNDING, few_ticks, label, legend, line_style, panels

_MOST_DOTS = 3000  # more would blot a panel and swell a PDF
_DEFAULT_COUNT = 4  # of reactions


def pairs(samples: pd.DataFrame, reactions: Any = None, *, axes: Any = None) -> NDArray[Any]:
    """Draw each pair of fluxes against each other, with histograms on the diagonal.

    Parameters
    ----------
    samples : pandas.DataFrame
        Rows from KHR.
    reactions : list, optional
        Reactions or their ids. By default the first 4 that vary.
    axes : square array of matplotlib.axes.Axes, optional
        A row and a column for each reaction. By default a new figure is made.

    Returns
    -------
    numpy.ndarray
        The square array of axes. Those above the diagonal are hidden.

    Examples
    --------
    >>> import cobra_wbp
    >>> model = cobra_wbp.load_model("hrbc")
    >>> samples = cobra_wbp.sample(model, 400, seed=1)
    >>> cobra_wbp.plot.pairs(samples, ["HK", "PGI", "PFK"]).shape
    (3, 3)
    """
    refuse_wbp(samples, "pairs")
    names = chosen_reactions(reactions, overlays_of(samples), _DEFAULT_COUNT)
    count = len(names)
    values = flux_values(samples, names)
    evenly_spaced = np.linspace(0, len(values) - 1, min(len(values), _MOST_DOTS)).astype(int)
    dots = values[evenly_spaced]
    colour = line_style(0)["color"]
    grid = panels(axes, count**2, columns=count, inches=(1.9, 1.8)).reshape(count, count)
    for (row, column), ax in np.ndenumerate(grid):
        if column > row:
            ax.set_visible(False)
            continue
        if column == row:
            _draw_histogram(ax, values[:, row], colour)
        else:
            ax.plot(dots[:, column], dots[:, row], ".", color=colour, markersize=2, alpha=0.4)
            few_ticks(ax.yaxis)
        few_ticks(ax.xaxis)
        is_bottom = row == count - 1
        is_left = column == 0
        ax.tick_params(labelbottom=is_bottom, labelleft=is_left)
        ax.set_xlabel(label(names[column], width=18) if is_bottom else "", fontsize=9)
        ax.set_ylabel(label(names[row], width=18) if is_left else "", fontsize=9)
    return grid


def _draw_histogram(ax: Axes, values: Floats, colour: str) -> None:
    """A constant flux is drawn as a line."""
    if np.ptp(values) > ROUNDING * abs(values[0]):
        ax.hist(values, bins=30, color=colour, alpha=0.6)
    else:
        ax.axvline(values[0], color=colour, linewidth=2)
    ax.set_yticks([])


def trace(
    samples: pd.DataFrame, reactions: Any = None, *, chains: int | None = None, axes: Any = None
) -> NDArray[Any]:
    """Draw each chain's path. Chains that have mixed overlap, and show no trend.

    Parameters
    ----------
    samples : pandas.DataFrame
        Rows from KHR.
    reactions : list, optional
        Reactions or their ids. By default the first 4 that vary.
    chains : int, optional
        As in `diagnose`.
    axes : array of matplotlib.axes.Axes, optional
        One for each reaction.

    Returns
    -------
    numpy.ndarray
        The axes, one for each reaction.

    Examples
    --------
    >>> import cobra_wbp
    >>> model = cobra_wbp.load_model("hrbc")
    >>> samples = cobra_wbp.sample(model, 400, seed=1)
    >>> axes = cobra_wbp.plot.trace(samples, ["HK", "PGI"])
    >>> axes[0].figure.savefig("trace.png")
    """
    refuse_wbp(samples, "trace")
    names = chosen_reactions(reactions, overlays_of(samples), _DEFAULT_COUNT)
    draws = chain_draws(samples, chains, names)  # (chain, draw, reaction)
    grid = panels(axes, len(names), columns=1, inches=(7.5, 1.4))
    for position, (ax, name) in enumerate(zip(grid, names, strict=True)):
        for chain, path in enumerate(draws[:, :, position]):
            ax.plot(path, linewidth=0.7, alpha=0.8, label=f"chain {chain}", **line_style(chain))
        ax.set_title(label(name, width=70, lines=1), fontsize=9, loc="left")
        few_ticks(ax.yaxis)
    grid[-1].set_xlabel("draw")
    legend(list(grid), owns_figure=axes is None)
    return grid
