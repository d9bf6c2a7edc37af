"""From knock-outs to a ranked list of what changed."""

import numpy as np
import pytest
from cobra.flux_analysis import single_gene_deletion

from cobra_wbp import compare, knockouts, rank_changes, sample, scan
from tests.support import split

pytestmark = pytest.mark.filterwarnings("ignore:Conditions that")
OPTIONS = {"fraction_of_optimum": 0.9, "pfba_factor": 1.5, "seed": 1, "processes": 1}


def test_the_known_effects_come_first(ijo1366, method):
    conditions = {
        "a": {},
        "b": {},
        "air": {"bounds": {"EX_o2_e": (0, None)}},
        "pgi": {"genes": "b4025"},
    }
    found = scan(ijo1366, conditions, method=method, **OPTIONS)
    changes = rank_changes(found["a"], found["air"], ijo1366)
    assert {"EX_o2_e", "PFL"} <= set(changes.members[:20].sum())
    assert changes.members["EX_o2_e"] == ["EX_o2_e", "O2tex"]
    assert changes["shift"].abs().astype("float32").is_monotonic_decreasing
    assert (
        "Oxidative Phosphorylation"
        in rank_changes(found["a"], found["air"], ijo1366, by="subsystem").index[:3]
    )
    assert "PGI" in rank_changes(found["a"], found["pgi"]).index[:5]
    assert len(rank_changes(found["a"], found["b"])) <= 1


def test_per_removes_a_change_of_scale(method):
    small, large = (sample(split(3, (v, v)), 2000, method, seed=v) for v in (1, 5))
    assert len(rank_changes(small, large)) > 0
    assert rank_changes(small, large, per="inflow").empty
    assert np.allclose(
        compare(small, large, per="inflow").mean_b, [1, 1 / 3, 1 / 3, 1 / 3], atol=0.03
    )
    with pytest.raises(ValueError, match="never zero"):
        compare(small, 0 * large, per="inflow")
    with pytest.raises(ValueError, match="subsystems"):
        rank_changes(small, large, split(3), by="subsystem")


def test_a_screen_agrees_with_cobra_and_computes_equals_once(textbook, tmp_path):
    results = scan(textbook, knockouts(textbook), 8, seed=1, processes=1, output=tmp_path)
    report, expected = results.report, single_gene_deletion(textbook, processes=1)
    expected.index = [next(iter(ids)) for ids in expected.ids]
    assert np.allclose(report.optimum[expected.index], expected.growth, atol=1e-6, equal_nan=True)
    assert set(report.index[report.status == "no growth"]) == set(
        expected.index[expected.growth.abs() < 1e-9]
    )
    assert (report.seconds > 0).sum() < 0.5 * len(report)
    twin = results["b1723"]  # pfkB, which pfkA stands in for
    assert twin.equals(results["wild type"])
    assert twin.attrs["condition"] == "b1723"
    again = scan(textbook, knockouts(textbook, ["b1723"]), 8, seed=1, processes=1, output=tmp_path)
    assert again.report.resumed.all()
    assert all(gene.functional for gene in textbook.genes)


def test_genes_by_name_and_in_pairs(textbook):
    results = scan(
        textbook,
        {"one": {"genes": ["pfkA"]}, "both": {"genes": ["PFKA", "b1723"]}},
        20,
        processes=1,
    )
    assert (results["both"].PFK == 0).all()
    assert (results["one"].PFK > 0).all()
    with pytest.raises(ValueError, match=r"no gene 'pfkZ'\. Did you mean"):
        knockouts(textbook, ["pfkZ"])
