"""What a report holds, from fluxes that are set by hand."""

import cobra
import numpy as np
import pandas as pd
import pytest

from cobra_wbp._maps.trust import CENTRAL_ERROR_SHARE
from cobra_wbp._report.content import gather
from cobra_wbp._report.records import Distribution
from tests.support import build

FORMULAS = {"glc": "C6H12O6", "ac": "C2H3O2", "form": "CHO2", "co2": "CO2", "bic": "CHO3"}


def run(measured=(), **fluxes):
    frame = pd.DataFrame(fluxes, index=range(400), dtype=float)
    exact = {"mean": 0, "sd": 1, "reconciled": 0, "sampled": 0, "sampled_sd": 0}
    frame.attrs = {"chains": 4, "converged": True, "measured": dict.fromkeys(measured, exact)}
    return frame


def fermenter():
    """Glucose's exchange is written the other way round, and acetate's in two halves.

    One unit of formate's exchange carries two molecules.
    """
    drains = {f"EX_{name}": ({name: -1}, 0, 99) for name in [*FORMULAS, "biomass", "mystery"]}
    drains |= {"EX_glc": ({"glc": 1}, 0, 99), "EX_ac_REV": ({"ac": 1}, 0, 99)}
    drains["EX_form"] = ({"form": -2}, 0, 99)
    model = build(drains)
    for name, formula in (FORMULAS | {"biomass": "C40H70O20"}).items():
        model.metabolites.get_by_id(name).formula = formula
    return model


def test_a_flux_that_is_nearly_always_zero_is_not_fixed():
    rare = np.where(np.arange(400) == 7, 8.0, 0.0)
    (condition,) = gather(run(rare=rare, fixed=0.1), None, None).data.conditions
    assert isinstance(condition.fluxes[0], Distribution)
    assert (condition.fluxes[0].mean, condition.fluxes[1]) == (0.02, 0.1)


def test_reactions_that_only_some_conditions_have():
    runs = {"a": run(x=1, lost=5), "b": run(x=1, new=2), "c": run(lost=5, newer=3, x=1)}
    content = gather(runs, None, None)
    a, b, c = content.data.conditions
    assert content.data.ids == ["x", "lost", "new", "newer"]
    assert (a.fluxes, c.fluxes) == ([1, 5, None, None], [1, 5, None, 3])
    changes = [(row.reaction, row.reference_mean, row.mean) for row in b.all_changes.reactions]
    assert changes == [(1, 5, 0), (2, 0, 2)]
    assert "b lacks lost; the reference lacks new" in content.verdict.findings[0].text


def test_a_split_exchange_is_one_row_with_its_net_flux():
    futile = np.random.default_rng(1).uniform(0, 50, 400)
    data = gather(run(EX_ac=futile + 3, EX_ac_REV=futile), fermenter(), None).data
    (row,) = data.conditions[0].exchanges
    assert (data.ids[row.reaction], row.mean) == ("EX_ac", 3)
    assert row.sd == pytest.approx(0, abs=1e-9)

    marginals = run(EX_ac=futile + 3, EX_ac_REV=futile[::-1])
    marginals.attrs["method"] = "wbp"
    (row,) = gather(marginals, fermenter(), None).data.conditions[0].exchanges
    assert (row.mean, row.sd) == (3, None)


def test_the_room_goes_to_the_most_changed_condition_that_grows(monkeypatch):
    monkeypatch.setattr("cobra_wbp._report.content._MOST_DISTRIBUTIONS", 2)
    runs = {"slight": run(x=2), "dead": run(x=90), "large": run(x=9), "usual": run(x=1)}
    runs["dead"].attrs["no_growth"] = True
    conditions = gather(runs, None, "usual").data.conditions
    assert [condition.fluxes for condition in conditions] == [None, None, [9], [1]]


