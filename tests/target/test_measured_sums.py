"""Signed sums and the map's steps as measured rates."""

import numpy as np
import pytest
from scipy import integrate, optimize

import cobra_wbp
from tests.support import draw, follows, split

OPTIONS = {"pfba_factor": 1.5, "seed": 1}
GLUCOSE = {"EX_glc__D_e": (-8, 0.3)}


def difference_law(mean, sd):
    """Two of three uniform shares differ by a triangular amount. A tilt sets its mean."""
    x = np.linspace(-1, 1, 20_001)

    def density(tilt):
        return (1 - np.abs(x)) * np.exp(tilt * x - ((x - mean) / sd) ** 2 / 2)

    tilt = optimize.brentq(lambda tilt: np.average(x, weights=density(tilt)) - mean, -50, 50)
    cumulative = integrate.cumulative_trapezoid(density(tilt), x, initial=0)
    return lambda at: np.interp(at, x, cumulative / cumulative[-1])


def test_the_exact_law_of_the_sum_by_khr():
    samples = draw(split(3), "sweep", n=4000, measured={"branch0 - branch1": (0.4, 0.1)})
    assert list(samples) == ["inflow", "branch0", "branch1", "branch2"]
    samples["sum"] = samples.branch0 - samples.branch1
    assert follows(samples, "sum", difference_law(0.4, 0.1), ceiling=0.04)
    assert not follows(samples, "sum", difference_law(0.4, 0.15), ceiling=0.04)


@pytest.mark.parametrize("engine", ["sweep", "wbp"])
def test_the_exact_law_of_a_flux_under_a_measured_sum(engine):
    """Given the difference `d`, the third share is uniform between 0 and `1 - |d|`."""

    def third_share_law(mean):
        d = np.linspace(-1, 1, 401)
        weights = np.diff(difference_law(mean, 0.1)(d))
        widths = 1 - np.abs((d[1:] + d[:-1]) / 2)
        return lambda at: np.minimum(at[:, None] / widths, 1) @ weights

    samples = draw(split(3), engine, measured={"branch0 - branch1": (0.4, 0.1)})
    assert follows(samples, "branch2", third_share_law(0.4))
    assert not follows(samples, "branch2", third_share_law(0.3))


@pytest.mark.parametrize("name", ["f6p -> fdp", "PFK - FBP", "PFK-FBP"])
def test_a_step_is_met_and_recorded(textbook, method, name):
    samples = cobra_wbp.sample(
        textbook, 1000, method, measured=GLUCOSE | {name: (5, 0.1)}, **OPTIONS
    )
    assert (samples.PFK - samples.FBP).mean() == pytest.approx(5, abs=0.05)
    assert samples.attrs["measured"][name]["sampled"] == pytest.approx(5, abs=0.03)
    assert samples.attrs["measured_sums"] == {name: {"PFK": 1, "FBP": -1}}


def test_an_uptake_step_lifts_the_bound_of_its_exchange(textbook):
    with pytest.warns(cobra_wbp.SamplingWarning, match="lifted"):
        samples = cobra_wbp.sample(textbook, measured={"medium -> glc__D": (12, 0.2)}, **OPTIONS)
    assert samples.EX_glc__D_e.mean() == pytest.approx(-12, abs=0.05)


def test_an_id_beats_the_reading_as_a_sum():
    model = split(3)
    model.reactions.branch2.id = "branch0-branch1"
    samples = cobra_wbp.sample(model, measured={"branch0-branch1": (0.5, 0)}, seed=1)
    assert np.allclose(samples["branch0-branch1"], 0.5)


def test_a_condition_has_its_own_sums_and_loopless_keeps_them(textbook):
    conditions = {"plain": {}, "labelled": {"measured": {"succ -> fum": (2, 0.1)}}}
    results = cobra_wbp.scan(textbook, conditions, 400, measured=GLUCOSE, loopless=True, **OPTIONS)
    rows = results["labelled"]
    assert (rows.SUCDi - rows.FRD7).mean() == pytest.approx(2, abs=0.05)
    assert not results["plain"].attrs["measured_sums"]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("PFK - FPB", "no reaction 'FPB'"),
        ("oaa -> citr", "oaa -> cit"),
        ("6pgc -> 2ddg6p", "No reaction of"),
    ],
)
def test_a_mistake_is_named(textbook, name, words):
    with pytest.raises(ValueError, match=words):
        cobra_wbp.sample(textbook, measured={name: (1, 0.1)})
