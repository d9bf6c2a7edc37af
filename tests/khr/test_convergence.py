import warnings

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import signal

from cobra_wbp import ConvergenceWarning, KHRSampler
from cobra_wbp._khr.convergence import agreement, alarming_r_hat, judge_convergence, quick_check


def autoregressive(correlation, rows, fluxes):
    """Four stationary chains, with an autocorrelation time of (1 + c) / (1 - c)."""
    noise = np.random.default_rng(0).normal(size=(4, rows + 200, fluxes))
    return signal.lfilter([1], [1, -correlation], noise, axis=1)[:, 200:]


@pytest.mark.parametrize("correlation", [0, 0.5, 0.9])
def test_the_ess_is_that_of_a_known_process(correlation):
    ess = agreement(autoregressive(correlation, 2000, 40)).ess
    assert np.median(ess) == pytest.approx(8000 * (1 - correlation) / (1 + correlation), rel=0.07)


@pytest.mark.parametrize("fluxes", [3, 21])
def test_r_hat_is_arvizs(fluxes):
    draws = autoregressive(0.8, 60, fluxes)
    expected = array_stats.rhat(np.moveaxis(draws, 2, 0), method="split")
    assert agreement(draws).r_hat == pytest.approx(expected, abs=1e-4)


def test_chains_that_sit_apart_are_worth_few_rows():
    draws = autoregressive(0, 1000, 3) + np.arange(4)[:, None, None]
    assert agreement(draws).ess.max() < 20


def test_spreads_that_mix_slowly_count():
    generator = np.random.default_rng(0)
    sizes = np.repeat(generator.exponential(size=(4, 25, 3)), 40, axis=1)
    draws = generator.normal(size=sizes.shape)
    assert quick_check(draws).ess.min() > 3000
    assert quick_check(sizes * draws).ess.max() < 1500


@pytest.mark.parametrize(
    ("rows", "r_hat", "ess", "dimension", "verdict"),
    [
        (10, None, None, 500, None),
        (1000, None, None, 0, None),
        (40, 1.3, 13, 500, None),
        (40, 0.99, 40, 1, None),  # good figures, by luck
        (40, 3.0, 6, 500, False),
        (100, 1.13, 25, 500, None),
        (200, 1.06, 45, 500, True),
        (200, 1.06, 12, 500, None),
        (200, 1.18, 25, 500, None),
        (200, 1.18, 25, 1, False),  # one flux has only one chance to look so bad
        (1000, 1.07, 60, 500, False),
        (100_000, 1.02, 300, 500, True),
    ],
)
def test_verdicts(rows, r_hat, ess, dimension, verdict):
    assert judge_convergence(rows, 4, r_hat, ess, dimension) is verdict


@pytest.mark.parametrize("rows", [8, 25, 50])
def test_chance_raises_no_alarm_but_a_stray_chain_does(rows):
    draws = autoregressive(0.07, rows, 10_000)
    limit = alarming_r_hat(4 * rows, 4, dimension=5000)
    assert 1.05 < agreement(draws).r_hat.max() < limit
    draws[0, :, 0] += 8
    assert agreement(draws).r_hat[0] > limit


def test_short_runs_of_a_large_model_are_neither_passed_nor_failed(ijo1366):
    sampler = KHRSampler(ijo1366, seed=1)
    with warnings.catch_warnings():
        warnings.simplefilter("error", ConvergenceWarning)
        verdicts = [sampler.sample(rows).attrs["converged"] for rows in (10, 40, 64, 200, 1000)]
    assert verdicts == [None, None, None, True, True]

    sampler.thinning = 1
    with pytest.warns(ConvergenceWarning, match="chains disagree"):
        assert sampler.sample(64).attrs["converged"] is False
