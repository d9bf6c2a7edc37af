import numpy as np

from benchmarks.networks import community
from cobra_wbp import WBPSampler
from cobra_wbp._rounding import partners
from tests.support import build


def test_pruning_skips_branches_and_loses_no_strong_partner(textbook, monkeypatch):
    gaussian = WBPSampler(community(textbook, 30))._polytope.gaussian
    columns = np.arange(len(gaussian.mean))
    exact = np.empty((len(columns),) * 2)
    gaussian.correlations(columns, columns, exact)
    np.fill_diagonal(exact, 0)
    monkeypatch.setattr(partners, "_MOST_PARTNERS", len(columns))

    monkeypatch.setattr(partners, "_LEAST_BRANCH", 10**9)  # so that none is probed
    whole = partners.partners(gaussian, columns, columns)
    assert np.abs(whole - exact).max() <= 1.01 * partners._FAINTEST

    monkeypatch.setattr(partners, "_LEAST_BRANCH", 100)
    monkeypatch.setattr(partners, "_LEAST_SAVING", 0.5)  # these members are small
    pruned = partners.partners(gaussian, columns, columns)
    assert pruned.nnz < 0.99 * whole.nnz
    assert np.abs(pruned - exact).max() < 0.06


def test_a_flux_with_too_many_strong_partners_keeps_some(monkeypatch):
    inflow_and_leaks = {"in": ({"m0": 1}, 0, 100), "out": ({"m6": -1}, 0, 100)}
    for number in range(6):
        inflow_and_leaks[f"step{number}"] = {f"m{number}": -1, f"m{number + 1}": 1}, 0, 100
        inflow_and_leaks[f"leak{number}"] = {f"m{number}": -1}, 0, 1
    gaussian = WBPSampler(build(inflow_and_leaks))._polytope.gaussian
    columns = np.arange(len(gaussian.mean))
    assert (abs(partners.partners(gaussian, columns, columns)) > 0.9).sum(axis=1).max() > 3
    monkeypatch.setattr(partners, "_MOST_PARTNERS", 3)
    kept = abs(partners.partners(gaussian, columns, columns))
    assert (kept > 0.9).sum(axis=1).max() == 3
