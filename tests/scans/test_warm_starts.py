"""A condition that starts from its parent gets what it would get from nothing."""

import numpy as np
import pytest

import cobra_wbp
from cobra_wbp._scans.running import Parent
from tests.support import build

pytestmark = pytest.mark.filterwarnings("ignore::cobra_wbp.SamplingWarning")
RATES = {"EX_glc__D_e": (-8, 0.3), "Biomass_Ecoli_core": (0.55, 0.03)}
OPENED = {
    "fructose": {"bounds": {"EX_fru_e": (-5, None)}},  # which the parent cannot use at all
    "more glucose": {"bounds": {"EX_glc__D_e": (-20, None)}},
    "acetate as food": {"bounds": {"EX_ac_e": (-5, None)}},
    "starved": {"bounds": {"EX_glc__D_e": (0, 0)}},
}


def worst_z(a, b):
    """The largest difference of two means, in Monte Carlo errors."""
    shifts = cobra_wbp.compare(a, b)
    return (shifts["shift"].abs() / (shifts.mcse + 1e-7)).max()


@pytest.mark.parametrize(
    ("options", "every"),
    [({"fraction_of_optimum": 0.9}, 1), ({"measured": RATES, "maintenance": 0.5}, 5)],
)
def test_warm_and_cold_agree(textbook, monkeypatch, options, every):
    conditions = cobra_wbp.knockouts(textbook, textbook.genes[::every]) | OPENED

    def scanned(seed):
        shared = options | {"pfba_factor": 1.5, "seed": seed, "processes": 1}
        return cobra_wbp.scan(textbook, conditions, 256, **shared)

    warm = scanned(1)
    monkeypatch.setattr(Parent, "polytope", lambda *_: None)
    cold = scanned(2)
    assert warm.report.status.equals(cold.report.status)
    assert len(set(warm.report.status)) > 1
    assert np.allclose(warm.report.optimum, cold.report.optimum, atol=1e-7, equal_nan=True)
    for name in warm.report.index[warm.report.seconds > 0].intersection(list(warm)):
        assert warm[name].attrs["dimension"] == cold[name].attrs["dimension"], name
        assert worst_z(warm[name], cold[name]) < 5.5, name
    assert worst_z(warm["wild type"], cold["fructose"]) > 5.5


def test_an_opened_bound_frees_what_the_parent_held_still():
    reactions = {
        "feed": ({"A": 1}, 0, 4),
        "need": ({"A": -1}, 4, 10),  # takes all of the feed, so nothing is left for `spare`
        "spare": ({"A": -1}, 0, 10),
        "other": ({"B": 1}, 0, 1),
        "drain": ({"B": -1}, 0, 1),
    }
    conditions = {"parent": {}, "fed": {"bounds": {"feed": (0, 8)}}}
    results = cobra_wbp.scan(build(reactions), conditions, 200, seed=1, processes=1)
    assert [rows.attrs["dimension"] for rows in results.values()] == [1, 3]


def test_rows_depend_on_no_other_condition(textbook):
    conditions = cobra_wbp.knockouts(textbook, ["b4025", "b0720", "b1852"])
    options = {"fraction_of_optimum": 0.9, "pfba_factor": 1.5, "seed": 1, "processes": 1}
    together = cobra_wbp.scan(textbook, conditions, 64, **options)
    for name, condition in conditions.items():
        alone = cobra_wbp.scan(textbook, {name: condition}, 64, **options)
        assert alone[name].equals(together[name])


def capped_network(generator):
    """A random web of conversions below one feed. Its caps are loose until the feed is raised."""
    count = int(generator.integers(3, 7))
    reactions = {"feed": ({"M0": 1}, 0, 5)}
    for i in range(count):
        reactions[f"drain{i}"] = {f"M{i}": -1}, 0, generator.uniform(6, 12)
        for j in generator.permutation(i)[:2]:
            reactions[f"step{j}_{i}"] = {f"M{j}": -1, f"M{i}": 1}, 0, generator.uniform(6, 12)
    return build(reactions)


def random_condition(model, generator):
    """Bounds that raise the feed, open one more reaction and may close another."""
    opened, closed = generator.choice(model.reactions.list_attr("id")[1:], 2, replace=False)
    bounds = {"feed": (0, generator.uniform(20, 40)), opened: (0, 30)}
    return bounds | ({closed: (0, 0)} if generator.random() < 0.5 else {})


@pytest.mark.parametrize("seed", range(24))
def test_a_condition_has_the_means_of_a_lone_call(seed):
    generator = np.random.default_rng(seed)
    model = capped_network(generator)
    bounds = random_condition(model, generator)
    changed = model.copy()
    for reaction, pair in bounds.items():
        changed.reactions.get_by_id(reaction).bounds = pair
    free = cobra_wbp.sample(changed, 200, seed=seed)
    measured = generator.choice(free.columns[free.std() > 0][1:], 2, replace=False)
    rates = {name: (free[name].iloc[0], free[name].std() / 2) for name in measured}

    conditions = {"changed": {"bounds": bounds}}
    results = cobra_wbp.scan(model, conditions, 2000, measured=rates, seed=seed, processes=1)
    alone = cobra_wbp.sample(changed, 2000, measured=rates, seed=seed)
    assert worst_z(results["changed"], alone) < 4.5
    assert worst_z(results["changed"], cobra_wbp.sample(model, 2000, measured=rates, seed=1)) > 4.5


def test_conditions_with_their_own_rates_and_costs_agree_with_lone_calls(textbook):
    generator = np.random.default_rng(0)
    ids = textbook.reactions.list_attr("id")
    conditions = {
        f"acetate at {rate}": {
            "measured": RATES | {"EX_ac_e": (rate, 0.2)},
            "costs": dict(zip(ids, 10 ** generator.uniform(-2, 2, len(ids)), strict=True)),
            "maintenance": share,
        }
        for rate, share in [(2, 0.5), (-2, 0.2), (0.5, 0.8)]
    }
    results = cobra_wbp.scan(textbook, conditions, 1000, pfba_factor=1.5, seed=1, processes=1)
    for name, condition in conditions.items():
        alone = cobra_wbp.sample(textbook, pfba_factor=1.5, seed=2, **condition)
        assert worst_z(results[name], alone) < 5
    assert worst_z(results["acetate at 2"], alone) > 5
