"""What conditions mean, which are twins, and what a scan returns."""

import warnings
from dataclasses import dataclass

import pandas as pd
import pytest
from scipy import stats

from cobra_wbp import ConvergenceWarning, SamplingWarning, knockouts, scan
from cobra_wbp._errors import warn
from cobra_wbp._methods import Request
from cobra_wbp._problem.options import Options
from cobra_wbp._problem.reading import read_network
from cobra_wbp._scans import running
from cobra_wbp._scans.conditions import check_conditions
from cobra_wbp._scans.fingerprints import Fingerprints
from cobra_wbp._scans.genes import Genes
from cobra_wbp._scans.outcomes import distinct_warnings
from tests.scans.common import Inline, pathway, sources_of
from tests.support import build, chain, split

pytestmark = pytest.mark.filterwarnings("ignore:Conditions that came with warnings")


def test_conditions_take_effect(textbook):
    conditions = {
        "wild type": {},
        "no pgi": {"bounds": {"PGI": (0, 0)}},
        "no air": {"bounds": {"EX_o2_e": (0, None)}, "fraction_of_optimum": 0.9},
        "fed": {"priors": {"EX_glc__D_e": stats.norm(-8, 0.5)}, "beta": 10, "n": 70},
        "marginals": {"method": "wbp", "weighted": True},
    }
    results = scan(textbook, conditions, 50, seed=1, processes=1)
    assert list(results) == list(conditions)
    assert (results["no pgi"].PGI == 0).all()
    assert results["no air"].Biomass_Ecoli_core.between(0.9 * 0.2116, 0.2117).all()
    assert len(results["fed"]) == 70
    assert list(results["marginals"]) == ["reaction", "flux", "weight"]
    assert "FRD7" in results.report.warnings["wild type"]
    growth = results["fed"].Biomass_Ecoli_core.mean()
    assert results.report.mean_objective["fed"] == pytest.approx(growth)


def test_each_condition_has_a_stream_of_its_own():
    both = scan(chain(), {"a": {}, "b": {}}, 20, seed=1)
    assert not both["a"].equals(both["b"])
    assert scan(chain(), {"b": {}}, 20, seed=1)["b"].equals(both["b"])


def test_an_infeasible_condition_stops_nothing():
    conditions = [{"bounds": {"branch0": (2, 3)}}, {}]
    with pytest.warns(SamplingWarning, match="could not be sampled: 0"):
        results = scan(split(2), conditions, 20)
    assert list(results.report.status) == ["infeasible", "ok"]
    assert list(results) == [1]
    with pytest.raises(KeyError, match="branch0 >= 2"):
        results[0]


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ({"bound": {}}, "each key must be one of 'bounds'"),
        ({"bounds": {"stpe": (0, 0)}}, "Did you mean step"),
        ({"bounds": {"step": 0}}, "must be a .low, high. pair"),
        ({"bounds": {"step": (1, 0)}}, "not a range"),
        ({"genes": ["pgi"]}, "The model has none"),
        ({"fraction_of_optimum": 2}, "must lie in"),
        ({"priors": {"step": (0, 1)}, "measured": {"step": (0.5, 0.1)}}, "both measured"),
    ],
)
def test_mistakes_are_refused_before_any_work(condition, message):
    executor = Inline()
    with pytest.raises(ValueError, match=f"Condition 'last'.*{message}"):
        scan(chain(), {"first": {}, "last": condition}, executor=executor)
    assert not executor.batches


def test_a_mistake_in_the_shared_options_is_refused_before_any_work():
    with pytest.raises(ValueError, match="both measured"):
        scan(chain(), [{}], priors={"step": (0, 1)}, measured={"step": (0.5, 0.1)})


# Precedence


def test_a_shared_rate_gives_way_to_a_conditions_bounds():
    conditions = {"free": {}, "limited": {"bounds": {"EX_food": (-3, None)}}}
    results = scan(pathway(), conditions, 200, measured={"EX_food": (-8, 0.2)}, seed=1)
    assert results["free"].EX_food.mean() == pytest.approx(-8, abs=0.1)
    assert results["limited"].EX_food.min() >= -3
    assert "EX_food" in results.report.warnings["limited"]


