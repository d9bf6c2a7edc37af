import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cobra_wbp import ConvergenceWarning, KHRSampler, diagnose, sample
from cobra_wbp._khr.sweep import basis, layout
from cobra_wbp._khr.sweep.walk import SweepWalk, visiting_order, wanted_visits
from tests.support import build, chain, disagreement, follows, split, violation


def test_it_is_the_default_and_ignores_the_number_of_threads(ijo1366):
    one, two = (sample(ijo1366, 300, processes=count, seed=1) for count in (1, 2))
    assert one.equals(two)
    assert one.attrs == two.attrs
    assert one.attrs["walk"] == "sweep"
    assert violation(ijo1366, one) < 1e-8


@pytest.mark.parametrize("chains", [1, 3, 9])
def test_any_number_of_chains(hrbc, chains):
    samples = KHRSampler(hrbc, chains=chains, seed=1).sample(1000)
    assert diagnose(samples).ess_bulk.min() > 400
    assert not samples.duplicated().any()


def test_cobras_habitual_thinning_gives_good_rows(ijo1366):
    assert sample(ijo1366, thinning=100, seed=1).attrs["ess"] > 400


def test_it_agrees_with_the_billiard_walk_under_every_kind_of_density(textbook):
    priors = {"PGI": stats.laplace(4, 2), "CS": stats.gamma(3)}
    options = {
        "priors": priors,
        "measured": {"EX_glc__D_e": (-8, 0.4)},
        "pfba_factor": 3,
        "beta": 5,
    }
    sweep, billiard = (
        KHRSampler(textbook, walk=walk, seed=1, **options).sample(6000)
        for walk in ("sweep", "billiard")
    )
    assert disagreement(sweep, billiard) < 1
    assert disagreement(sweep, sample(textbook, 6000, seed=1, **options | {"pfba_factor": 2})) > 1


def test_walls_that_are_not_tracked_still_hold(monkeypatch):
    monkeypatch.setattr(layout, "_NEAR_IF_CHEAP", 0.0)
    monkeypatch.setattr(SweepWalk, "adapt", lambda *_: None)
    model = build({"total": ({"A": 1}, 0, 1.7), "a": ({"A": -1}, 0, 1), "b": ({"A": -1}, 0, 1)})
    sweep = KHRSampler(model, seed=1)
    rows = sweep.sample(20_000)
    assert sweep._ensemble.chains[0].rejections.sum() > 100
    assert violation(model, rows) < 1e-12
    assert disagreement(rows, KHRSampler(model, walk="coordinate", seed=1).sample(20_000)) < 1


def test_single_precision_does_not_bias_a_narrow_flux_beside_wide_ones():
    model = split(3, inflow=(1e6, 1e6), branch=(0, 1e7))
    model.reactions.branch0.bounds = 1000, 1000 + 1e-4
    assert follows(sample(model, 20_000, seed=1), "branch0", stats.uniform(1000, 1e-4).cdf)


@pytest.mark.filterwarnings("ignore::cobra_wbp.ConvergenceWarning")
@pytest.mark.parametrize("thinning", [1, None])
def test_means_scatter_as_diagnose_says(textbook, thinning):
    tables = [
        diagnose(sample(textbook, 2048, thinning=thinning, seed=seed).iloc[:, :12])
        for seed in range(24)
    ]
    scatter = pd.concat([table["mean"] for table in tables], axis=1).std(axis=1)
    assert 0.75 < (scatter / np.mean([table.mcse for table in tables], axis=0)).median() < 1.25


def test_walkers_that_are_stuck_in_different_modes_warn():
    edges = [0, 1, 30, 31]
    weights = [1, 1e-30, 1]
    prior = stats.rv_histogram((weights, edges), density=False)
    sampler = KHRSampler(chain(0, 31), seed=1, priors={"step": prior})
    with pytest.warns(ConvergenceWarning, match="step"):
        sampler.sample(1000)


def test_the_warm_up_tracks_the_bounds_that_reject_legs(monkeypatch):
    monkeypatch.setattr(layout, "_NEAR_IF_CHEAP", 0.0)
    model = build({"total": ({"A": 1}, 0, 1.7), "a": ({"A": -1}, 0, 1), "b": ({"A": -1}, 0, 1)})
    sampler = KHRSampler(model, seed=1)
    sampler.sample(2000)
    assert sampler._ensemble.chains[0].rejections.sum() == 0


def test_a_kink_has_its_exact_law():
    # Three fluxes of one size, and a least total of 3 from the fixed one: exp(-rate * |step|).
    model = chain(-50, 50)
    model.add_reactions(
        build({"source": ({"C": 1}, 1.5, 1.5), "sink": ({"C": -1}, 0, 9)}).reactions
    )
    samples = sample(model, 20_000, seed=1, pfba_factor=2)
    assert follows(samples, "step", stats.laplace(0, 1).cdf)
    assert not follows(samples, "step", stats.laplace(0, 1.15).cdf)


