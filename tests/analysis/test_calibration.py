import numpy as np
import pytest
from scipy import stats

from cobra_wbp import diagnose, fit_beta, sample
from tests.support import chain


@pytest.mark.parametrize("beta", [-3.0, 1.0, 500.0])
@pytest.mark.parametrize("direction", ["max", "min"])
def test_recovers_beta_on_a_line(beta, direction):
    model = chain(0, 2)
    model.objective_direction = direction
    law = stats.truncexpon(2 * abs(beta), scale=1 / abs(beta))
    mean = 2 - law.mean() if (beta > 0) == (direction == "max") else law.mean()
    # 8,000 rows leave a standard error of at most 0.016 sd in the mean.
    assert abs(fit_beta(model, mean, seed=1) - beta) * law.std() < 4 * 0.016


def test_beta_alone_limits_a_minimised_objective():
    model = chain(0, np.inf)
    model.objective_direction = "min"
    assert fit_beta(model, 0.25, seed=1) == pytest.approx(4, rel=4 * 0.016)


def test_matches_a_growth_rate_given_priors(textbook):
    priors = {"EX_glc__D_e": stats.norm(-8.5, 0.4)}
    beta = fit_beta(textbook, 0.6, priors=priors, seed=1)
    found = diagnose(sample(textbook, 4000, seed=2, priors=priors, beta=beta))
    mean, sd, error = found.loc["Biomass_Ecoli_core", ["mean", "sd", "mcse"]]
    assert abs(mean - 0.6) < 4 * np.hypot(error, 0.016 * sd)


def test_a_mean_out_of_reach_gives_the_range(textbook):
    with pytest.raises(ValueError, match=r"range is \[0, 0\.8739"):
        fit_beta(textbook, 0.9)
