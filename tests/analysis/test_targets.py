"""Genes to raise, lower or delete for more of a product."""

import cobra
import pytest

import cobra_wbp
from cobra_wbp.cli._program import app
from tests.support import build


def plant():
    """Food becomes growth, by a road or a lane, or the product. `locked` cannot be made."""
    reactions = {
        "EX_food": ({"food": -1}, -10, 0),
        "carrier": ({"food": -1, "A": 1}, 0, 100),
        "road": ({"A": -1, "B": 1}, 0, 100),
        "growth": ({"B": -1}, 0, 100),
        "synthase": ({"A": -1, "P": 1}, 0, 100),
        "shut": ({"A": -1, "locked": 1}, 0, 0),
    }
    model = build(reactions, "growth")
    for reaction, rule in {"carrier": "c", "road": "r", "synthase": "s1 and s2"}.items():
        model.reactions.get_by_id(reaction).gene_reaction_rule = rule
    return model


def test_the_fold_of_a_metabolites_pathway_and_the_model_stays(method):
    model = plant()
    before = cobra.io.model_to_dict(model)
    targets = cobra_wbp.rank_targets(model, "P", seed=1, method=method, fraction_of_optimum=0.99)
    assert targets.action.to_dict() == {"s1": "raise", "s2": "raise", "r": "lower"}
    assert targets.fold.s1 == pytest.approx((5 + 1) / (0 + 1), rel=0.05)
    assert targets.fold.r == pytest.approx((5 + 1) / (10 + 1), rel=0.05)
    assert targets.reactions.s1 == ["synthase"]
    assert cobra.io.model_to_dict(model) == before
    assert len(model.variables) == 2 * len(model.reactions)


@pytest.mark.parametrize(("rule", "action"), [("w", "delete"), ("r", "lower"), ("w or x", "lower")])
def test_a_gene_is_deleted_only_if_that_works_and_the_cell_survives(rule, action):
    """Only the plain cell wastes food. The gene `r` also makes the road to growth."""
    model = plant()
    waste = model.add_boundary(model.metabolites.A, type="demand")
    waste.gene_reaction_rule = rule
    targets = cobra_wbp.rank_targets(
        model, "P", seed=1, measured={waste.id: (4, 0.1)}, fraction_of_optimum=0.99
    )
    assert targets.action[rule[0]] == action


def test_a_competing_product_is_to_be_deleted(textbook):
    textbook.reactions.EX_o2_e.lower_bound = -8
    textbook.reactions.ALCD2x.gene_reaction_rule = "b1241"
    textbook.reactions.ACALD.gene_reaction_rule = "b1241"
    rates = {"EX_glc__D_e": (-10, 0), "EX_etoh_e": (6, 0.1), "Biomass_Ecoli_core": (0.4, 0.02)}
    targets = cobra_wbp.rank_targets(textbook, "EX_lac__D_e", seed=1, n=200, measured=rates)
    assert targets.action["b1241"] == "delete"
    assert targets.action["b1380"] == "raise"


@pytest.mark.parametrize("product", ["locked", "shut", "EX_food"])
def test_a_product_that_cannot_be_made_is_an_error(product):
    with pytest.raises(cobra_wbp.InfeasibleError, match="cannot make"):
        cobra_wbp.rank_targets(plant(), product)


def test_a_products_name_leads_to_its_ids(textbook):
    with pytest.raises(ValueError, match="Did you mean succ_c, succ_e"):
        cobra_wbp.rank_targets(textbook, "succinate")


def test_the_command_prints_the_genes_and_shows_both_cells(tmp_path, capsys):
    page = tmp_path / "r.html"
    arguments = ["targets", "textbook", "pyr_c", "--costs", "network", "--report", str(page)]
    app([*arguments, "-n", "200"], standalone_mode=False)
    assert capsys.readouterr().out.startswith("gene,name,action,fold,reactions\n")
    assert "making Pyruvate" in page.read_text("utf-8")