def test_a_genome_scale_model_needs_few_sweeps_and_its_freed_hubs_few_entries(ijo1366, monkeypatch):
    sampler = KHRSampler(ijo1366, seed=1)
    assert sampler.thinning <= 16
    gaussian = sampler._polytope.gaussian
    entries = basis.sweep_directions(gaussian)[0].nnz
    monkeypatch.setattr(basis, "_MOST_ROUNDS", 0)
    assert entries < 0.8 * basis.sweep_directions(gaussian)[0].nnz


def test_slow_and_cheap_directions_are_visited_more_often_and_evenly():
    usual, slow, cheap = wanted_visits(np.array([1, 0.1, 1]), lengths=np.array([90, 90, 2]))
    assert usual < cheap < slow
    order = visiting_order(np.array([0.1, 4, 1, 1, 1]))
    assert np.bincount(order).tolist() == [1, 4, 1, 1, 1]
    assert np.diff(np.flatnonzero(order == 1)).max() <= 2


def test_an_inexact_basis_gives_way_to_the_billiard_walk(hrbc, monkeypatch):
    monkeypatch.setattr(basis, "_LARGEST_ERROR", 0.0)
    assert sample(hrbc, 10, seed=1).attrs["walk"] == "billiard"
    with pytest.raises(ArithmeticError, match="Use walk='billiard'"):
        KHRSampler(hrbc, walk="sweep")


def one_row_from_the_centre(sampler, sweeps, repeats):
    """Where `repeats` sets of 16 walkers get to, and the mean square of their steps in a sweep."""
    walk = sampler._ensemble.walk
    starts = np.tile(sampler._polytope.centre, (16, 1))
    walkers = walk.walkers(starts, np.random.default_rng(0), is_pilot=True)
    ends = np.empty((repeats, 16, 1, starts.shape[1]))
    for out in ends:
        walkers.points[:] = starts.T
        list(walk.run(walkers, sweeps, out))
    return ends.reshape(16 * repeats, -1), walkers.squared_steps.mean() / (repeats * sweeps)


def test_a_leg_runs_backward_as_often_as_forward():
    sampler = KHRSampler(split(3), seed=1)
    walk = sampler._ensemble.walk
    walk.order = np.array([0, 1], dtype=np.uint32)
    ends, _ = one_row_from_the_centre(sampler, sweeps=1, repeats=1000)
    # In a fixed order, the flux that moves second would spread 15% further than the first.
    first, second = ends[:, walk.free].std(axis=0)
    assert first == pytest.approx(second, rel=0.04)


def test_the_inner_sweeps_of_a_leg_over_relax():
    sampler = KHRSampler(chain(), seed=1)
    sampler._ensemble.walk.order = np.array([0], dtype=np.uint32)
    _, mean_square = one_row_from_the_centre(sampler, sweeps=16, repeats=500)
    # In variances: 1 for the Gibbs step from the centre, 2 for the other three, and 4 for each of
    # the twelve mirror images.
    fitted_variance = sampler._polytope.gaussian.sd[0] ** 2
    in_variances = mean_square * fitted_variance / (2**2 / 12)
    assert in_variances == pytest.approx((1 + 3 * 2 + 12 * 4) / 16, rel=0.05)


def test_a_walkers_runs_are_kept_apart_under_a_low_thinning(textbook):
    rows = KHRSampler(textbook, 1, chains=1, seed=1).sample(256 * 40)
    runs = rows["CS"].to_numpy().reshape(40, 16, 16)  # by time, walker and row
    within = np.corrcoef(runs[:, :, -2].ravel(), runs[:, :, -1].ravel())[0, 1]
    across = np.corrcoef(runs[:-1, :, -1].ravel(), runs[1:, :, 0].ravel())[0, 1]
    assert abs(across) < 0.15 < 0.3 < within


def test_stuck_walkers_warn_even_if_every_chain_has_as_many_in_each_mode(hrbc):
    sampler = KHRSampler(hrbc, seed=1)
    generator = np.random.default_rng(0)
    scores = generator.normal(size=(1024, len(sampler._polytope.leaders))).astype(np.float32)
    modes = np.tile([5, 5, -5, -5], 4)  # of a chain's 16 walkers
    scores[:, 0] += np.repeat(modes, 16 * sampler.chains)
    with pytest.warns(ConvergenceWarning, match="chains disagree"):
        figures = sampler._check_convergence(scores)
    assert figures["r_hat"] < 1.05
    assert figures["converged"] is False


def test_the_search_for_hubs_outlasts_idle_rounds_while_the_tableau_is_dense(textbook, monkeypatch):
    gaussian = KHRSampler(textbook, seed=1)._polytope.gaussian
    rounds = []
    monkeypatch.setattr(basis, "_FEWEST_ENTRIES", 0)
    monkeypatch.setattr(basis, "_free_hubs", lambda *_: rounds.append("nothing saved"))
    entries = basis.sweep_directions(gaussian)[0].nnz / gaussian.dimension
    assert len(rounds) == 1
    rounds.clear()
    monkeypatch.setattr(basis, "_ENTRIES_PER_IDLE_ROUND", entries / 5)
    basis.sweep_directions(gaussian)
    assert 3 < len(rounds) <= 6
