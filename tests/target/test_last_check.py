"""A result that misses a measured rate is fitted again, and warns if that does not help."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cobra_wbp
from cobra_wbp._files.results import read_results, write_results
from cobra_wbp._rounding import preparation as rounding
from cobra_wbp._rounding.tilts import Tilts
from tests.support import split

RATE = {"branch0": (0.3, 0.02)}
MISSED = "miss the reconciled rates of branch0"


@pytest.fixture
def misled(monkeypatch):
    """A function that makes fits err by one sd, as long as its argument says so of a target."""

    def mislead(applies):
        honest = Tilts.of

        def of(target, *arguments):
            tilts = honest(target, *arguments)
            return replace(tilts, fit_errors=tilts.fit_errors + applies(target))

        monkeypatch.setattr(rounding.Tilts, "of", of)

    return mislead


def z_of(samples):
    return (samples.branch0.mean() - 0.3) / 0.02


def test_a_first_fit_that_errs_is_replaced(misled, method):
    misled(lambda target: not target.fit_errors)
    samples = cobra_wbp.sample(split(4), method=method, measured=RATE, seed=1)
    assert abs(z_of(samples)) < 0.2
    assert samples.attrs["converged"] and not samples.attrs["warnings"]


def test_a_warm_start_that_errs_gives_way_to_a_cold_one(monkeypatch, method):
    honest = rounding.prepare

    def prepare(target, is_metric, parent):
        errors = dict.fromkeys(target.rates.values, 0.02) if parent else {}
        polytope = honest(replace(target, fit_errors=errors), is_metric, parent)
        return replace(polytope, target=replace(polytope.target, fit_errors={}))

    monkeypatch.setattr("cobra_wbp._sampler.prepare", prepare)
    options = {"measured": RATE, "seed": 1, "processes": 1}
    results = cobra_wbp.scan(split(4), {"a": {}}, 1000, method, **options)
    assert abs(z_of(results["a"])) < 0.2


@pytest.mark.parametrize("how", ["khr", "wbp", "until", "weighted", "scan"])
def test_a_miss_that_stays_is_told_once(misled, how):
    misled(lambda target: True)
    model, options = split(4), {"measured": RATE, "seed": 1}
    runs = {
        "khr": lambda: cobra_wbp.sample(model, **options),
        "wbp": lambda: cobra_wbp.sample(model, method="wbp", **options),
        "until": lambda: cobra_wbp.KHRSampler(model, **options).sample_until(200),
        "weighted": lambda: cobra_wbp.sample(model, method="wbp", weighted=True, **options),
        "scan": lambda: cobra_wbp.scan(model, {"a": {}}, processes=1, **options)["a"],
    }
    with pytest.warns(cobra_wbp.ConvergenceWarning, match=MISSED) as caught:
        samples = runs[how]()
    assert len(caught) == 1
    assert samples.attrs["converged"] is False
    assert [MISSED in text for text in samples.attrs["warnings"]] == [True]


def test_batches_too_small_to_show_a_miss_show_it_together(misled):
    misled(lambda target: True)
    batches = cobra_wbp.KHRSampler(split(4), measured=RATE, seed=1).batch(4, 100)
    assert not next(batches).attrs["warnings"]
    with pytest.warns(cobra_wbp.ConvergenceWarning, match=MISSED):
        list(batches)


def test_a_rate_on_an_edge_raises_no_alarm(method):
    samples = cobra_wbp.sample(split(60), 4000, method, measured={"branch0": (1, 0.02)}, seed=1)
    assert 0.1 < (1 - samples.branch0.mean()) / 0.02 < 0.25
    assert samples.attrs["converged"]


def test_a_streamed_file_records_the_rates_of_all_its_rows(tmp_path):
    sampler = cobra_wbp.KHRSampler(split(4), measured=RATE, seed=1)
    parts = [sampler.sample(count) for count in (200, 5, 40)]
    write_results(parts, tmp_path / "a.parquet", ".parquet")
    record = read_results(tmp_path / "a.parquet").attrs["measured"]["branch0"]
    whole = pd.concat([part.branch0 for part in parts])
    assert [record["sampled"], record["sampled_sd"]] == pytest.approx([whole.mean(), np.std(whole)])


def test_rates_that_never_reach_their_width_are_told(monkeypatch, method):
    monkeypatch.setattr("cobra_wbp._rounding.tilts._MOST_FITS", 0)
    with pytest.warns(cobra_wbp.ConvergenceWarning, match="too narrow"):
        samples = cobra_wbp.sample(split(4), method=method, measured=RATE, seed=1)
    assert samples.branch0.std() < 0.005
    assert samples.attrs["converged"] is False


@pytest.mark.parametrize("is_last_narrow", [False, True])
def test_the_last_fit_decides_whether_the_rates_are_too_narrow(
    misled, monkeypatch, method, is_last_narrow
):
    misled(lambda target: not target.fit_errors)
    honest = Tilts.widened
    widths = [0.5, 1.0] if is_last_narrow else [1.0, 0.5]
    monkeypatch.setattr(
        Tilts, "widened", lambda *arguments: honest(*arguments)._replace(width=widths.pop())
    )
    with warnings.catch_warnings(action="ignore"):
        samples = cobra_wbp.sample(split(4), method=method, measured=RATE, seed=1)
    assert not widths
    assert samples.attrs["converged"] is not is_last_narrow
    assert ["too narrow" in text for text in samples.attrs["warnings"]] == [True] * is_last_narrow


def test_a_fit_that_stalls_on_short_moves_tries_long_ones(monkeypatch):
    monkeypatch.setattr("cobra_wbp._rounding.gaussian.LONGEST_MOVE", 0.0)
    samples = cobra_wbp.sample(split(4), method="wbp", measured=RATE, seed=1)
    assert samples.attrs["converged"]
    assert abs(z_of(samples)) < 0.2
