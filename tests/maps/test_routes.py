"""Routes, on steady states that are worked out by hand."""

import itertools

import cobra
import pandas as pd
import pytest
from matplotlib import pyplot

from cobra_wbp import central_fluxes, plot, report
from cobra_wbp._maps.matched import match_map
from tests.maps.examples import add_reaction, hand_state


def extend(model, fluxes, compounds, reactions):
    """Add compounds by name and formula, and reactions with their equation and flux."""
    for identifier, (name, formula) in compounds.items():
        model.add_metabolites(cobra.Metabolite(identifier, formula, name, None, identifier[-1]))
    for name, (equation, flux) in reactions.items():
        add_reaction(model, name, equation)
        fluxes[name] = flux
    return fluxes


def routes(model, fluxes, **options):
    steps = central_fluxes(fluxes.to_frame().T, model, **options)
    added = steps.loc["growth":].iloc[1:].drop(columns="sd")
    return {label: row.tolist() for label, row in added.iterrows()}


def with_ribitol(model, rate):
    ribitol = "Ribitol", "C5H12O5"
    compounds = {"rbt_e": ribitol, "rbt_c": ribitol, "rbl_c": ("Ribulose", "C5H10O5")}
    reactions = {
        "feed": ("rbt_e <=>", -rate),
        "permease": ("rbt_e --> rbt_c", rate),
        "oxidase": ("rbt_c + nad_c --> rbl_c + nadh_c", rate),
        "kinase": ("rbl_c + atp_c --> ru5p__D_c + adp_c", rate),
    }
    return extend(model, hand_state(model), compounds, reactions)


def test_a_substrate_is_followed_past_its_cofactors(textbook):
    assert routes(textbook, with_ribitol(textbook, 4)) == {
        "Ribitol uptake": ["medium", "ru5p__D", 4, ["feed", "oxidase", "kinase"]]
    }


def test_a_trace_gets_no_route(textbook):
    assert routes(textbook, with_ribitol(textbook, 0.1)) == {}


def test_any_condition_of_a_report_brings_its_route(textbook, tmp_path):
    fed = with_ribitol(textbook, 4)
    plain = hand_state(textbook)
    runs = {"plain": pd.DataFrame([plain] * 4), "fed": pd.DataFrame([fed] * 4)}
    assert "Ribitol uptake" in report(runs, tmp_path / "r.html", model=textbook).read_text("utf-8")


def test_both_halves_of_a_disaccharide_arrive(textbook):
    reactions = {
        "feed": ("suc_e <=>", -8),
        "split": ("suc_e + pi_c --> g6p_c + f6p_c", 8),
    }
    compounds = {"suc_e": ("Sucrose", "C12H22O11")}
    found = routes(textbook, extend(textbook, hand_state(textbook), compounds, reactions))
    assert sorted(row[1:3] for row in found.values()) == [["f6p", 8], ["g6p", 8]]


def test_a_product_is_traced_past_a_group_that_joins_and_leaves(textbook):
    compounds = {
        "a_c": ("Masked", "C7H10O6"),
        "b_c": ("Reduced", "C7H12O6"),
        "p_c": ("Wanted", "C3H6O2"),
    }
    reactions = {
        "mask": ("pyr_c + succoa_c --> a_c + coa_c", 2),
        "reduce": ("a_c + nadh_c --> b_c + nad_c", 2),
        "unmask": ("b_c --> p_c + succ_c", 2),
        "drain": ("p_c -->", 2),
    }
    found = routes(textbook, extend(textbook, hand_state(textbook), compounds, reactions))
    assert found["Wanted secretion"] == ["pyr", "medium", 2, list(reactions)]


@pytest.mark.parametrize("product", ["EX_glu__L_e", "glu__L_e", "glu__L_c"])
def test_the_named_product_has_a_route_without_flux(textbook, product):
    ((start, end, flux, reactions),) = routes(
        textbook, hand_state(textbook), product=product
    ).values()
    assert (start, end, flux, reactions[-1]) == ("akg", "medium", 0, "EX_glu__L_e")


