"""What the report says of the cell: its product, its routes, its waste and its knock-outs."""

import cobra
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from cobra_wbp import SamplingWarning, knockouts, report, sample, scan
from cobra_wbp._chemistry.kinds import is_mineral_waste
from cobra_wbp._errors import collected_warnings
from cobra_wbp._problem.reading import read_network
from cobra_wbp._report.content import gather
from cobra_wbp._scans.genes import Genes
from cobra_wbp._target.misfits import Misfit, warn_of_misfits
from cobra_wbp.cli._program import app
from tests.support import build

OPTIONS = {"fraction_of_optimum": 0.95, "pfba_factor": 1.5, "seed": 1, "processes": 1}
GROWTH = "Biomass_Ecoli_core"


def fluxes(model, measured=(), **values):
    """A prediction with these fluxes, and no others."""
    row = {reaction.id: 0.0 for reaction in model.reactions} | values
    frame = pd.DataFrame(row, index=range(8), dtype=float)
    met = {"mean": 0, "sd": 1, "reconciled": 0, "sampled": 0, "sampled_sd": 0}
    frame.attrs = OPTIONS | {"converged": True, "measured": dict.fromkeys(measured, met)}
    return frame


def warnings_on(result, model, **options):
    return " ".join(gather(result, model, None, **options).verdict.warnings)


@pytest.mark.parametrize(
    ("food", "waste", "element"),
    [
        ("HO4P", "HO7P2", "phosphorus"),
        ("H4N", "CH4N2O", "nitrogen"),
        ("O4S", "H2S", "sulfur"),
        ("C5H10N2O3", "H4N", None),
        ("C3H7NO2S", "O4S", None),
        ("C3H7O6P", "H2O4P1", None),
    ],
)
def test_an_element_that_leaves_as_an_unmeasured_product(food, waste, element):
    model = build({"EX_food": ({"food": -1}, -9, 0), "EX_waste": ({"waste": -1}, 0, 9)})
    model.metabolites.food.formula = food
    model.metabolites.waste.formula = waste
    much = {"EX_food": -4, "EX_waste": 1.8}
    said = warnings_on(fluxes(model, **much), model)
    assert f"of the {element} taken up" in said if element else not said
    assert not warnings_on(fluxes(model, ["EX_waste"], **much), model)
    assert not warnings_on(fluxes(model, **much), model, product="waste")
    assert not warnings_on(fluxes(model, EX_food=-4, EX_waste=0.1), model)


@pytest.fixture
def with_fructokinase(textbook):
    kinase = cobra.Reaction("FK", "Fructokinase")
    textbook.add_reactions([kinase])
    textbook.add_metabolites([cobra.Metabolite("fru_c", "C6H12O6", "D-Fructose", compartment="c")])
    kinase.reaction = "fru_c + atp_c --> f6p_c + adp_c + h_c"
    return textbook


def test_a_bypass_is_warned_of_unless_it_is_the_foods_way_in(with_fructokinase, tmp_path):
    model = with_fructokinase
    with pytest.warns(SamplingWarning, match=r"40% .* FK \(Fructokinase\), a bypass"):
        page = report(fluxes(model, EX_glc__D_e=-10, FK=4), tmp_path / "r.html", model=model)
    assert "verdict care" in page.read_text("utf-8")
    assert not warnings_on(fluxes(model, EX_glc__D_e=-10, FK=1), model)
    assert not warnings_on(fluxes(model, EX_fru_e=-10, FK=10), model)
    assert not warnings_on(fluxes(model, ["FK"], EX_glc__D_e=-10, FK=4), model)


