import re

import numpy as np
import pandas as pd
import pytest

import cobra_wbp
from tests.support import split


def routes(*rules):
    """Parallel routes out of one metabolite, so that only their genes tell them apart."""
    model = split(len(rules))
    for number, rule in enumerate(rules):
        model.reactions.get_by_id(f"branch{number}").gene_reaction_rule = rule
    return model


def levels_behind(costs):
    """Each route's level over the first's."""
    return ((costs.branch0 / costs.drop("inflow")) ** 2).tolist()


def test_levels_follow_the_gene_rules():
    model = routes("a", "a or b", "a and b", "(a and b) or c", "b and unmeasured", "x or y")
    costs = cobra_wbp.expression_costs(model, {"a": 10, "b": 30, "c": 20, "x": np.nan})
    assert levels_behind(costs) == pytest.approx([1, 4, 2, 4, 3, 4])
    assert costs.inflow == 1
    assert costs.attrs == {"genes_found": 3, "genes_in_model": 6}


@pytest.mark.parametrize("ids", ["1 2 3 .", "Acp1 Ada Cat .", "1 2 3 _AT"])
def test_a_gene_counts_once_however_many_transcripts_it_has(ids):
    a, b, c, mark = ids.split()
    rules = ["A1 or A2 or A3", "(A1 and B1) or (B2 and A2)", "(A1 or C1) or A2", "A1 and A2 and B1"]
    for letter, gene in zip("ABC", (a, b, c), strict=True):
        rules = [re.sub(rf"\b{letter}(?=\d)", gene + mark, rule) for rule in rules]
    costs = cobra_wbp.expression_costs(routes(*rules), {a: 10, b: 30, c: 500})
    whole = routes("a", "a and b", "a or c", "a and b")
    assert costs.equals(cobra_wbp.expression_costs(whole, {"a": 10, "b": 30, "c": 500}))


def test_the_genes_of_one_cosmid_are_no_transcripts():
    costs = cobra_wbp.expression_costs(routes("K10B3.7", "F25H5.3 or F25H5.4"))
    assert levels_behind(costs) == pytest.approx([1, 2])


def test_a_scan_knocks_out_a_gene_with_all_its_transcripts():
    model = routes("11.1 or 11.2", "22.1", "33.1")
    for transcript in ("11.1", "11.2"):
        model.genes.get_by_id(transcript).name = "ABC1"
    screen = cobra_wbp.knockouts(model)
    assert (screen["11"], screen["11.1"]) == ({"genes": ["11.1", "11.2"]}, {"genes": ["11.1"]})
    conditions = {name: {"genes": [name]} for name in ("11", "abc1", "11.1")}
    with pytest.warns(cobra_wbp.SamplingWarning, match="11.1 .* closes no reaction"):
        results = cobra_wbp.scan(model, conditions, 400, seed=1, processes=1)
    assert [results[name].branch0.max() > 0 for name in conditions] == [False, False, True]


def test_zero_is_dear_and_missing_is_typical():
    costs = cobra_wbp.expression_costs(routes("a", "b", "c"), {"a": 50, "b": 0})
    assert levels_behind(costs) == pytest.approx([1, 0.1, 1])


def test_the_unit_does_not_matter(textbook):
    genes = [gene.id for gene in textbook.genes]
    levels = pd.Series(np.random.default_rng(0).lognormal(size=len(genes)), genes)
    costs = cobra_wbp.expression_costs(textbook, levels)
    assert np.allclose(cobra_wbp.expression_costs(textbook, 1e-6 * levels), costs)
    assert not np.allclose(cobra_wbp.expression_costs(textbook, levels**2), costs)


def test_a_side_route_is_dearer_than_a_main_road(textbook):
    costs = cobra_wbp.expression_costs(textbook)
    # One gene each. PGL's metabolites have two reactions at the least, and PGI's four.
    assert pytest.approx(2**0.5) == costs.PGL / costs.PGI


def test_a_panel_of_names_is_announced(textbook):
    with pytest.warns(cobra_wbp.SamplingWarning, match="2 of the model's 137 genes"):
        costs = cobra_wbp.expression_costs(textbook, {"pgi": 90, "zwf": 10})
    change = costs / cobra_wbp.expression_costs(textbook)
    assert change.PGI < change.TPI < change.G6PDH2r


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        ({"b4025": -1.5}, "b4025 is negative"),
        ({"b4025": "high"}, "b4025 must be a number"),
        ({"b4025": 1, "pgi": 2}, "b4025 has two levels"),
        ({"YAL012W": 1}, "YAL012W, and the model has b1241"),
        (pd.DataFrame({"day": [1], "night": [2]}, ["b4025"]), "one of day, night"),
    ],
)
def test_bad_levels(textbook, levels, message):
    with pytest.raises(ValueError, match=message):
        cobra_wbp.expression_costs(textbook, levels)
