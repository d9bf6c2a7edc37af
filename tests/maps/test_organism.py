"""The map shows the enzymes of this model, however its file writes them."""

import json

import cobra
import pandas as pd
import pytest

from cobra_wbp import central_fluxes
from cobra_wbp._chemistry.recognition import recognise
from cobra_wbp._maps.matched import match_map
from tests.maps.examples import EXPECTED, add_reaction, hand_state, write_escher


def words_on_map(model):
    drawing = match_map(model, None).drawing
    words = [f"{arrow.caption} {arrow.description}" for arrow in drawing.arrows]
    return " ".join(words + [label.text for label in drawing.labels])


def test_what_the_model_lacks_is_not_named(textbook):
    names = ["PTS", "phosphotransferase", "PFL", "formate-lyase", "PPC", "PTA", "Glyoxylate"]
    assert all(name in words_on_map(textbook) for name in names)
    textbook.remove_reactions(["GLCpts", "FRUpts2", "PFL", "PPC", "PTAr", "ICL", "MALS"])
    add_reaction(textbook, "hexokinase", "glc__D_e + atp_c --> g6p_c + adp_c")
    words = words_on_map(textbook)
    assert [name for name in [*names, "Doudoroff", "KDPG"] if name in words] == []
    assert "HK/PTS" in central_fluxes(hand_state(textbook).to_frame().T, textbook).index


def test_a_decarboxylase_alone_is_no_pyruvate_carboxylase(textbook):
    def reactions():
        return central_fluxes(hand_state(textbook).to_frame().T, textbook).reactions["PC"]

    add_reaction(textbook, "down", "oaa_c --> pyr_c + co2_c")
    assert reactions() == []
    add_reaction(textbook, "up", "oaa_c + adp_c + pi_c <=> pyr_c + co2_c + atp_c")
    assert reactions() == ["down", "up"]


@pytest.mark.parametrize(
    ("name", "compound"),
    [("O2-c0", "o2"), ("O2--c0", None), ("Co2+-e0", None), ("Pyruvate-p0", "pyr")],
)
def test_a_compartment_after_a_hyphen(name, compound):
    assert recognise(cobra.Metabolite("x1", name=name)) == compound


def test_members_count_by_their_abundance(textbook):
    state = hand_state(textbook)
    model = cobra.Model()
    fluxes = {}
    for taxon, abundance, pace in (("a", 0.25, 2), ("b", 0.75, 1)):
        own = {
            old: cobra.Metabolite(f"{old.id}_{taxon}", old.formula, old.name, None, taxon)
            for old in textbook.metabolites
        }
        for old in textbook.reactions:
            new = cobra.Reaction(f"{old.id}_{taxon}", "", "", *old.bounds)
            new.add_metabolites({own[part]: amount for part, amount in old.metabolites.items()})
            if old.boundary:
                (part,) = old.metabolites
                shared = cobra.Metabolite(part.id, part.formula, part.name, None, "m")
                new.add_metabolites({shared: abundance})
            model.add_reactions([new])
            fluxes[new.id] = pace * state[old.id]
    means = central_fluxes(pd.DataFrame([fluxes]), model)["mean"]
    for step in ("HK/PTS", "CS", "ADH"):
        assert means[step] == pytest.approx(1.25 * EXPECTED[step])


def test_escher_adds_up_geckos_isozymes_and_not_their_arm(textbook, tmp_path):
    textbook.remove_reactions(["PGI"])
    equations = {
        "arm_PGI": "g6p_c --> pmet_PGI",
        "PGINo1": "pmet_PGI + 0.01 prot_A1 --> f6p_c",
        "PGINo2": "pmet_PGI + 0.02 prot_B2 --> f6p_c",
        "arm_PGI_REV": "f6p_c --> pmet_PGI_REV",
        "PGI_REVNo1": "pmet_PGI_REV + 0.01 prot_A1 --> g6p_c",
        "PGI_REVNo2": "pmet_PGI_REV + 0.02 prot_B2 --> g6p_c",
    }
    for name, equation in equations.items():
        add_reaction(textbook, name, equation)
    path = write_escher(tmp_path / "map.json", {"PGI": {"g6p_c": -1, "f6p_c": 1}})
    (arrow,) = match_map(textbook, path).drawing.arrows
    assert arrow.terms == {"PGINo1": 1, "PGINo2": 1, "PGI_REVNo1": -1, "PGI_REVNo2": -1}


def test_a_segment_to_a_deleted_node_is_left_out(textbook, tmp_path):
    path = write_escher(tmp_path / "map.json", {"ENO": {"2pg_c": -1, "pep_c": 1, "h2o_c": 1}})
    header, body = json.loads(path.read_text())
    del body["nodes"]["ENO h2o_c"]
    path.write_text(json.dumps([header, body]))
    (arrow,) = match_map(textbook, path).drawing.arrows
    assert (len(arrow.strands), arrow.terms) == (2, {"ENO": 1})