def test_a_route_that_is_idle_in_the_reference_is_warned_of_unless_explained(textbook):
    usual = {"EX_glc__D_e": -10, "EX_o2_e": -15, "PGI": 8}
    lactic = usual | {"LDH_D": -12, "EX_lac__D_e": 12}

    def said(changed, **options):
        return warnings_on({"parent": fluxes(textbook, **usual), "m": changed}, textbook, **options)

    assert "m: 60% of the carbon taken up goes through LDH_D" in said(fluxes(textbook, **lactic))
    assert not said(fluxes(textbook, ["EX_lac__D_e"], **lactic))
    assert not said(fluxes(textbook, **lactic), product="lac__D_e")
    assert not said(fluxes(textbook, **lactic | {"EX_o2_e": 0}))
    assert not said(fluxes(textbook, **usual, NADTRHD=30))  # it carries no carbon
    assert not said(fluxes(textbook, EX_ac_e=-30, EX_o2_e=-15, ICL=8))


def test_the_isozymes_that_stand_in_are_named_without_the_partners():
    model = build({"one": ({"x": 1}, 0, 1), "two": ({"x": -1}, 0, 1)})
    model.reactions.one.gene_reaction_rule = "(a and helper) or (b and helper)"
    model.reactions.two.gene_reaction_rule = "c"
    model.genes.b.name = "pfkB"
    why = Genes(model).why_nothing_closes
    assert why(["a"]) == "The loss of a closes no reaction, as isozymes stand in: b (pfkB)."
    assert why(["a", "c"]) == why(["a"])
    assert not why(["a", "b"])
    assert not why(["helper"])


def test_knockouts_that_close_nothing_share_a_warning_and_a_point(textbook, tmp_path):
    conditions = knockouts(textbook, ["pfkA", "pfkB", "pykA", "pykF"])
    with pytest.warns(SamplingWarning, match="warnings: pfkA, pfkB, pykA, pykF") as caught:
        results = scan(textbook, conditions, 400, output=tmp_path, **OPTIONS)
    assert len(caught) == 1
    assert "b1723 (pfkB)" in results.report.warnings["pfkA"]
    assert not results.report.warnings["wild type"]
    for result, model in [(results, textbook), (tmp_path, textbook), (tmp_path, None)]:
        findings = gather(result, model, None).verdict.findings
        (finding,) = [one for one in findings if "closes no reaction" in one.text]
        assert len(finding.details) == 3

    textbook.genes.b3916.knock_out()
    assert "b1723 (pfkB)" in warnings_on(fluxes(textbook), textbook)


@pytest.mark.parametrize("change", ["gene", "bound", "prior"])
def test_a_missed_rate_is_blamed_first_on_what_the_user_changed(change):
    routes = {"shut": ({"x": -2, "y": 2}, 0, 0), "main": ({"x": -1, "y": 1}, 0, 99)}
    ends = {"EX_x": ({"x": -1}, -99, 0), "EX_y": ({"y": -1}, 0, 99)}
    model = build(routes | ends | {"small": ({"x": -1, "y": 1}, 0, 4)})
    model.reactions.main.gene_reaction_rule = "g"
    condition = {"bound": {"bounds": {"main": (0, 1)}}, "prior": {"priors": {"main": (0, 1)}}}
    if change == "gene":
        model.genes.g.knock_out()
    own = condition.get(change, {}) | {"measured": {"EX_y": (9, 1)}}
    with pytest.warns(SamplingWarning, match="In the way: main <="):
        scan(model, {"changed": own}, 400, seed=1, processes=1)


def test_the_warning_about_misfits_gives_names(textbook):
    with collected_warnings() as said:
        warn_of_misfits([Misfit("PGI", 0, 5, 1, 0, ["ENO <= 0"])], read_network(textbook))
    assert "PGI (glucose-6-phosphate isomerase) from 5 to 0" in said[0]
    assert "In the way: ENO (enolase) <= 0." in said[0]


