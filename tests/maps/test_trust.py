"""Measured sums on the map, the sizes of changes, and where the 13C figures are claimed."""

import cobra
import pandas as pd
import pytest

from cobra_wbp import plot
from cobra_wbp._maps import trust
from cobra_wbp._maps.matched import Marks, match_map
from cobra_wbp._report.content import gather

RATE = {"mean": 1.0, "sd": 1.0, "reconciled": 1.0, "sampled": 1.0, "sampled_sd": 0.1}
GROWING = {"EX_glc__D_e": -10.0, "Biomass_Ecoli_core": 0.5}


def frame(model, fluxes, sums=None, **attrs):
    state = dict.fromkeys(model.reactions.list_attr("id"), 0.0) | GROWING | fluxes
    rows = pd.DataFrame([state] * 4)
    measured = dict.fromkeys(["EX_glc__D_e", *(sums or ())], RATE)
    rows.attrs = {"measured": measured, "measured_sums": sums, "pfba_factor": 1.5} | attrs
    return rows


def on_map(model, *frames):
    matched = match_map(model, None)
    runs = [matched.run(matched.sums.from_samples(f), f.mean(), f.attrs, ()) for f in frames]
    return matched, [arrow.label for arrow in matched.drawing.arrows], runs


@pytest.mark.parametrize(
    ("terms", "steps"),
    [
        ({"PFK": 1, "FBP": -1}, {"PFK"}),
        ({"PFL": 1}, {"PFL"}),
        ({"PDH": -1}, {"PDH/PFL"}),
        ({"PGI": 1, "CS": 1}, set()),
    ],
)
def test_a_measured_sum_marks_its_step(textbook, terms, steps):
    _, labels, (run,) = on_map(textbook, frame(textbook, {}, {"a sum": terms}))
    marked = {label for label, m in zip(labels, run.marks, strict=True) if Marks.MEASURED in m}
    assert marked == steps | {"glucose uptake"}


def test_changes_are_sized_by_the_uptake_of_all_carbon(textbook):
    before = frame(textbook, {"PGI": 8, "CS": 2, "FBA": 6})
    after = frame(textbook, {"EX_glc__D_e": -4, "EX_ac_e": -3, "PGI": 2.5, "CS": 1.6, "FBA": 3.4})
    matched, labels, runs = on_map(textbook, after, before)
    ranks = dict(zip(labels, matched.compare(*runs).size_ranks, strict=True))
    assert [ranks[step] for step in ("PGI", "CS", "FBA", "growth")] == [2, 1, 0, 0]


@pytest.mark.parametrize(
    ("fluxes", "attrs", "sums", "confirmed"),
    [
        ({}, {}, None, trust.CONFIRMED_WITHOUT_NEAR),
        ({}, {"near": "wild"}, None, trust.CONFIRMED_WITH_NEAR),
        ({}, {"near": "wild"}, {"-PGK": {"PGK": -1}}, trust.CONFIRMED_NEAR_LABELLED),
        ({"EX_glc__D_e": 0, "EX_ac_e": -12}, {}, None, None),
        ({"Biomass_Ecoli_core": 0.02}, {}, None, None),
        ({}, {"measured": {}, "near": "wild"}, None, None),
        ({}, {"pfba_factor": None}, None, None),
    ],
)
def test_the_figures_are_claimed_only_where_tested(textbook, fluxes, attrs, sums, confirmed):
    results = {"wild": frame(textbook, {}, sums), "other": frame(textbook, fluxes, **attrs)}
    content = gather(results, textbook, None)
    other = content.data.conditions[1]
    note = other.map["change_note"]
    assert (other.error_bar is None) == (confirmed is None)
    assert (f"confirmed {confirmed.over_large:.0%}" if confirmed else "real is untested") in note
    assert (("near", "wild") in content.options) == ("near" in attrs)


@pytest.mark.parametrize(
    ("names", "is_tested"),
    [(["Sphingomyelin"], False), (["Cholesterol"], False), (["Cholesterol", "Ergosterol"], True)],
)
def test_an_animal_is_untested(textbook, names, is_tested):
    model = textbook.copy()
    model.add_metabolites([cobra.Metabolite(f"x{n}", name=name) for n, name in enumerate(names)])
    _, _, (run,) = on_map(model, frame(model, {}))
    assert run.footing.is_tested == is_tested


def test_figures_take_measured_sums(textbook):
    wild = frame(textbook, {"PFK": 7}, {"PFK - FBP": {"PFK": 1, "FBP": -1}})
    labels = [label.get_text() for label in plot.intervals(wild).get_yticklabels()]
    assert "EX_glc__D_e" in labels
    ax = plot.flux_map([wild, frame(textbook, {"PFK": 1})], textbook)
    assert [text.get_text() for text in ax.texts if text.get_bbox_patch()] == ["1.00"]
    assert "confirmed" in " ".join(text.get_text() for text in ax.texts)
