"""Tables as carbon-13 papers give them: sums, steps, and fluxes per 100 of the uptake."""

import openpyxl
import pytest

from cobra_wbp import read_conditions, read_measurements, read_priors
from cobra_wbp._chemistry.signed_sums import SignedSums
from cobra_wbp._chemistry.steps import STEPS
from cobra_wbp._files.tables.measurements import load_measurements

GLUCOSE = "EX_glc__D_e,-8,0.2,mmol/gDW/h"
NAMES = {
    "pfk \N{MINUS SIGN} R_FBP": "PFK - FBP",
    "PFK-FBP": "PFK - FBP",
    "-PGK": "-PGK",
    "'-PGK": "-PGK",
    "=-PGK": "-PGK",
    "ME1 + 2*ME2": "ME1 + 2 ME2",
    "OAA \N{RIGHTWARDS ARROW} cit": "oaa -> cit",
    "f6p -> g6p": "f6p -> g6p",
    "PDH/PFL": "pyr -> accoa",
    "PFK": "PFK",
    "EX_glc-D(e)": "EX_glc__D_e",
}


@pytest.fixture
def saved(tmp_path):
    def save(*lines):
        path = tmp_path / "rates.csv"
        path.write_text("\n".join(lines), encoding="utf-8")
        return path

    return save


@pytest.mark.parametrize(("text", "key"), NAMES.items())
def test_sums_and_steps_in_cells_and_headings(saved, textbook, text, key):
    tables = [
        ("reaction,mean,sd", f"{text},-3,1", "PGI,4,2"),
        (f"strain,{text},PGI", "wild,-3 ± 1,4 ± 2"),
        (f"strain,{text},{text} sd,PGI,PGI sd", "wild,-3,1,4,2"),
        (f"strain,{text} mean,{text} sd,PGI mean,PGI sd", "wild,-3,1,4,2"),
        (f"strain,mean {text},sd {text},mean PGI,sd PGI", "wild,-3,1,4,2"),
    ]
    for lines in tables[: 4 if text[0] in "'=" else None]:
        assert read_measurements(saved(*lines), textbook) == {key: (-3, 1), "PGI": (4, 2)}, lines


def test_numbered_enzymes_are_no_replicates_of_a_step(saved, textbook):
    path = saved("strain,ME1,ME2", "wild,1,2")
    assert read_measurements(path, textbook, sd=0.5) == {"ME1": (1, 0.5), "ME2": (2, 0.5)}


def test_a_label_and_its_key_are_the_same_step(textbook):
    assert len({(step.substrate, step.product) for step in STEPS}) == len(STEPS)
    sums = SignedSums(textbook)
    assert sums.terms(sums.exact_name("PPC/PCK")) == {"PPC": 1, "PPCK": -1}


def test_a_name_that_a_workbook_holds_as_a_formula(tmp_path, textbook):
    book = openpyxl.Workbook()
    book.active.append(["reaction", "mean", "sd"])
    book.active.append(["=-PGK", 14, 1])
    book.save(tmp_path / "rates.xlsx")
    assert read_measurements(tmp_path / "rates.xlsx", textbook) == {"-PGK": (14, 1)}


@pytest.mark.parametrize("name", ["PFK - FBP", "-PGK", "oaa -> cit"])
def test_only_measurements_take_sums(saved, textbook, name):
    path = saved("condition,reaction,mean,sd", f"wild,{name},3,1")
    for read in (read_priors, read_conditions):
        with pytest.raises(ValueError, match="only measured rates"):
            read(path, textbook)


@pytest.mark.parametrize(
    "unit",
    ["%", "% of uptake", "% of glucose uptake", "mol/100 mol glucose", "relative flux",
     "per 100 of the glucose uptake"],
)  # fmt: skip
def test_percent_of_the_uptake(saved, textbook, unit):
    rates = [GLUCOSE, "Biomass_Ecoli_core,0.6,0.1,1/h"]
    shares = ["EX_glc__D_e,100,0,", "PGK,-150,25,", "EX_ac_e,50,12.5,"]
    heading = unit if "flux" in unit else f"flux ({unit})"
    title = "Net flux (%)" if unit == "%" else f"Table 2: {unit}"
    tables = [
        ("reaction,mean,sd,unit", *(line + unit for line in shares), *rates),
        (f"reaction,{heading},sd,unit", *rates, *shares),
        (title, "reaction,mean,sd,unit", *rates, *shares),
    ]
    for lines in tables:
        for model in (textbook, None):
            read = load_measurements(saved(*lines), model, None)
            assert read.by_condition[""] == {
                "EX_glc__D_e": (-8, 0.2),
                "Biomass_Ecoli_core": (0.6, 0.1),
                "PGK": (-12, 2),
                "EX_ac_e": (4, 1),
            }
            assert "2 converted from percent of the uptake EX_glc__D_e" in read.summary


def test_each_condition_has_its_own_uptake(saved, textbook):
    path = saved(
        "strain,EX_glc__D_e (mmol/gDW/h),PFK - FBP (% of uptake)",
        "wild,-8 ± 1,50 ± 25",
        "slow,-2 ± 1,50 ± 10%",
    )
    rates = read_measurements(path, textbook, by_condition=True)
    assert rates["wild"]["PFK - FBP"] == (4, 2)
    assert rates["slow"]["PFK - FBP"] == (1, 0.1)


@pytest.mark.parametrize(
    ("spread", "sd"), [("CV %", 1), ("CV (%)", 1), ("sd (%)", 2), ("sd (% of uptake)", 2)]
)
def test_a_cv_stays_a_share_of_its_mean(saved, textbook, spread, sd):
    path = saved(f"reaction,flux (%),{spread},unit", GLUCOSE, "PGI,50,25,")
    assert read_measurements(path, textbook)["PGI"] == (4, sd)


def test_the_unit_chooses_among_uptakes(saved, textbook):
    others = ["EX_fru_e,-2,1,mmol/gDW/h", "EX_o2_e,-15,1,mmol/gDW/h"]
    path = saved("reaction,mean,sd,unit", GLUCOSE, *others, "PGI,50,25,% of fructose uptake")
    assert read_measurements(path, textbook)["PGI"] == (1, 0.5)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["PGI,50,5,%", "Biomass_Ecoli_core,0.6,0.1,1/h"], "Add a row with that uptake"),
        (["PGI,50,5,%", "EX_o2_e,-15,1,mmol/gDW/h"], "Add a row with that uptake"),
        ([GLUCOSE, "EX_fru_e,-2,1,mmol/gDW/h", "PGI,50,5,%"], "not clear whether"),
        ([GLUCOSE, "PGI,50,5,% of wild type"], "no uptake of 'wild'"),
        ([GLUCOSE, "EX_glc__D_e,-60,5,%"], "also in row 2"),
        ([GLUCOSE, "PGI,50,5,%", "PFK,6,1,"], "needs a known unit"),
        ([GLUCOSE, "Biomass_Ecoli_core,0.6,0.1,%"], "Give it in 1/h"),
        ([GLUCOSE, "#NAME?,14,1,%"], "apostrophe"),
        (["PFK - FBQ,6,1,"], "no reaction 'FBQ'"),
    ],
)
def test_doubtful_tables_are_refused(saved, textbook, lines, cause):
    with pytest.raises(ValueError, match=cause):
        read_measurements(saved("reaction,mean,sd,unit", *lines), textbook)
