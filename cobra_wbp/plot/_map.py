"""The flux map as a figure. It has the geometry and the looks of the report's map."""

import functools
import textwrap
from collections.abc import Mapping
from typing import Any, NamedTuple

import cobra
import numpy as np
import pandas as pd
from matplotlib import font_manager, pyplot
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection, PolyCollection
from matplotlib.patches import Circle, FancyBboxPatch
from matplotlib.text import Text

from .._arrays import Floats
from .._errors import listing
from .._files.paths import PathLike
from .._maps import appearance, curves, trust
from .._maps.appearance import COLOURS, Look
from .._maps.drawing import FONT_SIZES, LINE_SPACING, Arrow, Drawing, Strand, text_width
from .._maps.fluxes import check_samples, mean_fluxes, require_model
from .._maps.matched import Marks, MatchedMap, Run, match_map

_UNITS_PER_INCH = 130  # makes the built-in map as wide as a journal's page, with 6 to 8 pt type
_ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}
_LEGEND_FONT = 12
_LEGEND_ROW = 22
_LEGEND_SAMPLE = 34
_LEGEND_WIDTH = 1400  # on a wider map, the legend is magnified


def flux_map(
    results: Any,
    model: cobra.Model,
    *,
    map: PathLike | None = None,
    ax: Axes | None = None,
    product: str | None = None,
) -> Axes:
    """Draw mean fluxes on a map of central metabolism, or on your own Escher map.

    An arrow's width is its mean net flux, and its head the direction. With two runs, the arrows
    are the second's, their colour is the change, and the first's numbers are in brackets.
    A yellow number is a large or medium change for its share of the carbon uptake, and the caption
    says how far to trust it. Measured steps are marked, and so are those that a scan knocked out.

    Parameters
    ----------
    results : pandas.DataFrame, mapping or pair
        One run, or two to compare, the reference first. A mapping gives them names. A run is rows
        of fluxes, or wBP's weighted populations.
    model : cobra.Model
        The model that was sampled.
    map : str or path, optional
        An Escher file, to draw in place of the built-in map.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Type and lines scale with it.
    product : str, optional
        The id of a reaction or a metabolite, whose route is added however little it carries.
        Only the built-in map has routes.

    Returns
    -------
    matplotlib.axes.Axes
        The map. For a model without central metabolism, it holds a sentence that says so.

    Examples
    --------
    >>> import cobra_wbp
    >>> model = cobra_wbp.load_model("textbook")
    >>> options = {"fraction_of_optimum": 0.9, "pfba_factor": 1.5, "seed": 1}
    >>> aerobic = cobra_wbp.sample(model, 200, **options)
    >>> model.reactions.EX_o2_e.lower_bound = 0
    >>> anaerobic = cobra_wbp.sample(model, 200, **options)
    >>> ax = cobra_wbp.plot.flux_map({"aerobic": aerobic, "anaerobic": anaerobic}, model)
    >>> ax.figure.savefig("map.pdf")
    """
    frames = _named_frames(results)
    require_model(model)
    means = [mean_fluxes(frame) for frame in frames.values()]
    matched = match_map(model, map, means, product=product)
    if matched is None:
        return _say_no_map(ax)
    runs = [_run(matched, *run) for run in zip(frames.values(), means, strict=True)]
    if ax is not None:
        _draw(ax, matched, list(frames), runs)
        return ax
    figure = pyplot.figure()
    ax = figure.add_axes((0, 0, 1, 1))
    size = _draw(ax, matched, list(frames), runs)
    figure.set_size_inches(*size / (_UNITS_PER_INCH * matched.drawing.scale))
    return ax


def _draw(ax: Axes, matched: MatchedMap, names: list[str], runs: list[Run]) -> Floats:
    """Draw the last run and the legend. Returns their width and height in the map's units."""
    drawing = matched.drawing
    shown = runs[-1]
    is_comparison = len(runs) == 2
    full = appearance.full_width_flux(np.concatenate([run.fluxes.mean for run in runs]))
    references = runs[0].fluxes.mean.tolist() if is_comparison else [None] * len(drawing.arrows)
    looks = [
        appearance.look_of(mean, reference, full, arrow.is_growth)
        for arrow, mean, reference in zip(
            drawing.arrows, shown.fluxes.mean, references, strict=True
        )
    ]
    caption = _caption(names, shown, drawing)
    if is_comparison:
        comparison = matched.compare(shown, runs[0])
        caption += f" {comparison.note}"
        sizes = (trust.SIZES[rank] for rank in comparison.size_ranks)
        looks = [look._replace(size=size) for look, size in zip(looks, sizes, strict=True)]

    pen = _Pen(ax, drawing.scale)
    pen.backdrop(drawing)
    for arrow, look, marks in zip(drawing.arrows, looks, shown.marks, strict=True):
        pen.arrow(arrow, look, marks)
    pen.finish()

    legend = _Legend(ax, drawing)
    legend.write(caption)
    legend.explain(looks, shown.marks, full, is_comparison)
    height = legend.finish()
    ax.set(xlim=(0, drawing.width), ylim=(height, 0), aspect="equal")
    ax.set_axis_off()
    return np.array([drawing.width, height])


