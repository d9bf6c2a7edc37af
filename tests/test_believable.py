"""Measured rates, parsimony and the removal of loops. Their exact laws are with the others."""

import numpy as np
import pytest
from cobra.flux_analysis import pfba
from scipy import stats

from benchmarks.loops import removable
from cobra_wbp import InfeasibleError, KHRSampler, SamplingWarning, fit_beta, sample
from tests.support import build, chain, constrain, split

GROWTH = "BIOMASS_Ec_iJO1366_core_53p95M"
RATES = {
    "EX_glc__D_e": (-8.5, 0.3),
    "EX_o2_e": (-16, 1),
    "EX_ac_e": (3.5, 0.4),
    GROWTH: (0.65, 0.02),
}


@pytest.mark.parametrize("factor", [None, 1.5])
def test_rates_are_met_at_genome_scale(ijo1366, method, factor):
    samples = sample(ijo1366, method=method, seed=1, measured=RATES, pfba_factor=factor)
    for name, (mean, sd) in RATES.items():
        assert abs(samples[name].mean() - mean) < 0.3 * sd
        assert 0.3 * sd < samples[name].std() < 1.1 * sd
        assert samples.attrs["measured"][name]["sampled"] == pytest.approx(samples[name].mean())
    assert (samples.mean().abs().max() < 100) == bool(factor)


def test_the_same_rates_as_priors_are_outweighed_and_say_so(ijo1366):
    priors = {name: stats.norm(*rate) for name, rate in RATES.items()}
    with pytest.warns(SamplingWarning, match="volume.*`measured`"):
        assert sample(ijo1366, 100, seed=1, priors=priors)[GROWTH].mean() < 0.65 - 3 * 0.02


def test_rates_are_reconciled_by_least_squares(method):
    rates = {"inflow": (10, 0.1), "branch0": (4, 0.2), "branch1": (4, 0.4)}
    with pytest.warns(SamplingWarning, match=r"moved branch1 from 4 to 5\.524 \(z = 3\.8\), "):
        samples = sample(split(2, (0, 100)), 4000, method, seed=1, measured=rates)
    for name, sign in zip(rates, (-1, 1, 1), strict=True):
        mean, sd = rates[name]
        expected = mean + sign * 2 * sd**2 / 0.21
        assert samples.attrs["measured"][name]["reconciled"] == pytest.approx(
            expected, abs=2e-3 * sd
        )
        assert samples[name].mean() == pytest.approx(expected, abs=0.1 * sd)


def test_a_rate_near_a_bound_keeps_its_mean_and_an_sd_of_zero_fixes_one(textbook):
    samples = sample(textbook, 4000, seed=1, measured={"EX_glc__D_e": (-9.8, 0.5), "PGI": (3, 0)})
    assert samples.EX_glc__D_e.mean() == pytest.approx(-9.8, abs=0.05)
    assert np.allclose(samples.PGI, 3)


def test_an_exchanges_bound_is_lifted_and_no_other(textbook):
    with pytest.warns(
        SamplingWarning, match=r"lifted: EX_glc__D_e \(D-Glucose exchange, lower bound -10\)"
    ):
        sampler = KHRSampler(textbook, seed=1, measured={"EX_glc__D_e": (-12, 0.5)})
    samples = sampler.sample(2000)
    assert samples.EX_glc__D_e.mean() == pytest.approx(-12, abs=0.1)
    assert set(sampler.validate(samples)) == {"v"}
    assert textbook.reactions.EX_glc__D_e.lower_bound == -10
    with pytest.warns(SamplingWarning, match=r"moved ATPM \(.*\) from 5 to 8.39"):
        assert sample(textbook, seed=1, measured={"ATPM": (5, 0.5)}).ATPM.between(8.39, 9).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measured": {"EX_glc_e": (1, 1)}}, "Did you mean EX_glc__D_e"),
        ({"measured": {"PGI": (1, -1)}}, "PGI has a negative sd"),
        ({"measured": {"PGI": (np.nan, 1)}}, "PGI holds NaN"),
        ({"measured": {"PGI": 3}}, "PGI must be a .mean, sd. pair"),
        ({"measured": {"FRUpts2": (5, 0.1)}}, "FRUpts2 is blocked"),
        ({"measured": {"ATPM": (1, 0)}}, "ATPM was measured at exactly 1, outside"),
        ({"measured": {"PGI": (1, 1)}, "priors": {"PGI": 1}}, "PGI is both"),
        ({"pfba_factor": 1}, "pfba_factor must be above 1"),
        ({"loopless": True, "method": "wbp"}, "Use pfba_factor"),
    ],
)
def test_mistakes_get_names(textbook, options, message):
    with pytest.raises(ValueError, match=message):
        sample(textbook, **options)