def test_an_inner_product_and_one_that_is_drawn_already(textbook):
    fluxes = hand_state(textbook)
    fluxes[["GLUDy", "GLNS"]] = -0.5, 0.25
    assert routes(textbook, fluxes, product="GLNS") == {
        "GLNS": ["akg", "L-Glutamine", 0.25, ["GLUDy", "GLNS"]]
    }
    assert routes(textbook, fluxes, product="EX_etoh_e") == {}
    with pytest.raises(ValueError, match="'gold' is no reaction or metabolite"):
        routes(textbook, fluxes, product="gold")


def test_an_animal_shows_even_a_little_glutamine(textbook):
    fluxes = hand_state(textbook)
    fluxes[["EX_gln__L_e", "GLNabc", "GLUN", "GLUDy"]] = -0.1, 0.1, 0.1, 0.1
    assert routes(textbook, fluxes) == {}
    textbook.add_metabolites(cobra.Metabolite("sm_c", name="sphingomyelin", compartment="c"))
    assert routes(textbook, fluxes) == {
        "L-Glutamine uptake": ["medium", "akg", 0.1, ["EX_gln__L_e", "GLUN", "GLUDy"]]
    }


def test_a_secretion_that_runs_backwards_is_told_as_an_uptake(textbook):
    fluxes = hand_state(textbook)
    fluxes["EX_ac_e"] = -6
    assert routes(textbook, fluxes) == {"acetate uptake": ["medium", "ac", 6, ["EX_ac_e"]]}
    arrows = {arrow.label: arrow for arrow in match_map(textbook, None, [fluxes]).drawing.arrows}
    assert "acetate secretion" not in arrows
    assert arrows["acetate uptake"].terms == {"EX_ac_e": -1}
    (outer_x, _), *_, (inner_x, _) = arrows["acetate uptake"].strands[0].curve
    assert inner_x < outer_x


def test_a_flux_that_leaves_the_map_and_comes_back(textbook):
    reactions = {
        "out": ("g6p_c + nadph_c --> sbt_c + nadp_c", 7),
        "back": ("sbt_c + nad_c --> f6p_c + nadh_c", 6),
    }
    compounds = {"sbt_c": ("polyol", "C6H13O9P")}
    assert routes(textbook, extend(textbook, hand_state(textbook), compounds, reactions)) == {
        "G6P to F6P via polyol": ["g6p", "f6p", 6, ["out", "back"]]
    }


def test_many_routes_with_long_names_keep_apart(textbook):
    ends = ["pyr_c", "akg_c", "r5p_c", "oaa_c"] * 3
    compounds = {f"p{n}_c": (f"Wide-named compound number {n}", "C3H6O3") for n in range(12)}
    reactions = {}
    for compound, end in zip(compounds, ends, strict=True):
        reactions[f"make_{compound}"] = f"{end} --> {compound}", 1
        reactions[f"drain_{compound}"] = f"{compound} -->", 1
    rows = extend(textbook, hand_state(textbook), compounds, reactions).to_frame().T
    ax = plot.flux_map([rows, rows * -0.044], textbook)
    ax.figure.draw_without_rendering()
    texts = [text for text in ax.texts if text.get_text()]
    boxes = [text.get_window_extent().padded(-0.5) for text in texts]
    pyplot.close(ax.figure)
    assert sum(text.get_text().startswith("Wide-named") for text in texts) == 12
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_a_large_drain_from_the_map_into_biomass_is_no_detour(textbook):
    recipe = textbook.reactions.Biomass_Ecoli_core.reaction
    fluxes = extend(textbook, hand_state(textbook), {}, {"other_cells": (recipe, 5)})
    assert routes(textbook, fluxes) == {}