def test_a_rate_that_the_condition_states_itself_is_not_left_out():
    rates = {"EX_food": (-3.5, 0.1)}
    limited = {"genes": ["c1"], "bounds": {"EX_food": (-3, None)}}
    conditions = {"shared": limited, "stated": limited | {"measured": rates}}
    results = scan(pathway(), conditions, 50, measured=rates, seed=1)
    assert not results["shared"].attrs["measured"]
    assert results["stated"].attrs["measured"]["EX_food"]["reconciled"] == pytest.approx(-3)


@pytest.mark.parametrize("in_the_model", [(0, 0), (0, 5)])
def test_no_rate_opens_an_exchange_that_is_knocked_out(in_the_model):
    reactions = {
        "EX_a": ({"A": -1}, -10, 0),
        "EX_b": ({"A": -1}, *in_the_model),
        "growth": ({"A": -1}, 0, 100),
    }
    model = build(reactions, "growth")
    model.reactions.EX_b.gene_reaction_rule = "porin"
    results = scan(model, knockouts(model), 50, measured={"EX_b": (-4, 0.1)}, seed=1)
    assert results["wild type"].EX_b.mean() == pytest.approx(-4, abs=0.2)
    assert (results["porin"].EX_b == 0).all()


def test_rates_add_up_and_replace_those_of_the_same_exchange():
    conditions = {
        "added": {"measured": {"left": (1, 0)}},
        "other half": {"measured": {"EX_food_REV": (3, 0.1)}},
        "prior": {"priors": {"EX_food_REV": (1, 2)}},
    }
    results = scan(pathway(is_split=True), conditions, 200, measured={"EX_food": (-8, 0.1)}, seed=1)
    assert set(results["added"].attrs["measured"]) == {"EX_food", "left"}
    assert results["added"].growth.mean() == pytest.approx(8, abs=0.1)
    assert results["other half"].growth.mean() == pytest.approx(3, abs=0.1)
    assert results["prior"].growth.max() <= 2


def test_a_conditions_costs_replace_the_shared_ones():
    conditions = {"shared": {}, "stated": {"costs": pd.Series({"right": 50.0})}}
    results = scan(pathway(), conditions, 200, pfba_factor=1.2, costs={"left": 50}, seed=1)
    assert results["shared"].left.mean() < 0.1 * results["shared"].right.mean()
    assert results["stated"].right.mean() < 0.1 * results["stated"].left.mean()


def test_maintenance_lifts_the_models_cap_but_not_a_conditions(tmp_path):
    model = split(2, inflow=(10, 10))
    model.reactions.branch0.bounds = 1, 1
    capped = {"bounds": {"branch0": (1, 1)}}
    options = {"maintenance": ("branch0", 0.5), "seed": 1, "output": tmp_path}
    results = scan(model, {"free": {}, "capped": capped}, 20, **options)
    assert results["free"].branch0.min() >= 5
    assert (results["capped"].branch0 == 1).all()
    with pytest.raises(FileExistsError):
        scan(model, {"free": capped}, 20, **options)


# Twins


def test_knockouts_that_lose_the_same_are_computed_once():
    model = pathway()
    executor = Inline()
    results = scan(
        model, knockouts(model, ["c1", "l1", "l2", "r", "d"]), 20, seed=1, executor=executor
    )
    sources = sources_of(results)
    names = list(sources)
    twins = {name: names[one.twin_of] for name, one in sources.items() if one.twin_of is not None}
    assert twins == {"c1": "wild type", "l2": "l1", "d": "wild type"}
    assert sum(len(batch.tasks) for batch in executor.batches) == 3
    assert list(results.report.index[results.report.seconds > 0]) == ["wild type", "l1", "r"]
    assert results["l2"].equals(results["l1"])
    assert results["l2"].attrs["condition"] == "l2"
    assert (sources["l2"].genes, sources["l2"].samples.knocked_out) == (("l2",), ("left",))


