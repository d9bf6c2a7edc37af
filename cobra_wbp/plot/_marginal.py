"""A panel of densities, for samples and weighted populations alike."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from .._analysis.frames import Points, reaction_ids
from .._arrays import Floats
from .._errors import check_count
from .._problem.priors import Prior, Priors, parse_prior
from ._results import Results, chosen_reactions, overlays_of
from ._style import GREY, MEASURED_STYLE, ROUNDING, few_ticks, label, legend, line_style, panels

_DEFAULT_COUNT = 12  # of reactions
_BINS = 200  # along a curve; about one for each pixel of a panel
_TALLEST = 12  # times the lowest peak; more would show a spike whole, and flatten the other curves
_PRIOR_MARGIN = 3  # how far a prior may widen its panel on each side, in widths of the posterior


def marginals(
    results: Results,
    reactions: Any = None,
    *,
    priors: Priors | None = None,
    fba: Any = None,
    columns: int | None = None,
    axes: Any = None,
) -> NDArray[Any]:
    """Draw a panel of densities, one for each reaction.

    Parameters
    ----------
    results : pandas.DataFrame or mapping
        Samples or weighted populations. A mapping from labels to several, such as the result of
        `scan`, is overlaid. A measured rate is drawn as a diamond with its sd.
    reactions : list, optional
        Reactions or their ids. By default the first 12 that vary.
    priors : mapping, optional
        As in `sample`. They are drawn in grey.
    fba : cobra.Solution or mapping, optional
        Fluxes to mark with a dotted line.
    columns : int, optional
        Panels in a row of a new figure.
    axes : array of matplotlib.axes.Axes, optional
        One for each reaction. By default a new figure is made.

    Returns
    -------
    numpy.ndarray
        The axes, one for each reaction.

    Examples
    --------
    >>> import cobra_wbp
    >>> model = cobra_wbp.load_model("hrbc")
    >>> samples = cobra_wbp.sample(model, 400, seed=1)
    >>> axes = cobra_wbp.plot.marginals({"KHR": samples}, ["HK", "PGI"])
    >>> [ax.get_title() for ax in axes]
    ['HK', 'PGI']
    >>> axes[0].figure.savefig("marginals.png")
    """
    overlays = overlays_of(results)
    names = chosen_reactions(reactions, overlays, _DEFAULT_COUNT)
    given = dict(priors or {})
    priors_by_id = dict(zip(reaction_ids(given), given.values(), strict=True))
    fba_fluxes = {} if fba is None else getattr(fba, "fluxes", fba)
    if columns is None:
        columns = len(names) if len(names) <= 4 else math.ceil(math.sqrt(len(names)))
    grid = panels(axes, len(names), check_count("columns", columns), inches=(2.4, 1.7))
    for ax, name in zip(grid, names, strict=True):
        curves = [
            _draw_density(ax, overlay.fluxes[name], overlay.label, number, len(overlays))
            for number, overlay in enumerate(overlays)
            if name in overlay.fluxes
        ]
        ax.autoscale_view()
        if name in priors_by_id:
            _draw_prior(ax, parse_prior(name, priors_by_id[name]))
        for number, overlay in enumerate(overlays):
            rate = overlay.measured.get(name)
            if rate:
                _draw_measurement(ax, rate["mean"], rate["sd"], number)
        if name in fba_fluxes:
            ax.axvline(fba_fluxes[name], color="black", linestyle=":", label="FBA")
        ax.set_title(label(name), fontsize=9)
        _limit_height(ax, [curve for curve in curves if curve])
        ax.spines["left"].set_visible(False)
        few_ticks(ax.xaxis)
    legend(list(grid), owns_figure=axes is None)
    if axes is None:
        grid[0].figure.supxlabel("flux", fontsize=10)
    return grid


def _draw_density(ax: Axes, points: Points, title: str, number: int, count: int) -> Line2D | None:
    """Draw the `number`th of `count` overlays. Returns the curve, unless the flux is constant."""
    style = line_style(number)
    colour = style["color"]
    low, high = points.quantiles([0.001, 0.999])
    if high - low <= ROUNDING * abs(high):
        ax.axvline(low, ymax=0.95, linewidth=2, label=title, **style)
        note = f" fixed at {low + 0.0:.4g}"  # adding zero takes the sign off -0
        height = 0.85 - 0.13 * number  # as a share of the panel's
        ax.text(low, height, note, color=colour, size=7, transform=ax.get_xaxis_transform())
        return None
    fluxes, density = _smoothed_density(points, low, high)
    # The first curve is the widest, so that it still shows under one that agrees with it.
    linewidth = 3.2 if number == 0 and count > 1 else 1.3
    (curve,) = ax.plot(fluxes, density, linewidth=linewidth, label=title, **style)
    ax.fill_between(fluxes, density, color=colour, alpha=0.2 / count, linewidth=0)
    return curve


def _smoothed_density(points: Points, low: float, high: float) -> tuple[Floats, Floats]:
    """Fluxes and their density: a blurred histogram, reflected so that none leaks past a bound."""
    edges = np.linspace(low, high, _BINS + 1)
    levels = np.cumsum(points.weights) - points.weights / 2
    masses = np.diff(np.interp(edges, points.values, levels))
    bin_width = (high - low) / _BINS
    blur_in_bins = max(1.0, _bandwidth(points) / bin_width)
    density = gaussian_filter1d(masses, blur_in_bins, mode="reflect") / bin_width
    return (edges[:-1] + edges[1:]) / 2, density


def _bandwidth(points: Points) -> float:
    """By Silverman's rule. A population's weights are computed, so it has no noise to smooth."""
    if np.ptp(points.weights) > 0:
        return 0.0
    spread = min(points.sd, np.ptp(points.quantiles([0.25, 0.75])) / 1.34)
    return float(0.9 * spread * len(points.values) ** -0.2)


def _draw_prior(ax: Axes, prior: Prior) -> None:
    """A density as a curve, and a range as a line at each finite end."""
    style: dict[str, Any] = {"color": GREY, "linestyle": "--", "linewidth": 1.2, "label": "prior"}
    if prior.distribution is None:
        for end in filter(math.isfinite, {prior.low, prior.high}):
            ax.axvline(end, **style)
        return
    # A vague prior is shown only near the posterior, which would otherwise shrink to a line.
    left, right = ax.get_xlim()
    margin = _PRIOR_MARGIN * (right - left)
    low, high = np.clip(prior.bulk(0.005), left - margin, right + margin)
    fluxes = np.linspace(low, high, _BINS)
    ax.plot(fluxes, prior.distribution.pdf(fluxes), **style)


def _draw_measurement(ax: Axes, mean: float, sd: float, number: int) -> None:
    height = 0.06 + 0.07 * number  # as a share of the panel's, with a row for each overlay
    ax.errorbar(mean, height, xerr=sd, transform=ax.get_xaxis_transform(), **MEASURED_STYLE)
    ax.update_datalim([(mean - sd, 0), (mean + sd, 0)])
    ax.autoscale_view()


def _limit_height(ax: Axes, curves: list[Line2D]) -> None:
    """A very narrow density runs off the top, or it would flatten all the others."""
    peaks = [np.max(curve.get_ydata()) for curve in curves]
    top = min(ax.get_ylim()[1], _TALLEST * min(peaks, default=math.inf))
    ax.set(yticks=[], ylim=(0, top))
    for curve in curves:
        fluxes, density = map(np.asarray, curve.get_data())
        if density.max() > top:  # its ends may be out of sight too, so bring them down
            curve.set_data(np.pad(fluxes, 1, "edge"), np.pad(density, 1))