def _named_frames(results: Any) -> dict[str, pd.DataFrame]:
    if isinstance(results, pd.DataFrame):
        return {"": results}
    if not isinstance(results, Mapping | tuple | list):
        raise TypeError(f"Expected samples, or two runs to compare, not {type(results).__name__}.")
    if len(results) not in (1, 2):
        raise ValueError(
            f"A map shows one run, or compares two, and there are {len(results)}. Choose them as "
            "in {name: results[name] for name in (reference, other)}."
        )
    if isinstance(results, Mapping):
        return {str(name): frame for name, frame in results.items()}
    names = ["the first run", "Second run"] if len(results) == 2 else [""]
    return dict(zip(names, results, strict=True))


def _run(matched: MatchedMap, frame: pd.DataFrame, means: pd.Series) -> Run:
    check_samples(frame, matched.sums.reactions)
    knocked_out = frame.attrs.get("knocked_out") or ()
    return matched.run(matched.sums.from_samples(frame), means, frame.attrs, knocked_out)


def _say_no_map(ax: Axes | None) -> Axes:
    if ax is None:
        ax = pyplot.figure(figsize=(5, 1)).add_subplot()
    sentence = "No central metabolism was found in this model."
    ax.text(0.5, 0.5, sentence, ha="center", va="center", transform=ax.transAxes)
    ax.set_axis_off()
    return ax


def _caption(names: list[str], shown: Run, drawing: Drawing) -> str:
    opening = f"{names[-1]}: mean" if names[-1] else "Mean"
    sentences = [f"{opening} net fluxes, in the model's units."]
    source = shown.carbon_source
    if source:
        uptake = appearance.number(source.uptake)
        sentences.append(f"Main carbon source: {source.name} (uptake {uptake}).")
    if len(names) == 2:
        sentences.append(f"In brackets: {names[0]}.")
    missing = [arrow.label for arrow in drawing.arrows if not arrow.terms]
    if missing:
        sentences.append(f"Not found in the model: {listing(missing)}.")
    return " ".join(sentences)


@functools.cache
def _font_family() -> str:
    """Arial or a twin of it, which the layout leaves room for."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    twins = ("Arial", "Liberation Sans", "Arimo", "Helvetica")
    return next((name for name in twins if name in installed), "DejaVu Sans")


def _points_per_unit(ax: Any) -> float:
    (left, _), (right, _) = ax.transData.transform([(0, 0), (1, 0)])
    return abs(right - left) * 72 / ax.figure.dpi


class _MapText(Text):
    """Text whose size is in the map's units, so that it keeps its place in axes of any size."""

    size_on_map = 1.0

    def draw(self, renderer: Any) -> None:
        # DejaVu, which matplotlib falls back on, runs wider than Arial.
        narrowing = 0.85 if _font_family() == "DejaVu Sans" else 1.0
        self.set_fontsize(narrowing * self.size_on_map * _points_per_unit(self.axes))
        super().draw(renderer)


class _MapLines(LineCollection):
    """Lines whose widths are in the map's units."""

    widths_on_map = np.empty(0)

    def draw(self, renderer: Any) -> None:
        self.set_linewidth(list(self.widths_on_map * _points_per_unit(self.axes)))
        super().draw(renderer)


class _Stroke(NamedTuple):
    points: Floats
    colour: str
    width: float


class _Patch(NamedTuple):
    corners: Floats
    colour: str


