"""`near`, against its exact law and in screens."""

from dataclasses import replace

import cobra
import numpy as np
import pandas as pd
import pytest
from cobra.flux_analysis import pfba
from scipy import integrate

import cobra_wbp
from cobra_wbp._problem.reading import read_network
from cobra_wbp._target.near import change_costs
from cobra_wbp.cli._program import app
from tests.scans.common import pathway
from tests.support import draw, follows, split

GROWTH = "Biomass_Ecoli_core"
RATES = {"EX_glc__D_e": (-12, 0.5), "EX_ac_e": (4, 0.2), GROWTH: (0.8, 0.03)}
OPTIONS = {"pfba_factor": 1.5, "seed": 1}
pytestmark = pytest.mark.filterwarnings("ignore:.*lifted:cobra_wbp.SamplingWarning")


def fork(inflow):
    """Two enzymes share an inflow."""
    model = split(2, inflow=inflow)
    model.objective = {}
    for reaction in model.reactions[1:]:
        reaction.gene_reaction_rule = reaction.id
    return model


def fork_law(share, scale, factor):
    """The cdf of the first branch, by the equation in the manual, for an uptake of `scale`."""
    usual = np.array([share, 1 - share])
    costs = np.sqrt(1.03 / (usual + 0.03))
    rate = 1 / ((factor - 1) * 0.15 * costs @ (scale * usual))
    fluxes = np.linspace(0, scale, 20_001)
    density = np.exp(-rate * costs.sum() * np.abs(fluxes - scale * share))
    cumulative = integrate.cumulative_trapezoid(density, fluxes, initial=0)
    return lambda x: np.interp(x, fluxes, cumulative / cumulative[-1])


@pytest.mark.parametrize("engine", ["sweep", "billiard", "wbp", "plain"])
@pytest.mark.parametrize(("scale", "measured"), [(1, None), (3, {"inflow": (3, 0)})])
def test_the_exact_law(engine, scale, measured):
    reference = pd.Series({"inflow": 1, "branch0": 0.8, "branch1": 0.2})
    model = fork(inflow=(1, 1) if measured is None else (0, 5))
    samples = draw(model, engine, near=reference, measured=measured, pfba_factor=4)
    assert follows(samples, "branch0", fork_law(0.8, scale, 4))
    assert not follows(samples, "branch0", fork_law(0.8, scale, 6))
    assert not follows(samples, "branch0", fork_law(0.75, scale, 4))


def test_every_form_of_a_reference_serves(textbook, method):
    textbook.reactions.EX_glc__D_e.lower_bound = -20
    rows = cobra_wbp.sample(textbook, measured=RATES, **OPTIONS)
    points = cobra_wbp.sample(textbook, 50, "wbp", measured=RATES, weighted=True, **OPTIONS)
    for reference in (rows, rows.mean(), rows.mean()[::-1].to_dict(), points):
        samples = cobra_wbp.sample(textbook, 200, method, near=reference, **OPTIONS)
        assert samples.CS.mean() == pytest.approx(rows.CS.mean(), abs=0.6)
        assert not samples.attrs["measured"]
    solution = pfba(textbook)
    samples = cobra_wbp.sample(textbook, 200, method, near=solution, **OPTIONS)
    assert samples[GROWTH].mean() == pytest.approx(solution.fluxes[GROWTH], rel=0.05)


def test_without_rates_the_cell_eats_what_the_reference_does(textbook):
    on_acetate = {"EX_glc__D_e": (0, 0), "EX_ac_e": (-12, 0.5), GROWTH: (0.15, 0.01)}
    reference = cobra_wbp.sample(textbook, measured=on_acetate, **OPTIONS).mean()
    bounds = [reaction.bounds for reaction in textbook.reactions]
    samples = cobra_wbp.sample(textbook, near=reference, **OPTIONS)
    assert (samples.EX_glc__D_e == 0).all()
    for food in ("EX_ac_e", "EX_o2_e"):
        assert samples[food].min() >= reference[food] - 1e-9
        # It needs a little less, as it does not repeat the reference's small leaks.
        assert samples[food].mean() == pytest.approx(reference[food], rel=0.1)
    assert bounds == [reaction.bounds for reaction in textbook.reactions]


def test_a_split_exchange_is_limited_on_the_half_that_feeds():
    model = pathway(is_split=True)
    reference = cobra_wbp.sample(model, measured={"EX_food": (-6, 0.1)}, **OPTIONS).mean()
    samples = cobra_wbp.sample(model, near=reference, **OPTIONS)
    assert 5 < samples.growth.mean() < samples.growth.max() <= reference.growth + 1e-9