def test_parsimony_needs_a_forced_flux_and_a_feasible_model():
    with pytest.raises(ValueError, match="Add measured rates, fraction_of_optimum"):
        sample(chain(), pfba_factor=2)
    with pytest.raises(InfeasibleError):
        sample(split(2, branch=(0, 0.1)), pfba_factor=2)


def test_the_least_total_flux_is_cobras(textbook):
    attrs = sample(textbook, 10, fraction_of_optimum=0.9, pfba_factor=1.5).attrs
    assert attrs["least_total_flux"] == pytest.approx(pfba(textbook, 0.9).objective_value)


def test_fit_beta_takes_the_same_options(textbook):
    options = {"measured": {"EX_glc__D_e": (-8, 0.2)}, "pfba_factor": 2, "seed": 1}
    samples = sample(textbook, 4000, beta=fit_beta(textbook, 0.4, **options), **options)
    assert samples.Biomass_Ecoli_core.mean() == pytest.approx(0.4, abs=0.01)


@pytest.mark.filterwarnings("ignore:Internal cycles")
def test_an_independent_lp_finds_no_cycle_in_loopless_rows(ijo1366):
    sampler = KHRSampler(ijo1366, seed=1, loopless=True)
    rows = sampler.sample(40)
    plain = KHRSampler(ijo1366, seed=1).sample(40)
    assert set(sampler.validate(rows)) == {"v"}
    assert (rows.abs().sum(axis=1) < 0.9 * plain.abs().sum(axis=1)).all()
    assert removable(ijo1366, rows.to_numpy()[:10]) < 1e-4
    assert removable(ijo1366, plain.to_numpy()[:1]) > 1000


@pytest.mark.filterwarnings("ignore:loopless has left")
@pytest.mark.parametrize("keeper", ["nothing", "bound", "constraint", "objective", "measured"])
def test_what_keeps_a_loop(keeper):
    ends = {"in": ({"A": 1}, 1, 1), "out": ({"B": -1}, 0, 9)}
    model = build(ends | {"there": ({"A": -1, "B": 1}, 0, 9), "back": ({"B": -1, "A": 1}, 0, 9)})
    if keeper == "bound":
        model.reactions.back.lower_bound = 2
    elif keeper == "constraint":
        constrain(model, model.reactions.back.flux_expression, lower=2)
    elif keeper == "objective":
        model.objective = "back"
    measured = {"back": (4, 1)} if keeper == "measured" else None
    back = sample(model, seed=1, loopless=True, measured=measured).back
    expected = {"nothing": 0, "bound": 2, "constraint": 2}.get(keeper, 4)
    assert back.mean() == pytest.approx(expected, abs=0.4 if expected == 4 else 1e-9)


def test_strong_parsimony_does_not_move_a_vague_rate(textbook):
    samples = sample(textbook, 4000, seed=1, measured={"CS": (8, 4)}, pfba_factor=1.01)
    assert samples.CS.mean() == pytest.approx(8, abs=0.4 * 4)


@pytest.mark.parametrize("factor", [1.001, 1.01, 1.05])
def test_rates_of_any_state_are_held_against_strong_parsimony(textbook, factor):
    generator = np.random.default_rng(0)
    states = sample(textbook, 8, seed=1)
    for _, state in states.loc[:, states.std() > 0].iterrows():
        rates = state.sample(5, random_state=generator)
        sds = rates.abs().clip(lower=0.05) * 10 ** generator.uniform(-2, 0, len(rates))
        measured = dict(zip(rates.index, zip(rates, sds, strict=True), strict=True))
        samples = sample(textbook, seed=1, measured=measured, pfba_factor=factor)[rates.index]
        assert ((samples.mean() - rates).abs() < 0.5 * sds).all()
        assert (samples.std() < 1.1 * sds).all()
