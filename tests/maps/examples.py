"""A steady state worked out by hand, ways to rewrite a model, and a small Escher map."""

import json

import cobra
import numpy as np
import pandas as pd

from cobra_wbp._analysis.summaries import RunSummary
from cobra_wbp._maps.matched import match_map
from cobra_wbp._report.maps import ReportMap
from cobra_wbp._report.records import ShownCondition
from cobra_wbp._report.sources import Samples

HOSTILE = '<img src=x onerror="throw 1"></script> $x^$ &amp;'

# The carbon of 10 glucose in textbook: 3 through the pentose phosphate pathway, 1 round the
# glyoxylate shunt, and the rest burnt or fermented. A step has its flux and its reactions'.
BY_HAND = {
    "glucose uptake": (10, {"EX_glc__D_e": -10}),
    "HK/PTS": (10, {"GLCpts": 10}),
    "PGI": (7, {"PGI": 7}),
    "PFK": (9, {"PFK": 11, "FBP": 2}),
    "FBA": (9, {"FBA": 9}),
    "TPI": (9, {"TPI": 9}),
    "GAPDH": (19, {"GAPD": 19}),
    "PGK": (19, {"PGK": -19}),
    "PGM": (19, {"PGM": -19}),
    "ENO": (19, {"ENO": 19}),
    "PYK/PTS": (17, {"PYK": 8, "PPS": 1}),
    "PDH/PFL": (16, {"PDH": 12}),
    "PFL": (4, {"PFL": 4}),
    "G6PDH": (3, {"G6PDH2r": 3}),
    "PGL": (3, {"PGL": 3}),
    "GND": (3, {"GND": 3}),
    "RPE": (2, {"RPE": 2}),
    "RPI": (1, {"RPI": -1}),
    "TKT1": (1, {"TKT1": 1}),
    "TAL": (1, {"TALA": 1}),
    "TKT2": (1, {"TKT2": 1}),
    "CS": (6, {"CS": 6}),
    "ACN": (6, {"ACONTa": 6, "ACONTb": 6}),
    "IDH": (5, {"ICDHyr": 5}),
    "AKGDH": (5, {"AKGDH": 5}),
    "SCS": (5, {"SUCOAS": -5}),
    "SDH": (4, {"SUCDi": 104, "FRD7": 100}),
    "FUM": (4, {"FUM": 4}),
    "MDH": (4, {"MDH": 4}),
    "ICL": (1, {"ICL": 1}),
    "MS": (1, {"MALS": 1}),
    "PPC/PCK": (2, {"PPC": 5, "PPCK": 3}),
    "ME": (1, {"ME1": 0.25, "ME2": 0.75}),
    "D-LDH": (2, {"LDH_D": -2, "D_LACt2": -2}),
    "ACALD": (3, {"ACALD": -3}),
    "ADH": (3, {"ALCD2x": -3, "ETOHt2r": -3}),
    "PTA/ACS": (6, {"PTAr": 6, "ACKr": -6, "ACt2r": -6}),
    "D-lactate secretion": (2, {"EX_lac__D_e": 2}),
    "formate secretion": (4, {"EX_for_e": 4, "FORti": 4}),
    "ethanol secretion": (3, {"EX_etoh_e": 3}),
    "acetate secretion": (6, {"EX_ac_e": 6}),
    "succinate secretion": (2, {"EX_succ_e": 2, "SUCCt3": 2}),
    "CO2 secretion": (24, {"EX_co2_e": 24, "CO2t": -24}),
    "oxygen uptake": (20, {"EX_o2_e": -20, "O2t": 20, "CYTBD": 40}),
    "FRK": (0, {}),
    "growth": (0, {}),
}
EXPECTED = {step: flux for step, (flux, _) in BY_HAND.items()}


def hand_state(model):
    fluxes = pd.Series(0.0, index=model.reactions.list_attr("id"))
    for _, reactions in BY_HAND.values():
        fluxes.update(pd.Series(reactions, dtype=float))
    return fluxes


def report_map(model, escher_path=None):
    return ReportMap(match_map(model, escher_path))


def page_values(page_map, means, sds, rows=None, attrs=None, knocked_out=()):
    """What the report's page gets for a condition with these means and sds by reaction."""
    unused = np.zeros(len(means))
    summary = RunSummary(tuple(means.index), means.to_numpy(), sds.to_numpy(), unused, unused, 1)
    condition = ShownCondition("", "ok")
    samples = Samples(attrs or {}, lambda: summary, lambda: rows, knocked_out)
    page_map.add_to(condition, samples, summary, rows, is_reference=True)
    return condition.map


def add_reaction(model, name, equation):
    reaction = cobra.Reaction(name)
    model.add_reactions([reaction])
    reaction.build_reaction_from_string(equation, verbose=False)
    return reaction


def reverse(reaction):
    reaction *= -1


def rename_metabolites(model, describe):
    """Give each metabolite only what `describe` returns, and otherwise a meaningless id."""
    for number, metabolite in enumerate(list(model.metabolites)):
        fields = {"id": f"x{number}", "name": "", "annotation": {}, "formula": None}
        for field, value in (fields | describe(metabolite)).items():
            setattr(metabolite, field, value)


def write_escher(path, equations, heading="Glycolysis"):
    """A map with one row for each reaction: substrates on the left, products on the right."""
    nodes = {}
    reactions = {}
    for row, (name, stoichiometry) in enumerate(equations.items()):
        y = 300 * row
        nodes[name] = {"node_type": "midmarker", "x": 400, "y": y}
        segments = {}
        for place, (metabolite, coefficient) in enumerate(stoichiometry.items()):
            key = f"{name} {metabolite}"
            position = {"x": 0 if coefficient < 0 else 800, "y": y + 40 * place}
            nodes[key] = position | {
                "node_type": "metabolite",
                "bigg_id": metabolite,
                "node_is_primary": place < 2,
                "label_x": 420,  # all on one spot, as a careless author might leave them
                "label_y": y - 40,
            }
            # Escher's files list a segment's ends in either order.
            segments[key] = {"from_node_id": key, "to_node_id": name, "b1": None, "b2": None}
        reactions[name] = {
            "bigg_id": name,
            "name": f"The enzyme {name}",
            "label_x": 420,
            "label_y": y - 40,
            "segments": segments,
            "metabolites": [
                {"bigg_id": metabolite, "coefficient": coefficient}
                for metabolite, coefficient in stoichiometry.items()
            ],
        }
    texts = {"1": {"text": heading, "x": 420, "y": -40}}
    body = {"reactions": reactions, "nodes": nodes, "text_labels": texts}
    path.write_text(json.dumps([{"map_name": heading}, body]))
    return path
