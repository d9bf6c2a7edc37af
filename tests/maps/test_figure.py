import itertools

import cobra
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.collections import PolyCollection

from cobra_wbp import plot
from cobra_wbp._maps import appearance
from cobra_wbp._maps.layout import NODES
from tests.maps.examples import HOSTILE, add_reaction, hand_state, write_escher


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def heads_between(ax, upper, lower):
    """For each head on the straight line between two nodes: whether it points down."""
    (heads,) = [layer for layer in ax.collections if isinstance(layer, PolyCollection)]
    corners = [path.vertices for path in heads.get_paths()]
    return [
        tip[1] > base[1]
        for tip, base, *_ in corners
        if np.isclose(tip[0], NODES[upper].x) and NODES[upper].y < tip[1] < NODES[lower].y
    ]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_head_follows_the_flux(textbook, sign):
    ax = plot.flux_map(sign * hand_state(textbook).to_frame().T, textbook)
    assert heads_between(ax, "3pg", "2pg") == [sign > 0]


def test_a_comparison_in_small_axes_keeps_its_texts_apart(textbook):
    before = hand_state(textbook).to_frame().T
    after = before.assign(PGI=-2.5)
    after.attrs["knocked_out"] = ["ME1"]
    figure, (ax, _) = pyplot.subplots(1, 2, figsize=(8, 5), dpi=200)
    assert plot.flux_map({"before": before, HOSTILE: after}, textbook, ax=ax) is ax
    figure.draw_without_rendering()
    texts = [text for text in ax.texts if text.get_text()]
    words = [text.get_text().strip() for text in texts]
    assert words[words.index("PGI") :][:3] == ["PGI", "2.50", "(\N{MINUS SIGN}7.00)"]
    assert {"reversed", "partly knocked out"} <= set(words)
    assert "EDD" not in " ".join(words)
    boxes = [(text.get_text(), text.get_window_extent().padded(-0.5)) for text in texts]
    assert not [
        (a, b) for (a, one), (b, two) in itertools.combinations(boxes, 2) if one.overlaps(two)
    ]


def test_an_escher_map_and_populations(textbook, tmp_path):
    path = write_escher(tmp_path / "map.json", {"PGI": {"g6p_c": -1, "f6p_c": 1}}, HOSTILE)
    populations = hand_state(textbook).rename_axis("reaction").reset_index(name="flux")
    ax = plot.flux_map(populations.assign(weight=1.0), textbook, map=path)
    ax.figure.draw_without_rendering()
    assert {HOSTILE, "PGI", "7.00"} <= {text.get_text() for text in ax.texts}


def test_too_many_runs_and_no_map():
    model = cobra.Model()
    add_reaction(model, "flow", "a --> b")
    samples = pd.DataFrame({"flow": [1.0]})
    with pytest.raises(ValueError, match="there are 3"):
        plot.flux_map([samples] * 3, model)
    assert "No central metabolism" in plot.flux_map(samples, model).texts[0].get_text()


@pytest.mark.parametrize(
    ("mean", "reference", "colour"),
    [
        (5, 5.2, "same"),
        (-7, -5, "more"),
        (5, 0, "much more"),
        (4, 5, "less"),
        (-0.1, 5, "much less"),
        (-5, 5, "reversed"),
        (0.1, 0.001, "trace"),
    ],
)
def test_colours(mean, reference, colour):
    assert appearance.look_of(mean, reference, full=10, is_growth=False).colour == colour
