import re

import cobra
import numpy as np
import pandas as pd
import pytest

from cobra_wbp import central_fluxes
from cobra_wbp._chemistry.recognition import recognise
from tests.maps.examples import EXPECTED, add_reaction, hand_state, rename_metabolites, reverse


def found(model, fluxes):
    steps = central_fluxes(pd.Series(fluxes, dtype=float).to_frame().T, model)
    return steps["mean"][:"growth"].dropna().to_dict()


def test_the_state_by_hand_conserves_carbon(textbook):
    fluxes = hand_state(textbook)
    carriers = ["atp", "adp", "amp", "nad", "nadh", "nadp", "nadph", "q8", "q8h2", "h", "h2o", "pi"]
    for metabolite in textbook.metabolites:
        if metabolite.id[:-2] not in carriers:
            made = [r.metabolites[metabolite] * fluxes[r.id] for r in metabolite.reactions]
            assert sum(made) == 0, metabolite.id


def test_textbook(textbook):
    steps = central_fluxes(hand_state(textbook).to_frame().T, textbook)
    assert steps["mean"].dropna().to_dict() == EXPECTED
    assert list(steps) == ["substrate", "product", "mean", "sd", "reactions"]
    assert not steps.duplicated(["substrate", "product"]).any()
    assert steps.loc["PGI"].tolist() == ["g6p", "f6p", 7, 0, ["PGI"]]
    assert steps.reactions["EDD"] == []
    assert np.isnan(steps.sd["EDD"])


def test_reactions_reversed_scaled_and_renamed(textbook):
    fluxes = hand_state(textbook)
    rewritten = {}
    for number, reaction in enumerate(list(textbook.reactions)):
        factor = 1 if reaction.objective_coefficient else (-1, 2, -0.5)[number % 3]
        rewritten[f"v{number}"] = fluxes[reaction.id] / factor
        reaction *= factor
        reaction.id = f"v{number}"
        reaction.name = ""
    assert found(textbook, rewritten) == EXPECTED


def test_split_halves(textbook):
    fluxes = hand_state(textbook)
    halves = []
    for reaction in textbook.reactions:
        if reaction.reversibility:
            half = reaction.copy()
            half.id = f"{reaction.id}_REV"
            reverse(half)
            halves.append(half)
            fluxes[half.id] = 50.0
            fluxes[reaction.id] += 50.0
    textbook.add_reactions(halves)
    assert found(textbook, fluxes) == EXPECTED


def only_annotation(database):
    """Metabolites that textbook does not link to this database keep their names."""

    def describe(metabolite):
        if database not in metabolite.annotation:
            return {"name": metabolite.name}
        return {"annotation": {database: metabolite.annotation[database]}}

    return describe


