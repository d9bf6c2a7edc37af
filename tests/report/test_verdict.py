"""The sentences that open a report, from made-up `attrs` and without a browser."""

import pandas as pd
import pytest

from cobra_wbp._report import render
from cobra_wbp._report.content import gather
from cobra_wbp._report.records import ShownCondition, ShownRun
from cobra_wbp._report.verdict import judge
from cobra_wbp._target.medium import LIFTED_BOUNDS
from cobra_wbp._target.misfits import NO_FIT

SOUND = {"converged": True, "ess": 700.0, "r_hat": 1.01, "chains": 4, "dimension": 5}


def run(rows=1000, **attrs):
    frame = pd.DataFrame({"uptake": [1.0] * rows})
    frame.attrs = SOUND | attrs
    return frame


def rate(sampled, mean=-10.0, sd=0.5):
    return {"mean": mean, "sd": sd, "reconciled": sampled, "sampled": sampled, "sampled_sd": 0.1}


def verdict_on(result):
    verdict = gather(result, None, None).verdict
    texts = (text for finding in verdict.findings for text in (finding.text, *finding.details))
    return verdict.level, " ".join([verdict.headline, *texts])


def test_all_is_well_only_within_one_sd():
    level, text = verdict_on(run(measured={"uptake": rate(-9.55)}))
    assert level == "good"
    assert "Every measured rate is met" in text


@pytest.mark.parametrize("figures", [rate(-9.45), rate(-10.55), rate(-9.99, sd=0.0)])
def test_a_missed_rate_is_in_the_headline(figures):
    level, text = verdict_on(run(measured={"other": rate(-10), "uptake": figures}))
    assert level == "care"
    assert "misses measured rates The samples miss the measured uptake" in text
    assert "uptake was measured at -10" in text
    assert "is met" not in text


def test_each_bound_that_holds_a_rate_is_named():
    def held(sampled, bound):
        return run(measured={"uptake": rate(sampled)}, held_rates={"uptake": [bound]})

    runs = {"free": run(), "slow": held(-9, "porin <= 9"), "slower": held(-8, "carrier <= 8")}
    _, text = verdict_on(runs)
    assert "slower: uptake was measured at -10 ± 0.5, but the samples have -8, 4.0 " in text
    assert "held there by carrier <= 8. It is also missed in slow, held by porin <= 9." in text


def test_many_missed_rates_are_all_named():
    measured = {f"rate{number}x": rate(-8 + number) for number in range(12)}
    _, text = verdict_on(run(measured=measured))
    assert all(reaction in text for reaction in measured)


def test_a_rate_that_was_left_out_is_not_said_to_be_met():
    level, text = verdict_on(run(measured={"uptake": rate(-10)}, left_out_rates=["oxygen"]))
    assert level == "care"
    assert "not used: oxygen" in text
    assert "Every measured rate is met" not in text


@pytest.mark.parametrize(
    ("attrs", "level", "words"),
    [
        ({"converged": False}, "bad", "Do not rely"),
        ({"converged": None}, "care", "too short"),
        ({"rows": 40, "r_hat": 1.3, "ess": 12.0}, "care", "too short"),
        ({"converged": None, "dimension": 0, "ess": None}, "good", "The sampling converged"),
        ({"ess": 60.0}, "care", "fewer than 100 effective samples"),
        ({"warnings": ["Mind the gap."]}, "care", "Mind the gap."),
        ({"warnings": [f"{LIFTED_BOUNDS}."]}, "care", LIFTED_BOUNDS),
    ],
)
def test_doubts_about_the_sampling(attrs, level, words):
    found_level, text = verdict_on(run(**attrs))
    assert found_level == level
    assert words in text
    assert ("The sampling converged" in text) == (level != "bad" and words != "too short")


def test_samples_without_attrs_are_not_called_converged():
    level, text = verdict_on(pd.DataFrame({"uptake": [1.0, 1.0]}))
    assert level == "care"
    assert "do not record whether they converged" in text


def test_a_twin_shares_the_doubts_about_its_samples():
    conditions = [
        ShownCondition("a", "ok", run=ShownRun("not converged")),
        ShownCondition("b", "ok", twin_of=0),
    ]
    assert judge(conditions).findings[0].text.startswith("a, b: ")


@pytest.mark.parametrize(
    ("other", "level"),
    [
        (ShownCondition("eno", "infeasible", genes=["eno"]), "good"),
        (ShownCondition("eno", "failed", genes=["eno"]), "care"),
        (ShownCondition("starved", "infeasible"), "care"),
    ],
)
def test_a_lethal_knockout_is_an_answer_and_no_fault(other, level):
    verdict = judge([ShownCondition("wild type", "ok", run=ShownRun("converged")), other])
    assert verdict.level == level
    assert f"1 {other.status}" in verdict.findings[0].text


def test_points_of_one_kind_are_one_point_and_nothing_is_said_twice():
    def missing(sampled):
        warnings = [f"{NO_FIT} It moved to {sampled}.", f"A warning of one kind, about {sampled}."]
        return run(measured={"a": rate(-9), "b": rate(sampled)}, warnings=warnings, ess=50.0)

    findings = gather({"near": missing(-8), "far": missing(-5)}, None, None).verdict.findings
    misses, warning, few_samples = findings
    assert misses.text.startswith("far, near: The samples miss the measured b by 10.0 sd, a by 2.0")
    assert (len(misses.details), len(warning.details)) == (2, 1)
    assert "fewer than 100" in few_samples.text


def test_the_page_folds_all_but_five_points():
    page = render(run(warnings=[f"{number} is a kind." for number in range(7)]), None, None)
    shown, folded = page.split("<summary>3 more</summary>")
    assert "4 is a kind" in shown
    assert "5 is a kind" in folded
