"""A cohort's means, its picture, and what it spares."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

import cobra_wbp
from cobra_wbp._report.likeness import find_likeness
from cobra_wbp._target import measured
from cobra_wbp.cli import main

OPTIONS = {"fraction_of_optimum": 0.9, "pfba_factor": 1.5, "seed": 1, "processes": 1}
pytestmark = pytest.mark.filterwarnings("ignore::cobra_wbp.SamplingWarning")


@pytest.mark.parametrize("is_stored", [False, True])
@pytest.mark.parametrize("method", ["khr", "wbp"])
def test_means_are_those_of_the_sampled_conditions(textbook, tmp_path, method, is_stored):
    conditions = {
        "air": {},
        "starved": {"bounds": {"EX_glc__D_e": (0, 0)}},
        ("no", "air"): {"bounds": {"EX_o2_e": (0, None)}},
    }
    output = tmp_path if is_stored else None
    results = cobra_wbp.scan(textbook, conditions, 100, method, output=output, **OPTIONS)
    assert list(results.means.index) == ["air", ("no", "air")]
    for (_, means), rows in zip(results.means.iterrows(), results.values(), strict=True):
        pd.testing.assert_series_equal(means, rows.mean(), check_names=False)


@pytest.mark.parametrize("name", ["means.csv", "means.tsv", "means.parquet"])
def test_the_command_writes_the_means(tmp_path, monkeypatch, name):
    rates = tmp_path / "rates.csv"
    rates.write_text("condition,reaction,mean,sd\nfed,PGI,6,0.01\nlean,PGI,2,0.01\n")
    file = tmp_path / name
    command = ["cobra-wbp", "scan", "textbook", "--measured", str(rates), "--means", str(file)]
    monkeypatch.setattr("sys.argv", command)
    with pytest.raises(SystemExit, match="0"):
        main()
    if file.suffix == ".parquet":
        means = pd.read_parquet(file)
    else:
        means = pd.read_csv(file, sep="," if file.suffix == ".csv" else "\t", index_col="condition")
    assert means.PGI.to_dict() == pytest.approx({"fed": 6, "lean": 2}, abs=0.01)


def test_a_stored_cohort_keeps_no_copy_of_its_costs(textbook, tmp_path):
    ids = textbook.reactions.list_attr("id")
    costs = pd.Series(np.linspace(1, 2, len(ids)), ids)
    results = cobra_wbp.scan(textbook, {"a": {"costs": costs}}, 64, output=tmp_path, **OPTIONS)
    assert "TKT1" in results["a"].attrs["costs_json"]
    assert "TKT1" not in repr(results._entries["a"].outcome)


def test_the_picture_keeps_distances_that_lie_in_a_plane():
    generator = np.random.default_rng(0)
    places = generator.normal(size=(8, 2)) * [3, 1]
    plane = np.linalg.qr(generator.normal(size=(20, 2)))[0].T
    likeness = find_likeness(dict(enumerate(5 + places @ plane)))
    drawn = np.transpose([likeness.across, likeness.up])
    assert pdist(drawn) == pytest.approx(pdist(places), abs=0.01)
    assert sum(likeness.shares) == pytest.approx(1, abs=1e-3)
    assert likeness.shares[0] > likeness.shares[1]
    assert find_likeness(dict.fromkeys(range(8), np.ones(20))) is None


def test_a_large_model_names_the_bound_in_the_way_without_another_lp(textbook, monkeypatch):
    monkeypatch.setattr(measured, "_SMALL_MODEL_ROWS", 0)
    monkeypatch.delattr(measured, "pressures")
    rows = cobra_wbp.sample(textbook, 100, measured={"Biomass_Ecoli_core": (1.2, 0.05)}, seed=1)
    assert rows.attrs["held_rates"]["Biomass_Ecoli_core"][0] == "EX_glc__D_e >= -10"