def test_forced_production_is_told_from_allowed(textbook):
    no_air = {"EX_o2_e": (0, None)}
    conditions = {
        "air": {},
        "no air": {"bounds": no_air},
        "no ethanol": {"bounds": no_air | {"ALCD2x": (0, 0), "ACALD": (0, 0)}},
        "no lactate": {"bounds": {"LDH_D": (0, 0)}},
    }
    results = scan(textbook, conditions, 400, **OPTIONS)
    data = gather(results, textbook, None, product="lac__D_e").data
    made = {condition.name: condition.production for condition in data.conditions}
    assert [one.need for one in made.values()] == ["allowed", "allowed", "forced", "not made"]
    assert data.product.ranked == [[2], [1], [0], [3]]

    means = results["no ethanol"].mean()
    molar_yield = means.EX_lac__D_e / -means.EX_glc__D_e
    assert made["no ethanol"].molar_yield == pytest.approx(molar_yield, rel=0.01)
    assert made["no ethanol"].carbon_yield == pytest.approx(molar_yield / 2, rel=0.01)
    for reaction in ("ALCD2x", "ACALD", "EX_o2_e"):
        textbook.reactions.get_by_id(reaction).knock_out()
    textbook.reactions.get_by_id(GROWTH).lower_bound = means[GROWTH]
    textbook.objective = {textbook.reactions.EX_lac__D_e: -1}
    assert made["no ethanol"].least == pytest.approx(-textbook.slim_optimize(), rel=0.01)

    without_model = gather(results, None, None, product="EX_lac__D_e").data.conditions[2]
    assert without_model.production.need == "in nearly all samples"


def test_a_product_that_was_not_sampled_is_refused(textbook, tmp_path):
    samples = sample(textbook, 400, **OPTIONS)
    for product, model, words in [
        ("cit_c", textbook, "they lack DM_cit_c"),
        ("citrat", textbook, "no reaction and no metabolite"),
        ("ac_e", None, "needs the model"),
    ]:
        with pytest.raises(ValueError, match=words):
            report(samples, tmp_path / "r.html", model=model, product=product)
    assert not list(tmp_path.iterdir())
    assert "DM_cit_c" not in textbook.reactions


def test_the_commands_give_a_metabolite_its_drain(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = [
        "sample textbook --fraction-of-optimum 0.9 --seed 1 -o rows.parquet --report first.html",
        "report rows.parquet --model textbook -o second.html",
    ]
    for line in lines:
        result = CliRunner().invoke(app, [*line.split(), "--product", "cit_c"])
        assert result.exit_code == 0, result.exception
    assert pd.read_parquet("rows.parquet").DM_cit_c.mean() > 0
    for page in ("first.html", "second.html"):
        assert "Production of Citrate" in (tmp_path / page).read_text("utf-8")


@pytest.mark.parametrize(
    ("formula", "is_waste"),
    [("H4N", True), ("NH2NH2", False), ("HOCOOH", True), ("CHO2", False), ("C1O2", True)],
)
def test_a_formula_may_name_an_element_twice(formula, is_waste):
    assert is_mineral_waste(cobra.Metabolite("x", formula)) is is_waste


def test_a_product_that_is_taken_up_too_has_the_sd_of_its_net_flux(textbook):
    uptake = cobra.Reaction("EX_ac_e_reverse", upper_bound=5)
    textbook.add_reactions([uptake])
    uptake.add_metabolites({"ac_e": 1})
    rows = fluxes(textbook, EX_glc__D_e=-10, EX_ac_e=4)
    rows["EX_ac_e_reverse"] = np.resize([0.0, 2.0], len(rows))
    made = gather(rows, textbook, None, product="EX_ac_e").data.conditions[0].production
    assert (made.rate, made.sd) == (3, 1)


def test_a_product_is_not_forced_by_being_the_objective(textbook):
    textbook.objective = "EX_ac_e"
    rows = sample(textbook, 200, measured={GROWTH: (0.3, 0.01)}, pfba_factor=1.5, seed=1)
    made = gather(rows, textbook, None, product="EX_ac_e").data.conditions[0].production
    assert made.rate > 0.1
    assert made.need == "allowed"