@pytest.mark.parametrize(
    ("measured", "formate", "expected"),
    [
        (["EX_glc"], 1.2, {"ac": 0.1, "form": 0.02}),
        (["EX_glc"], 0.3, {"ac": 0.1}),
        (["EX_ac_REV"], 3.3, {"form": 0.055}),
        (["EX_ac"], 2.7, {}),
    ],
)
def test_products_that_nobody_measured(measured, formate, expected):
    others = {"EX_co2": 20, "EX_bic": 9, "EX_biomass": 0.5}
    samples = run(measured, EX_glc=10, EX_ac=5, EX_ac_REV=2, EX_form=formate / 2, **others)
    content = gather(samples, fermenter(), None)
    (condition,) = content.data.conditions
    assert {row.name: row.share for loss in condition.losses for row in loss.products} == expected
    assert content.verdict.level == ("care" if expected else "good")
    assert all(name in content.verdict.findings[0].text for name in expected)
    assert not condition.without_formula


def test_carbon_that_cannot_be_counted_is_named():
    (condition,) = gather(run(EX_glc=10, EX_mystery=9), fermenter(), None).data.conditions
    assert (condition.losses, condition.without_formula) == ([], ["EX_mystery"])


@pytest.mark.parametrize("has_telling_ids", [True, False])
def test_enzymes_are_told_from_transport(textbook, has_telling_ids):
    if not has_telling_ids:
        for number, metabolite in enumerate(textbook.metabolites):
            metabolite.id = f"s_{number:04}"
    ids = ["PGI", "ATPS4r", "CYTBD", "GLCpts", "GLNabc", "ACt2r", "H2Ot", "O2t", "EX_o2_e"]
    reactions = gather(run(**dict.fromkeys(ids, 1)), textbook, None).data.reactions
    assert [reaction.is_transport for reaction in reactions] == [False] * 4 + [True] * 5
    assert [reaction.is_water_or_protons for reaction in reactions].index(True) == 6
    assert reactions[0].genes == "pgi [b4025]"


def test_a_model_with_notes_as_text():
    model = fermenter()
    model.reactions.EX_glc.notes = "curated"
    model.add_groups([cobra.core.Group("g", "Uptake", [model.reactions.EX_glc])])
    assert gather(run(EX_glc=1), model, None).data.reactions[0].subsystem == "Uptake"


def test_only_a_map_that_was_asked_for_is_missed(textbook):
    variables = run(PGI=5, **{textbook.reactions.PGI.reverse_id: 1})
    cases = [
        (run(PGI=4), None, "needs the model"),
        (run(other=4), textbook, "another model"),
        (variables, textbook, "solver's variables"),
    ]
    for samples, model, reason in cases:
        assert gather(samples, model, None).data.drawing is None
        with pytest.raises(ValueError, match=reason):
            gather(samples, model, None, "mine.json")
    assert gather(run(EX_glc=1), fermenter(), None).data.drawing is None


@pytest.mark.parametrize(
    ("measured", "factor", "bar"),
    [(["PGI"], 1.5, 8 * CENTRAL_ERROR_SHARE), (["PGI"], None, None), ([], 1.5, None)],
)
def test_the_error_bar_is_for_predictions_from_rates(textbook, measured, factor, bar):
    samples = run(measured, PGI=4, EX_glc__D_e=-8, EX_ac_e=-1, Biomass_Ecoli_core=0.5)
    samples.attrs["pfba_factor"] = factor
    assert gather(samples, textbook, None).data.conditions[0].error_bar == bar


def test_the_condition_that_others_were_sampled_near_is_the_reference():
    runs = {"mutant": run(flux=1), "parent": run(flux=2)}
    assert gather(runs, None, None).data.reference == 0
    runs["mutant"].attrs["near"] = "parent"
    assert gather(runs, None, None).data.reference == 1
    assert gather(runs, None, "mutant").data.reference == 0


def test_a_commands_own_table_opens_the_page():
    genes = pd.DataFrame({"fold": [2.5, np.inf], "reactions": [("A", "B"), ()]}, ["g1", "g2"])
    lead = gather(run(flux=1), None, None, lead=("Genes", "Best first.", genes)).data.lead
    assert lead.rows == [["g1", 2.5, "A, B"], ["g2", None, ""]]