def test_a_knockout_is_felt_where_the_condition_opens_a_way_to_it():
    model = pathway()
    model.add_boundary(model.metabolites.C, "demand", ub=0)
    opened = {"bounds": {"DM_C": (0, 5)}}
    results = scan(model, {"intact": opened, "lost": opened | {"genes": "d"}}, 20, seed=1)
    assert (results["intact"].dead_end > 0).all()
    assert (results["lost"].dead_end == 0).all()


def test_repeating_a_bound_of_the_model_makes_no_twin_if_a_rate_would_lift_it():
    conditions = {"wild type": {}, "held": {"genes": ["c1"], "bounds": {"EX_food": (-10, None)}}}
    results = scan(pathway(), conditions, 50, measured={"EX_food": (-14, 0.1)}, seed=1)
    assert results["wild type"].EX_food.max() < -13
    assert results["held"].EX_food.min() >= -10


@pytest.mark.parametrize("is_stored", [False, True])
@pytest.mark.parametrize(
    ("edited", "other"), [("wild type", "c1"), ("c1", "wild type"), ("c1", "d")]
)
def test_editing_one_result_changes_no_other(tmp_path, is_stored, edited, other):
    model = pathway()
    conditions = knockouts(model, ["c1", "d"])
    untouched = scan(model, conditions, 20, seed=1)[other]
    results = scan(model, conditions, 20, seed=1, output=tmp_path if is_stored else None)
    frame = results[edited]
    frame /= 10
    frame.attrs["warnings"].append("mine")
    frame.attrs["objective"].clear()
    frame.columns.name = "mine"
    pd.testing.assert_frame_equal(results[other], untouched)
    assert results[other].attrs.items() >= untouched.attrs.items()
    assert all("mine" not in one.samples.attrs["warnings"] for one in sources_of(results).values())


def test_the_summary_of_an_edited_frame_follows_the_edit():
    results = scan(chain(1, 2), {"a": {}}, 20, seed=1)
    samples = sources_of(results)["a"].samples
    before = samples.summary().mean
    results["a"]["step"] *= 10
    assert samples.summary().mean == pytest.approx(before * [1, 10, 1])


# Fingerprints


@dataclass(frozen=True)
class LaterOptions(Options):
    weights: object = None


def fingerprint(options):
    model = chain()
    network = read_network(model)
    request = Request(10, "khr", None, False, options)
    (condition,) = check_conditions({0: {}}, network, Genes(model), request)
    return Fingerprints(network, request, 1).of(condition)


def test_a_later_option_counts_only_when_it_is_used():
    assert fingerprint(LaterOptions()) == fingerprint(Options())
    values = [None, 0, 0.5, ("step", 0.5), {"step": 2}, {"step": 3}, {"inflow": 2}]
    assert len({fingerprint(LaterOptions(weights=value)) for value in values}) == len(values)
    as_dict = LaterOptions(weights={"step": 2, "inflow": 1})
    as_series = LaterOptions(weights=pd.Series({"inflow": 1.0, "step": 2.0}))
    assert fingerprint(as_dict) == fingerprint(as_series)


# Warnings


def test_each_warning_is_given_once_in_its_class_also_when_resumed(tmp_path, monkeypatch):
    make_sampler = running._sampler_for

    def doubtful_sampler(task, parent):
        warn("Too slow.", ConvergenceWarning)
        warn("Too odd.")
        return make_sampler(task, parent)

    monkeypatch.setattr(running, "_sampler_for", doubtful_sampler)
    for is_resumed in (False, True):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            results = scan(chain(), {"a": {}, "b": {}}, 400, seed=1, output=tmp_path)
        assert list(results.report.resumed) == [is_resumed] * 2
        assert [(warning.category, str(warning.message)) for warning in caught] == [
            (ConvergenceWarning, "Conditions that came with warnings: a, b. Too slow."),
            (SamplingWarning, "Conditions that came with warnings: a, b. Too odd."),
        ]


def test_in_a_wide_screen_one_warning_stands_for_its_kind():
    texts = {k: [f"Something is the matter with flux {k}."] for k in range(12)}
    texts[3].append("A rare one.")
    assert distinct_warnings(texts) == {
        "For example: Something is the matter with flux 0.": list(map(str, range(12))),
        "A rare one.": ["3"],
    }