@pytest.mark.parametrize(
    "options",
    [
        {"maintenance": 0.5},
        {"fraction_of_optimum": 0.9, "maintenance": 0.5},
        {"beta": 5.0, "loopless": True},
        {"priors": {"PGI": (0, 3)}, "costs": {"CS": 3}},
        {"measured": {GROWTH: (0.4, 0.01)}},
        {"measured": {"PFK - FBP": (6, 0.1), "EX_glc__D_e": (-9, 0.2)}},
    ],
)
def test_with_the_other_options(textbook, options):
    reference = cobra_wbp.sample(textbook, measured=RATES, maintenance=0.5, **OPTIONS)
    sampler = cobra_wbp.KHRSampler(textbook, near=reference, **OPTIONS, **options)
    samples = sampler.sample(400)
    assert set(sampler.validate(samples)) == {"v"}
    assert samples.attrs["converged"]
    yields = [rows[GROWTH].mean() / rows.EX_glc__D_e.mean() for rows in (samples, reference)]
    assert yields[0] == pytest.approx(yields[1], rel=0.2)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda fluxes: fluxes.rename(str.lower), "another model.*lacks ACALD"),
        (lambda fluxes: fluxes.mask(fluxes.index == "PGI"), "no finite flux for PGI"),
        (lambda fluxes: fluxes.mask(fluxes.index == "PGI", 40), "does not balance f6p_c, g6p_c"),
        (lambda fluxes: -fluxes, "breaks the bounds of"),
        (lambda fluxes: 0 * fluxes, "carries no flux"),
        (lambda fluxes: "wild type", "Only a scan"),
    ],
)
def test_a_bad_reference_is_refused(textbook, spoil, words):
    with pytest.raises((ValueError, TypeError), match=words):
        cobra_wbp.sample(textbook, near=spoil(pfba(textbook).fluxes), **OPTIONS)


def test_near_needs_parsimony(textbook):
    with pytest.raises(ValueError, match="Add pfba_factor"):
        cobra_wbp.sample(textbook, near=pfba(textbook).fluxes)
    with pytest.raises(ValueError, match="Add pfba_factor"):
        cobra_wbp.scan(textbook, {"a": {}}, near="a")


def screen(model, conditions, **options):
    shared = OPTIONS | {"measured": RATES, "near": "wild type", "processes": 1} | options
    return cobra_wbp.scan(model, conditions, 256, **shared)


def test_a_screen_gives_the_rates_to_the_reference_alone(textbook):
    conditions = cobra_wbp.knockouts(textbook, ["atpA", "gltA", "pfkB"])
    with pytest.warns(cobra_wbp.SamplingWarning, match="pfkB. closes no reaction"):
        results = screen(textbook, conditions, maintenance=0.5)
    assert results["wild type"].attrs["measured"].keys() == RATES.keys()
    assert not results["atpA"].attrs["measured"]
    assert 0.1 < results["atpA"][GROWTH].mean() < 0.6
    assert results.report.status.tolist() == ["ok", "ok", "no growth", "ok"]
    assert results["pfkB"].equals(results["wild type"])  # it has an isozyme
    alone = screen(
        textbook, {name: conditions[name] for name in ("atpA", "wild type")}, maintenance=0.5
    )
    assert alone["atpA"].equals(results["atpA"])


def test_a_condition_that_equals_the_reference_shows_no_change(textbook, method):
    conditions = {name: {"measured": RATES} for name in ("wild type", "again")}
    conditions["slower"] = {"measured": RATES | {GROWTH: (0.7, 0.03)}}
    results = screen(textbook, conditions, measured=None, method=method)
    assert cobra_wbp.rank_changes(results["wild type"], results["again"]).empty
    assert not cobra_wbp.rank_changes(results["wild type"], results["slower"]).empty


def test_a_folder_resumes_only_near_the_same_reference(textbook, tmp_path):
    conditions = cobra_wbp.knockouts(textbook, ["pgi"])
    screen(textbook, conditions, output=tmp_path, seed=None)
    assert screen(textbook, conditions, output=tmp_path, seed=None).report.resumed.all()
    with pytest.raises(FileExistsError, match=r"pgi\.parquet"):
        screen(
            textbook, conditions, output=tmp_path, seed=None, measured=RATES | {GROWTH: (0.7, 0.03)}
        )


def test_a_reference_that_cannot_be_sampled_is_named(textbook):
    conditions = {"starved": {"bounds": {"EX_glc__D_e": (0, 0)}}, "fed": {}}
    with pytest.raises(cobra_wbp.InfeasibleError, match="near, 'starved', cannot be sampled"):
        screen(textbook, conditions, near="starved", measured=None)
    with pytest.raises(ValueError, match="near must be one of 'starved', 'fed'"):
        screen(textbook, conditions)


