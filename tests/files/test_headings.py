"""A heading is read by its words, and its unit is none of them."""

import doctest
import inspect
import re

import pytest

from cobra_wbp import SamplingWarning, read_conditions, read_measurements, read_priors
from cobra_wbp._errors import collected_warnings
from cobra_wbp._files.tables import (
    columns,
    headings,
    ids,
    numbers,
    replicates,
    sheets,
    units,
    words,
)
from cobra_wbp._files.tables.expression import genes, grid, samples, scale

SDS = ["St. dev.", "St.Dev", "STD. DEVIATION", "stand. dev.", "Standard dev", "s.dev", "stdv"]
SDS += ["STDEV.S", "St. err.", "Std. Error of Mean", "S. E. M.", "± st. dev. (mmol/gDW/h)"]
MINUTES = ["time (min)", "Time [min]", "TIME (min.)", "harvest (min)", "flow (mL per min)"]
MINUTES += ["time_min", "time, min", "duration in min", "t0 (min)", "culture (min)", "45 min"]


@pytest.fixture
def saved(tmp_path):
    def save(*lines):
        path = tmp_path / "table.tsv"
        path.write_text("\n".join(line.replace("|", "\t") for line in lines), encoding="utf-8")
        return path

    return save


@pytest.mark.parametrize("sd", SDS)
def test_an_sd_may_be_shortened_in_any_way(saved, sd):
    assert read_measurements(saved(f"reaction|mean|{sd}", "PGI|4|0.25")) == {"PGI": (4, 0.25)}
    wide = saved(f"reaction|wild|wild {sd}|mean mutant|{sd} mutant", "PGI|4|0.25|3|0.5")
    expected = {"wild": {"PGI": (4, 0.25)}, "mutant": {"PGI": (3, 0.5)}}
    assert read_measurements(wide, by_condition=True) == expected


@pytest.mark.parametrize("sd", ["St. dev. (%)", "rel. st. dev. in %", "Coeff. of var. %", "%RSD"])
def test_a_shortened_sd_may_be_relative(saved, sd):
    assert read_measurements(saved(f"reaction|mean|{sd}", "PGI|4|25")) == {"PGI": (4, 1)}


@pytest.mark.parametrize("minutes", MINUTES)
def test_minutes_are_no_bound(saved, minutes):
    for header, row in [("reaction|upper", "PGI|9"), ("gene", "pgi"), ("PGI max", "9")]:
        with pytest.raises(ValueError, match="is not understood"):
            read_conditions(saved(f"condition|{header}|{minutes}", f"early|{row}|5"))
    with pytest.warns(SamplingWarning, match="not understood"):
        priors = read_priors(saved(f"reaction|lower|upper|{minutes}", "PGI|1|9|5"))
    assert priors == {"PGI": (1, 9)}


def test_a_lone_named_bound_beside_plain_ones_is_no_condition(saved):
    with pytest.raises(ValueError, match="max OD holds values and is not understood"):
        read_conditions(saved("condition|reaction|lower|max OD", "early|PGI|1|5"))


def test_min_in_brackets_is_a_bound_where_the_table_shows_it(saved):
    for header in ("flux (min)|flux (max)", "wild (min)|wild (max)"):
        assert read_priors(saved(f"reaction|{header}", "PGI|1|9")) == {"PGI": (1, 9)}
    prior = read_priors(saved("reaction|wild mean|wild sd|wild (min)", "PGI|4|1|3"))["PGI"]
    assert prior.support()[0] == 3
    conditions = read_conditions(saved("condition|EX_o2_e (min)|PGI (max)", "early|-2|9"))
    assert conditions == {"early": {"bounds": {"EX_o2_e": (-2, None), "PGI": (None, 9)}}}


def test_a_name_is_not_taken_for_the_end_of_a_word(saved):
    path = saved("reaction|rate S|stdev S|rate relA|sd relA", "PGI|4|0.25|3|0.5")
    expected = {"S": {"PGI": (4, 0.25)}, "relA": {"PGI": (3, 0.5)}}
    assert read_measurements(path, by_condition=True) == expected


@pytest.mark.parametrize("module", [headings, units, words])
def test_the_examples_in_docstrings_are_true(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.parametrize(
    "module", [columns, genes, grid, ids, numbers, replicates, samples, scale, sheets, units, words]
)
def test_the_examples_above_patterns_are_true(module):
    comment = r'(Matches|Is found in) "(.*)" but not (?:in )?"(.*)"\.\n(\w+) ='
    examples = re.findall(comment, inspect.getsource(module))
    assert examples
    for verb, fitting, other, name in examples:
        pattern = getattr(module, name)
        pattern = re.compile(pattern, re.I) if isinstance(pattern, str) else pattern
        apply = pattern.fullmatch if verb == "Matches" else pattern.search
        assert apply(fitting), name
        assert not apply(other), name


def test_a_growth_rates_unit_is_known_in_any_case():
    assert units.Unit("Per Day").factor == units.Unit("per day").factor == 1 / 24


def test_equal_replicates_are_said_to_fix_their_flux(saved):
    with pytest.warns(SamplingWarning, match="equal replicates.*: PGI\\."):
        rates = read_measurements(saved("reaction|rep 1|rep 2", "PGI|1|1", "PFK|1|2"))
    assert rates["PGI"] == (1, 0)


@pytest.mark.parametrize("has_model", [False, True])
def test_growth_under_a_unit_of_fluxes_is_named(saved, textbook, has_model):
    model = textbook if has_model else None
    header = "reaction|mean (umol/gDW/h)|sd|unit"
    with collected_warnings() as said:
        read_measurements(saved(header, "PGI|4000|10|", "Biomass_Ecoli_core|0.5|0.01|"), model)
    assert "Biomass_Ecoli_core, is converted like a flux, from 0.5 to 0.0005" in said[-1]
    with collected_warnings() as said:
        path = saved(header, "PGI|4000|10|", "Biomass_Ecoli_core|0.5|0.01|1/h")
        assert read_measurements(path, model)["Biomass_Ecoli_core"] == (0.5, 0.01)
    assert "like a flux" not in " ".join(said)


@pytest.mark.parametrize(
    "heading",
    ["flux (x 10^-3) (mmol/gDW/h)", "flux (mmol/gDW/h) (x 10^-3)", "flux 10^-3 mmol/gDW/h"],
)
def test_a_power_of_ten_is_never_dropped_in_silence(saved, heading):
    with pytest.warns(SamplingWarning, match=r"10\^-3.*taken as they stand"):
        read_measurements(saved(f"reaction|{heading}|sd", "PGI|800|10"))


def test_no_unit_of_a_heading_replaces_another(saved):
    path = saved("reaction|mean|sd (%) (mmol/gDW/h)", "PGI|8|5")
    assert read_measurements(path) == {"PGI": (8, 0.4)}
    with pytest.warns(SamplingWarning, match="are converted"):
        path = saved("reaction|mean (umol/gDW/h; 1/h)|sd", "PGI|8000|500")
        assert read_measurements(path) == {"PGI": (8, 0.5)}