class _Pen:
    """Draws on the axes in the map's units, with type and lines magnified by `scale`."""

    def __init__(self, ax: Axes, scale: float) -> None:
        self._ax = ax
        self._scale = scale
        self._lost: list[_Stroke] = []
        self._lines: list[_Stroke] = []
        self._marks: list[_Stroke] = []
        self._heads: list[_Patch] = []

    def text(self, x: float, y: float, words: str, size: float, colour: str, **font: Any) -> None:
        text = _MapText(
            x, y, words, color=COLOURS[colour], family=_font_family(), parse_math=False, **font
        )
        text.size_on_map = self._scale * size
        text.set(zorder=5, in_layout=False)
        self._ax.add_artist(text)

    def backdrop(self, drawing: Drawing) -> None:
        panels = [
            FancyBboxPatch(
                (panel.x, panel.y), panel.width, panel.height, "round,pad=0,rounding_size=10"
            )
            for panel in drawing.panels
        ]
        dots = [Circle((dot.x, dot.y), dot.radius) for dot in drawing.dots]
        for patches, colour in ((panels, "panel"), (dots, "trace")):
            self._ax.add_collection(
                PatchCollection(patches, facecolor=COLOURS[colour], linewidth=0, zorder=0)
            )
        for label in drawing.labels:
            self.text(
                label.x,
                label.y,
                label.text,
                FONT_SIZES[label.role],
                "ink" if label.role == "metabolite" else "muted",
                ha=_ALIGNMENTS[label.anchor],
                weight="normal" if label.role == "minor" else "bold",
                style="italic" if label.role == "heading" else "normal",
            )

    def arrow(self, arrow: Arrow, look: Look, marks: Marks) -> None:
        for strand in arrow.strands:
            self.strand(strand, look, Marks.UNCERTAIN in marks)
        self.marks(arrow.middle, marks)
        colour = "faint" if look.is_missing else "muted"
        alignment = _ALIGNMENTS[arrow.anchor]
        self.text(arrow.x, arrow.y, arrow.caption, FONT_SIZES["caption"], colour, ha=alignment)
        self._numbers(arrow, look)

    def _numbers(self, arrow: Arrow, look: Look) -> None:
        """The flux, and in smaller type the reference. They meet at one x."""
        y = arrow.y + self._scale * LINE_SPACING
        is_trace = look.colour == "trace"
        font: dict[str, Any] = (
            {"colour": "muted"} if is_trace else {"colour": "ink", "weight": "bold"}
        )
        if look.size:
            font["bbox"] = {"boxstyle": "round,pad=0.08", "fc": COLOURS[look.size], "lw": 0}
        size = FONT_SIZES["number"]
        if not look.reference:
            self.text(arrow.x, y, look.number, size, ha=_ALIGNMENTS[arrow.anchor], **font)
            return
        reference = f" {look.reference}"
        first = 0.9 * self._scale * text_width(look.number, size)
        second = 0.9 * self._scale * text_width(reference, FONT_SIZES["caption"])
        x = arrow.x + {"start": first, "middle": (first - second) / 2, "end": -second}[arrow.anchor]
        self.text(x, y, look.number, size, ha="right", **font)
        self.text(x, y, reference, FONT_SIZES["caption"], "muted")

    def strand(self, strand: Strand, look: Look, is_uncertain: bool = False) -> None:
        share = appearance.MINOR_SHARE if strand.is_minor else 1.0
        width = max(appearance.THINNEST, share * look.width)
        colour = COLOURS[look.colour]
        line = curves.polygon(strand.curve)
        if look.lost_width:
            self._lost.append(_Stroke(line, COLOURS["lost"], share * look.lost_width))
        head_end = "end" if look.direction > 0 else "start"
        if look.direction and strand.heads in (head_end, "both"):
            length, spread = self._scale * np.array(appearance.head_size(width))
            line, head = curves.with_head(line[:: look.direction], length, spread)
            self._heads.append(_Patch(head, colour))
        pieces = [line]
        if look.is_missing or is_uncertain:
            dash, gap = self._scale * np.array((1.5, 3.5) if look.is_missing else (5.0, 3.0))
            pieces = curves.dashes(line, dash, gap)
        self._lines.extend(_Stroke(piece, colour, width) for piece in pieces)

    def marks(self, middle: tuple[float, float], marks: Marks) -> None:
        def placed(*corners: tuple[float, float]) -> Floats:
            return middle + self._scale * np.array(corners)

        if Marks.MEASURED in marks:
            diamond = placed((0, -6), (6, 0), (0, 6), (-6, 0), (0, -6), (6, 0))
            self._heads.append(_Patch(diamond, "white"))
            self._marks.append(_Stroke(diamond, COLOURS["ink"], 1.5))
        strokes = []
        if marks & (Marks.KNOCKED_OUT | Marks.PARTLY_KNOCKED_OUT):
            strokes.append(placed((-7, 7), (7, -7)))
        if Marks.KNOCKED_OUT in marks:
            strokes.append(placed((-7, -7), (7, 7)))
        self._marks.extend(_Stroke(stroke, "white", 6.0) for stroke in strokes)
        self._marks.extend(_Stroke(stroke, COLOURS["ink"], 3.0) for stroke in strokes)

    def finish(self) -> None:
        """Put the collected lines and heads on the axes."""
        for layer, zorder in ((self._lost, 1), (self._lines, 2), (self._marks, 4)):
            if layer:
                points, colours, widths = zip(*layer, strict=True)
                lines = _MapLines(points, colors=colours, capstyle="butt", zorder=zorder)
                lines.widths_on_map = self._scale * np.array(widths)
                self._ax.add_collection(lines)
        if self._heads:
            corners, colours = zip(*self._heads, strict=True)
            heads = PolyCollection(corners, facecolors=colours, linewidths=0, zorder=3)
            self._ax.add_collection(heads)