@pytest.mark.parametrize("reaction", [GROWTH, "CS", "PFK - FBP"])
def test_knockouts_that_share_growth_or_an_inner_flux_are_told_of_near(textbook, reaction):
    conditions = cobra_wbp.knockouts(textbook, ["zwf"])
    with pytest.warns(cobra_wbp.SamplingWarning, match=f"zwf. .* rate of {reaction}.*near="):
        screen(textbook, conditions, near=None, measured={reaction: (0.7, 0.03)})
    screen(textbook, conditions, near=None, measured={"EX_glc__D_e": (-8, 0.3)})


@pytest.mark.filterwarnings("ignore:.*reference leaves idle")
def test_the_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wild.csv").write_text(f"reaction,mean,sd\nEX_glc__D_e,-8,0.3\n{GROWTH},0.6,0.02\n")
    (tmp_path / "strains.csv").write_text("condition,gene\nno atpA,atpA\nParent,\n")

    def run(line):
        app([*line.split(), "--pfba-factor", "1.5", "-n", "200"], standalone_mode=False)

    run("scan textbook strains.csv --measured wild.csv --near parent -o scan --report r.html")
    mutant = pd.read_parquet("scan/no atpA.parquet")
    assert mutant.attrs["near"] == "Parent" and mutant[GROWTH].mean() < 0.4
    run("sample textbook --near scan/Parent.parquet -o again.parquet")
    assert pd.read_parquet("again.parquet")[GROWTH].mean() == pytest.approx(0.6, abs=0.03)
    with pytest.raises(ValueError, match="none of the conditions: no atpA, Parent"):
        run("scan textbook strains.csv --near wild -o other")


def test_a_cell_on_another_carbon_source_is_sampled_without_near(textbook):
    reference = cobra_wbp.sample(textbook, measured=RATES, **OPTIONS)
    on_pyruvate = {"EX_glc__D_e": (0, 0), "EX_pyr_e": (-20, 1), GROWTH: (0.4, 0.02)}
    with pytest.warns(cobra_wbp.SamplingWarning, match="sampled without near"):
        samples = cobra_wbp.sample(textbook, measured=on_pyruvate, near=reference, **OPTIONS)
    assert samples.equals(cobra_wbp.sample(textbook, measured=on_pyruvate, **OPTIONS))
    with_a_little = RATES | {"EX_pyr_e": (-2, 0.1)}
    assert cobra_wbp.sample(textbook, measured=with_a_little, near=reference, **OPTIONS).attrs[
        "near"
    ]


def test_a_slower_strain_does_not_grow_through_a_second_recipe(textbook):
    spare = textbook.reactions.get_by_id(GROWTH).copy()
    spare.id = "other_recipe"
    spare *= 1.01
    textbook.add_reactions([spare])
    reference = pfba(textbook).fluxes
    assert reference.other_recipe == 0
    rates = {"EX_glc__D_e": (-10, 0.1), GROWTH: (0.5, 0.01)}
    rows = cobra_wbp.sample(textbook, 200, measured=rates, near=reference, **OPTIONS)
    assert rows.other_recipe.mean() < 0.02


@pytest.mark.parametrize(
    ("exchange", "bound"), [("EX_o2_e", 0), ("EX_o2_e", -5), ("EX_nh4_e", -1), ("EX_glc__D_e", -4)]
)
def test_a_medium_that_is_set_on_the_model_holds(textbook, exchange, bound, method):
    rates = {"EX_glc__D_e": (-12, 0.3), GROWTH: (0.7, 0.02)}
    wild = cobra_wbp.sample(textbook, measured=rates, **OPTIONS)
    assert wild.attrs["lifted_bounds"] == {"EX_glc__D_e": -10}
    assert wild[exchange].mean() < bound - 1
    textbook.reactions.get_by_id(exchange).lower_bound = bound
    samples = cobra_wbp.sample(textbook, method=method, near=wild, **OPTIONS)
    assert samples[exchange].min() >= bound - 1e-9


def test_only_a_bound_that_the_references_rate_lifted_is_lifted_again(textbook):
    wild = cobra_wbp.sample(textbook, measured={"EX_glc__D_e": (-14, 0.3)}, **OPTIONS)
    again = cobra_wbp.sample(textbook, near=wild, **OPTIONS)
    assert again.EX_glc__D_e.mean() < -13
    assert cobra_wbp.sample(textbook, near=again, **OPTIONS).EX_glc__D_e.mean() < -12
    with pytest.warns(cobra_wbp.SamplingWarning, match="less uptake.*through EX_glc__D_e\\."):
        bare = cobra_wbp.sample(textbook, near=wild.mean().to_dict(), **OPTIONS)
    assert bare.EX_glc__D_e.min() >= -10


