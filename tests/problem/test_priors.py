import numpy as np
import pytest
from scipy import stats

from cobra_wbp import InfeasibleError, SamplingWarning, WBPSampler, diagnose, sample
from tests.support import chain, follows, split


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"EX_glc_e": 1}, "Did you mean EX_glc__D_e"),
        ({"PGI": np.nan}, "PGI holds NaN"),
        ({"PGI": stats.norm(np.nan, 1)}, "PGI has NaN"),
        ({"PGI": stats.norm(1, -1)}, "PGI has a negative sd"),
        ({"PGI": stats.norm(1, 0)}, "give a number"),
        ({"PGI": (3, 1)}, "above its high"),
        ({"PGI": stats.poisson(3)}, r"PGI \(poisson\) is not supported"),
        ({"PGI": stats.norm}, r"PGI \(norm\) is not supported"),
        ({"PGI": stats.norm([1, 2], 1)}, "arrays"),
        ({"PGI": stats.gamma(-1)}, "scipy rejects"),
        ({"EX_glc__D_e": stats.norm(8, 0.5)}, r"range, \[-10, -0.479.*uptake is negative"),
        ({"Biomass_Ecoli_core": 5}, r"range, \[0, 0.8739\d+\]\.$"),
    ],
)
def test_mistakes_get_names(textbook, priors, message):
    with pytest.raises(ValueError, match=message):
        sample(textbook, priors=priors)


def test_two_priors_on_one_reaction(textbook):
    with pytest.raises(ValueError, match="PGI has two priors"):
        sample(textbook, priors={"PGI": 1, textbook.reactions.PGI: 2})


def test_priors_that_conflict_with_each_other(method):
    with pytest.raises(InfeasibleError, match=r"branch0 >= 0\.8.*branch1 >= 0\.7"):
        sample(split(3), 10, method, priors={"branch0": (0.8, 1), "branch1": (0.7, 1)})
    strained = {"inflow": stats.norm(0.5, 0.01), "outflow": stats.norm(-0.5, 0.01)}
    with pytest.warns(SamplingWarning, match="far in the tails of their priors: inflow"):
        samples = sample(chain(), 20_000, method, seed=1, priors=strained)
    assert follows(samples, "step", stats.norm(0, 0.01 / np.sqrt(2)).cdf)


def test_priors_agree_with_reweighted_uniform_samples(textbook):
    priors = {
        "EX_glc__D_e": stats.norm(-9, 0.6),
        "EX_o2_e": stats.laplace(-30, 4),
        "PGI": stats.t(5, 3, 4),
        "EX_ac_e": stats.gamma(2),
    }
    uniform = sample(textbook, 120_000, seed=1)
    uniform = uniform.loc[:, uniform.std() > 1e-9]
    weights = np.exp(sum(prior.logpdf(uniform[name]) for name, prior in priors.items()))
    weights /= weights.sum()
    expected = weights @ uniform.to_numpy()
    # Rows of the uniform run are worth at least half an independent draw each.
    variance = 2 * weights**2 @ (uniform.to_numpy() - expected) ** 2
    found = diagnose(sample(textbook, 12_000, seed=2, priors=priors)[uniform.columns])
    errors = np.sqrt(variance + found.mcse**2)
    assert (abs(found["mean"] - expected) / errors).max() < 4.5
    assert (abs(found["mean"] - uniform.mean()) / errors).max() > 20


def test_a_very_narrow_prior_mixes_as_well_as_none(textbook):
    samples = sample(textbook, seed=1, priors={"EX_glc__D_e": stats.norm(-8, 1e-5)})
    assert diagnose(samples).ess_bulk.min() > 400
    assert samples.EX_glc__D_e.std() == pytest.approx(1e-5, rel=0.2)


def test_a_histogram_is_tabulated_not_smoothed(method):
    prior = stats.rv_histogram(([1, 6, 2], [0, 1, 2, 4]), density=False)
    samples = sample(chain(-10, 10), 20_000, method, seed=1, priors={"step": prior})
    assert follows(samples, "step", prior.cdf, 0.025)


def test_wbp_with_heavy_tailed_priors_stays_close_to_khr(textbook):
    rates = sample(textbook, 8, seed=3).iloc[0][["TALA", "PGM", "EX_o2_e", "CS", "PPC", "GND"]]
    priors = {name: stats.t(3, rate, 0.02 * abs(rate)) for name, rate in rates.items()}
    errors = WBPSampler(textbook, priors=priors, seed=1).check(20_000).ks
    assert errors.median() < 0.02
    assert errors.max() < 0.1


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="scipy 1.15 brought these objects")
def test_scipys_newer_distributions(method):
    for prior in (stats.Normal(mu=1, sigma=0.5), 2 * stats.Uniform(a=0, b=1) + 1):
        samples = sample(chain(-10, 10), 20_000, method, seed=1, priors={"step": prior})
        assert follows(samples, "step", prior.cdf)
    with pytest.raises(ValueError, match="step has parameters that scipy rejects"):
        sample(chain(), priors={"step": stats.Normal(mu=0, sigma=-1)})


@pytest.mark.parametrize("prior", [stats.norm(1.2, 0.3), (0.9, 3)])
def test_a_prior_mostly_beyond_a_bound_names_it(prior):
    with pytest.warns(SamplingWarning, match="step.*beyond the model's upper bound, 1,"):
        sample(chain(), 10, priors={"step": prior})