class _Legend:
    """Rows of text and samples below the map."""

    def __init__(self, ax: Axes, drawing: Drawing) -> None:
        self._scale = max(drawing.scale, drawing.width / _LEGEND_WIDTH)
        self._pen = _Pen(ax, self._scale)
        self._left = 15 * self._scale
        self._right = drawing.width - self._left
        self._x = self._left
        self._y = drawing.height + self._scale * _LEGEND_ROW / 2  # the middle of the current row

    def write(self, paragraph: str) -> None:
        columns = int((self._right - self._left) / (0.52 * _LEGEND_FONT * self._scale))
        for line in textwrap.wrap(paragraph, max(columns, 10)):
            self._words(self._left, line)
            self._next_row()

    def explain(
        self, looks: list[Look], marks: list[Marks], full: float, is_comparison: bool
    ) -> None:
        """An entry for the width, for each colour of a comparison, and for each mark in use."""
        plain = Look("same" if is_comparison else "flux", width=4)
        widest = plain._replace(width=appearance.WIDEST)
        self._line(f"widest: {appearance.number(full)} or more", widest)
        if is_comparison:
            for colour, meaning in appearance.CHANGE_LEGEND.items():
                self._line(meaning, plain._replace(colour=colour))
        self._line("little or none", Look())
        if any(look.lost_width for look in looks):
            self._line("width before", Look("much less", width=2, lost_width=10))
        if any(Marks.UNCERTAIN in mark for mark in marks):
            self._line("direction uncertain", plain, is_uncertain=True)
        if any(look.is_missing for look in looks):
            self._line("not found in the model", Look(is_missing=True))
        for kind in (Marks.MEASURED, Marks.KNOCKED_OUT, Marks.PARTLY_KNOCKED_OUT):
            if any(kind in mark for mark in marks):
                start, end = self._entry(str(kind.name).lower().replace("_", " "))
                self._pen.marks(tuple((start + end) / 2), kind)
        for size, meaning in trust.SIZE_LEGEND.items():
            if any(look.size == size for look in looks):
                self._line(meaning, Look(size, width=appearance.WIDEST))

    def finish(self) -> float:
        """Draw, and return the height of the map with its legend."""
        self._pen.finish()
        return self._y + self._scale * _LEGEND_ROW

    def _line(self, meaning: str, look: Look, is_uncertain: bool = False) -> None:
        start, end = self._entry(meaning)
        self._pen.strand(Strand(curves.straight(start, end), "none"), look, is_uncertain)

    def _entry(self, meaning: str) -> Floats:
        """Write an entry's words, and return the two ends of the room for its sample."""
        sample = self._scale * _LEGEND_SAMPLE
        room = sample + self._scale * (14 + text_width(meaning, _LEGEND_FONT))
        if self._x + room > self._right:
            self._next_row()
        ends = np.array([(self._x, self._y), (self._x + sample, self._y)])
        self._words(self._x + sample + 5 * self._scale, meaning)
        self._x += room
        return ends

    def _words(self, x: float, words: str) -> None:
        baseline = self._y + 0.35 * _LEGEND_FONT * self._scale
        self._pen.text(x, baseline, words, _LEGEND_FONT, "muted")

    def _next_row(self) -> None:
        self._x = self._left
        self._y += self._scale * _LEGEND_ROW