@pytest.mark.parametrize("how", ["model", "condition", "growth measured"])
def test_a_medium_with_another_carbon_source_needs_no_measured_uptake(textbook, how):
    wild = cobra_wbp.sample(textbook, measured=RATES, **OPTIONS)
    bounds = {"EX_glc__D_e": (0, 1000), "EX_succ_e": (-10, 1000)}
    options = OPTIONS | {"near": wild}
    if how == "growth measured":
        options["measured"] = {GROWTH: (0.37, 0.01)}
    with pytest.warns(cobra_wbp.SamplingWarning, match="sampled without near"):
        if how == "condition":
            samples = cobra_wbp.scan(textbook, {"a": {"bounds": bounds}}, 200, **options)["a"]
        else:
            for reaction, pair in bounds.items():
                textbook.reactions.get_by_id(reaction).bounds = pair
            samples = cobra_wbp.sample(textbook, 200, **options)
    assert samples.attrs["near"] is None
    assert 0.35 < samples[GROWTH].mean() < 0.4  # FBA gives 0.398


def test_less_of_the_same_food_or_a_side_dish_is_no_other_carbon_source(textbook):
    wild = cobra_wbp.sample(textbook, measured=RATES, **OPTIONS)
    for glucose, succinate in ((-4, 0), (-10, -10), (-9, -10)):
        textbook.reactions.EX_glc__D_e.lower_bound = glucose
        textbook.reactions.EX_succ_e.lower_bound = succinate
        assert cobra_wbp.sample(textbook, 100, near=wild, **OPTIONS).attrs["near"]


def test_a_cell_that_gives_up_its_growth_to_stay_near_is_told_of(ijo1366, method):
    growth = "BIOMASS_Ec_iJO1366_core_53p95M"
    rates = {"EX_glc__D_e": (-8.6, 0.4), "EX_ac_e": (6.2, 0.3), growth: (0.63, 0.03)}
    options = OPTIONS | {"n": 200, "method": method, "maintenance": 0.5}
    options["near"] = cobra_wbp.sample(ijo1366, measured=rates, **options)
    ijo1366.reactions.EX_o2_e.lower_bound = 0
    with pytest.warns(cobra_wbp.SamplingWarning, match="reaches only .* of its best growth"):
        assert cobra_wbp.sample(ijo1366, **options)[growth].mean() < 0.1
    adapted = cobra_wbp.sample(ijo1366, fraction_of_optimum=0.9, **options)
    assert adapted[growth].mean() > 0.17
    assert not adapted.attrs["warnings"]


@pytest.mark.parametrize("order", [1, -1])
def test_a_split_exchange_is_a_new_product_only_if_neither_half_was_used(textbook, order):
    uptake = cobra.Reaction("EX_ac_e_reverse", upper_bound=0)
    textbook.add_reactions([uptake])
    uptake.add_metabolites({"ac_e": 1})
    network = read_network(textbook)
    exchange = network.exchange_of["EX_ac_e"]
    if order < 0:  # as if the model listed the half that feeds first
        flipped = exchange._replace(
            reaction=uptake.id, backward_half="EX_ac_e", secretion_sign=-exchange.secretion_sign
        )
        others = [each for each in network.exchanges if each is not exchange]
        network = replace(network, exchanges=(*others, flipped))
    usual = pfba(textbook).fluxes.to_numpy(copy=True)
    secreting = network.position("EX_ac_e")
    for secretion, cost in ((0, 21), (4, 1)):
        usual[secreting] = secretion
        assert change_costs(usual, np.ones(len(usual)), network, {}).costs[secreting] == cost


def test_a_mutant_with_other_rates_keeps_the_references_uptake(textbook):
    wild = cobra_wbp.sample(textbook, measured=RATES, **OPTIONS)
    mutant = cobra_wbp.sample(textbook, measured={"EX_ac_e": (5, 0.2)}, near=wild, **OPTIONS)
    assert mutant.EX_glc__D_e.mean() < -11.5


def test_a_slightly_larger_leak_makes_a_product_only_slightly_cheaper(textbook):
    network = read_network(textbook)
    usual = pfba(textbook).fluxes.to_numpy(copy=True)
    ethanol = network.position("EX_etoh_e")
    costs = []
    for secretion in (0.19, 0.21, 0.7):  # a trace is 0.2 here
        usual[ethanol] = secretion
        costs.append(change_costs(usual, np.ones(len(usual)), network, {}).costs[ethanol])
    assert costs == pytest.approx([21, 20.5, 1])