SPELLINGS = {
    "names": lambda m: {"name": m.name},
    "old names": lambda m: {"name": f"M_{re.sub(r'[^A-Za-z0-9]', '_', m.name)}_{m.formula}"},
    "old ids": lambda m: {"id": f"{m.id[:-2].replace('__', '-')}[{m.compartment}]"},
    "escaped ids": lambda m: {"id": f"M_{m.id.replace('__', '_DASH_')}0"},
    "KEGG": only_annotation("kegg.compound"),
    "ChEBI": only_annotation("chebi"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_any_one_way_to_name_metabolites_is_enough(textbook, spelling):
    rename_metabolites(textbook, SPELLINGS[spelling])
    assert found(textbook, hand_state(textbook)) == EXPECTED


@pytest.mark.parametrize(
    ("identifier", "name", "formula", "compound"),
    [
        ("cpd00079_c0", "", None, "g6p"),
        ("s1", "beta-D-Glucose 6-phosphate [cytosol]", None, "g6p"),
        ("s1", "3-phosphonato-D-glycerate(3-)", None, "3pg"),
        ("s1", "N(6)-[(R)-S(8)-acetyldihydrolipoyl]-L-lysine residue", None, "adhlam"),
        ("s1", "Pyruvic acid", None, "pyr"),
        ("s1", "acetyl-coenzyme A", None, "accoa"),
        ("g3p_c", "glycerol 3-phosphate", None, "glyc3p"),
        ("lac_D_c", "lactate", None, "lac__D"),
        ("s1", "D-malate", None, "mal__D"),
        ("mal_c", "", None, "mal__L"),
        ("mal_c", "maltose", None, None),
        ("s1", "L-ribulose 5-phosphate", None, None),
        ("s1", "2-deoxy-D-glucose 6-phosphate", None, None),
        ("s1", "O2-", "O2", None),
        ("s1", "Co2+", None, None),
        ("pep_c", "peptide", "C8H14N2O5", None),
    ],
)
def test_look_alikes(identifier, name, formula, compound):
    assert recognise(cobra.Metabolite(identifier, formula, name)) == compound


def test_annotations_that_disagree_decide_nothing():
    metabolite = cobra.Metabolite("s1")
    metabolite.annotation = {"seed.compound": "cpd00221"}
    assert recognise(metabolite) == "lac__D"
    metabolite.annotation["kegg.compound"] = "['C00186']"
    assert recognise(metabolite) is None


@pytest.mark.parametrize(
    ("equations", "changes"),
    [
        (["f6p_m --> g6p__B_m"], {"PGI": -1}),
        (["mal__L_c + oaa_m --> mal__L_m + oaa_c"], {}),
        (["oaa_c + ala__L_c --> pyr_c + asp__L_c"], {}),
        (["f6p_c + pi_c --> e4p_c + actp_c"], {}),
        (["akg_c + o2_c + pro__L_c --> succ_c + co2_c + 4hpro_c"], {}),
        (["3 fum_c + x_c --> 3 succ_c + y_c"], {"SDH": -3}),
        (["g6p_c + r5p_c + e4p_c + pep_c + oaa_c + accoa_c --> pyr_c + recipe_c"], {}),
        (["2 g6p_c --> f6p_c + x_c"], {}),
        (["g3p_c + nadp_c --> 3pg_c + nadph_c"], {"GAPDH": 1, "PGK": 1}),
        (["13dpg_c --> 23dpg_c", "23dpg_c --> 3pg_c"], {"PGK": 1}),
        (["xu5p__D_c --> g3p_c + c2_c", "r5p_c + c2_c --> s7p_c"], {"TKT1": 1}),
        (["icit_c --> osuc_c", "osuc_c --> akg_c + co2_c"], {"IDH": 1}),
        (["pyr_c --> hethmpp_c + co2_c", "hethmpp_c --> adhlam_c", "adhlam_c --> accoa_c"],
         {"PDH/PFL": 1}),
        (["2 pep_c + 2 adp_c --> 2 pmet_PYK", "pmet_PYK + 1e-5 prot_A --> pyr_c + atp_c",
          "pmet_PYK + 2e-5 prot_B --> pyr_c + atp_c"], {"PYK/PTS": 2}),
    ],
)  # fmt: skip
def test_one_more_route(textbook, equations, changes):
    fluxes = hand_state(textbook)
    for number, equation in enumerate(equations):
        fluxes[add_reaction(textbook, f"new{number}", equation).id] = 1.0
    expected = {step: flux + changes.get(step, 0) for step, flux in EXPECTED.items()}
    assert found(textbook, fluxes) == expected


def test_a_model_that_leaves_out_carbon_dioxide(hrbc):
    steps = central_fluxes(pd.DataFrame(1.0, [0], hrbc.reactions.list_attr("id")), hrbc)
    assert steps.reactions["GND"] == ["PDGH"]
    assert steps.reactions["L-LDH"] == ["LDH"]


def test_growth_is_not_whatever_is_maximised(textbook):
    textbook.reactions.ATPM.name = "Non-growth associated maintenance"
    textbook.objective = "ATPM"
    steps = central_fluxes(hand_state(textbook).to_frame().T, textbook)
    assert steps.reactions["growth"] == ["Biomass_Ecoli_core"]
