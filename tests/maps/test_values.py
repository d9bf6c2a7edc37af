import json

import cobra
import numpy as np
import pandas as pd
import pytest

from cobra_wbp import SamplingWarning, central_fluxes
from cobra_wbp._maps.matched import Marks, match_map
from tests.maps.examples import add_reaction, hand_state, page_values, report_map


@pytest.fixture
def rows(textbook):
    """A few fluxes swing in step about the state by hand, and TALA so far as to change sign."""
    swing = np.tile([1.0, -1.0], 50)
    frame = pd.DataFrame([hand_state(textbook)] * len(swing))
    for name, size in {"SUCDi": 50, "FRD7": 50, "PGK": 2, "PFK": 1, "FBP": 0.1, "TALA": 3}.items():
        frame[name] += size * swing
    return frame


def by_step(page_map, values, field):
    labels = [arrow["label"] for arrow in page_map.drawing["arrows"]]
    return dict(zip(labels, values[field], strict=True))


def marked(page_map, values, mark):
    digits = by_step(page_map, values, "marks")
    return {label for label, digit in digits.items() if mark in Marks(int(digit, 16))}


def test_steady_states_are_added_row_by_row(textbook, rows):
    sds = central_fluxes(rows, textbook).sd
    assert sds[["SDH", "PGK", "PFK"]].tolist() == pytest.approx([0, 2, 0.9])


@pytest.mark.parametrize("is_weighted", [False, True])
def test_marginals_do_not_tell_the_spread_of_a_sum(textbook, rows, is_weighted):
    rows.attrs["method"] = "wbp"
    if is_weighted:
        rows = rows.melt(var_name="reaction", value_name="flux").assign(weight=1.0)
        rows.loc[rows.reaction.eq("PGK") & rows.flux.eq(-17), "weight"] = 3.0
    steps = central_fluxes(rows, textbook)
    assert steps["mean"]["SDH"] == pytest.approx(4)
    assert np.isnan(steps.sd["SDH"])
    assert steps.sd["PFK"] == pytest.approx(1.01**0.5)
    assert steps.loc["PGK", ["mean", "sd"]].tolist() == pytest.approx(
        [18, 3**0.5] if is_weighted else [19, 2]
    )
    page_map = report_map(textbook)
    values = page_values(page_map, hand_state(textbook), hand_state(textbook) * 0, rows)
    quantiles = by_step(page_map, values, "quantiles")
    assert quantiles["SDH"] is None
    assert quantiles["PGK"][::6] == [17, 21]
    assert marked(page_map, values, Marks.UNCERTAIN) == {"TAL", "SDH"}


def test_samples_that_do_not_fit_the_model(textbook, rows):
    with pytest.warns(SamplingWarning, match="lack FBP"):
        steps = central_fluxes(rows.drop(columns="FBP"), textbook)
    assert np.isnan(steps["mean"]["PFK"])
    assert steps["mean"]["PGI"] == 7
    with pytest.raises(ValueError, match="another model"):
        central_fluxes(rows.add_prefix("x"), textbook)
    with pytest.raises(ValueError, match="fluxes=True"):
        central_fluxes(rows.assign(PGI_reverse_27efc=1.0), textbook)
    with pytest.raises(TypeError, match="load_model"):
        central_fluxes(rows, "textbook")


def test_no_central_metabolism_is_no_error():
    model = cobra.Model()
    add_reaction(model, "inflow", "--> a")
    add_reaction(model, "outflow", "a -->")
    samples = pd.DataFrame({"inflow": [1.0, 2.0], "outflow": [1.0, 2.0]})
    assert match_map(model, None) is None
    assert central_fluxes(samples, model)["mean"].isna().all()
    samples.attrs["method"] = "wbp"
    assert central_fluxes(samples, model)["mean"].isna().all()


def test_marks(textbook, rows):
    page_map = report_map(textbook)
    attrs = {"measured": ["EX_ac_e"]}
    values = page_values(page_map, rows.mean(), rows.std(), rows, attrs, ["PGI", "ME1", "NADH16"])
    assert marked(page_map, values, Marks.MEASURED) == {"acetate secretion"}
    assert marked(page_map, values, Marks.KNOCKED_OUT) == {"PGI"}
    assert marked(page_map, values, Marks.PARTLY_KNOCKED_OUT) == {"ME"}
    assert marked(page_map, values, Marks.UNCERTAIN) == {"TAL"}


def test_bounds_settle_a_direction_only_without_rows(textbook, rows):
    page_map = report_map(textbook)
    rows["EX_ac_e"] += np.tile([9.0, -9.0], 50)
    with_rows = page_values(page_map, rows.mean(), rows.std(), rows)
    without = page_values(page_map, rows.mean(), rows.std(), None)
    assert "acetate secretion" in marked(page_map, with_rows, Marks.UNCERTAIN)
    assert marked(page_map, without, Marks.UNCERTAIN) == {"TAL", "SDH"}


@pytest.mark.parametrize(
    ("uptakes", "source"),
    [
        ({"EX_glc__D_e": 10, "EX_ac_e": 25, "EX_o2_e": 90}, "EX_glc__D_e"),
        ({"EX_glc__D_e": 1, "EX_gln__L_e": 4, "EX_co2_e": 30}, "EX_gln__L_e"),
        ({"EX_glc__D_e": 0.001, "EX_co2_e": 30}, "EX_co2_e"),
        ({"EX_o2_e": 5, "EX_ac_e": -1}, None),
    ],
)
def test_the_carbon_source_brings_the_most_carbon(textbook, uptakes, source):
    means = -pd.Series(uptakes).reindex(textbook.reactions.list_attr("id"), fill_value=0.0)
    page_map = report_map(textbook)
    found = page_values(page_map, means, means * 0)["carbon_source"]
    assert (found and (found["reaction"], found["uptake"])) == (
        source and (source, uptakes[source])
    )


def test_the_page_gets_little_json(textbook, rows):
    def size(content):
        return len(json.dumps(content, separators=(",", ":"), allow_nan=False))

    page_map = report_map(textbook)
    assert size(page_map.drawing) < 30_000
    assert size(page_values(page_map, rows.mean() / 7, rows.std() / 7)) < 1_000
