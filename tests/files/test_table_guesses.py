"""Where a table could mean two things, it is read rightly or refused."""

import csv
import warnings

import cobra
import numpy as np
import openpyxl
import pytest

from cobra_wbp import SamplingWarning, load_model, read_conditions, read_measurements, read_priors
from cobra_wbp._files.tables.columns import TableKind
from cobra_wbp._files.tables.layouts import find_layout
from cobra_wbp._files.tables.measurements import load_measurements
from cobra_wbp._files.tables.rate_tables import RATE_KEYS
from cobra_wbp._files.tables.sheets import find_tables

GLUCOSE = "EX_glc__D_e"


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "t.csv").write_text(text.replace(" / ", "\n"), encoding="utf-8")
        return tmp_path / "t.csv"

    return save


@pytest.mark.parametrize(
    "names",
    [
        "MCF7,HCT-116,A549",
        "SK-MEL-2,SK-MEL-5,OVCAR-3,OVCAR-4,OVCAR-5",
        "day 1,day 2,day 3",
        "WT d1,WT d2,KO d1,KO d2",
        "dose 1,dose 2,dose 3",
        "t1,t2,t3",
        "1 mM,2 mM,3 mM",
        "1,2,3",
        "D 0.1,D 0.2,D 0.3",
        "WT_1,WT_2,pgi_1,pgi_2,pgi_4",
        "M9,LB",
        "LB,SD medium,30 min,glucose 2%",
        "glucose (2 g/L),glucose (4 g/L)",
        "reference,mutant",
        "CV-1,COS-7",
    ],
)
def test_plain_columns_are_conditions_and_need_an_sd(saved, names):
    means = dict(zip(names.split(","), range(10, 60, 10), strict=False))
    path = saved(f"reaction,{names} / PGI,{','.join(map(str, means.values()))}")
    found = read_measurements(path, by_condition=True, sd="10%")
    assert found == {
        name: {"PGI": pytest.approx((mean, mean / 10))} for name, mean in means.items()
    }
    with pytest.raises(ValueError, match=r"sd=.*--sd"):
        read_measurements(path, by_condition=True)


@pytest.mark.parametrize(
    "text",
    [
        "reaction,mean,RSD (%) / PGI,-4,12.5",
        "reaction,mean,%CV / PGI,-4,12.5",
        "reaction,mean,CV% / PGI,-4,12.5",
        "reaction,mean,relative sd / PGI,-4,12.5",
        "reaction,mean,CV fraction / PGI,-4,0.125",
        "reaction,mean,CV / PGI,-4,12.5%",
        "reaction,mean,sd / ,mmol/gDW/h,% / PGI,-4,12.5",
        "reaction,mean,variance / PGI,-4,0.25",
        "reaction,mean (SD) / PGI,-4 (0.5)",
        "reaction,mean ± CV % / PGI,-4 ± 12.5",
        "reaction,mean (glucose 2%),sd (glucose 2%) / PGI,-4,0.5",
        "reaction,glucose 2%,glucose 2% sd / PGI,-4,0.5",
        "reaction,mean,sd of the mean / PGI,-4,0.5",
        "reaction,flux (mmol g-1 h-1),sd (mmol/(gDW*h)) / PGI,-4,0.5",
        "reaction,mean,sd,unit / PGI,-4,0.5,mmol·gCDW⁻¹·h⁻¹",
    ],
)
def test_kinds_of_spread(saved, text):
    assert read_measurements(saved(text)) == {"PGI": pytest.approx((-4, 0.5))}


@pytest.mark.parametrize(
    "text",
    [
        "reaction,mean (µmol/gDW/h),sd / PGI,300,20",
        "reaction,mean_umol/gDW/h,sd_umol/gDW/h / PGI,300,20",
        "reaction,mean,sd / ,nmol/mg/h,nmol/mg/h / PGI,300,20",
        "reaction,mean,sd,unit / PGI,300,20,umol/gDW/h / PFK,1,1,mmol/gDW/h / mu,1,1,1/h",
        "reaction,mean,sd,given in / PGI,7.2,0.48,mmol/gDW/day",
        "reaction,mean,sd,unit / PGI,7.2,0.48,1/day",
        "reaction,mean [mmol/gDW/min],sd % / PGI,0.005,6.6666667",
    ],
)
def test_units_are_converted_aloud(saved, text):
    with pytest.warns(SamplingWarning, match="converted to mmol/gDW/h"):
        assert read_measurements(saved(text))["PGI"] == pytest.approx((0.3, 0.02))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("reaction,mean,CV / PGI,4,0.05", "'CV %'.*'CV fraction'"),
        ("reaction,mean,relative error / PGI,4,0.05", "in percent"),
        ("reaction,mean,95% CI / PGI,4,1", "confidence interval.*headed 'sd'"),
        ("reaction,mean,CI lower,CI upper / PGI,4,3,5", "confidence interval"),
        ("reaction,mean ± 95% CI / PGI,4 ± 1", "not an sd"),
        ("reaction,mean ± 2 SD / PGI,4 ± 1", "not an sd"),
        ("reaction,mean,sd,unit / PGI,4,1,mmol/gDW/h / PFK,4,1,g/L/h", "cannot be brought"),
        ("reaction,mean,sd,unit / PGI,4,1, / PFK,4,1,umol/gDW/h", "no unit"),
        ("reaction,mean (mmol/gDW/h),sd (umol/gDW/h) / PGI,4,1", "Give both"),
        ("reaction,flux (% of glucose uptake),sd / PGI,70,1", "relative fluxes"),
        (f"reaction,uptake rate,sd / {GLUCOSE},8,1", "calls it uptake"),
        (f"reaction,uptake rate,sd / {GLUCOSE},8,1 / EX_ac_e,-2,1", "calls it uptake"),
        ("reaction,mean,sd,direction / EX_fru_e,8,1,uptake", "calls it uptake"),
        ("reaction,uptake,secretion / EX_ac_e,,3 ± 1 / EX_o2_e,-3 ± 1,", "read as conditions"),
        ("reaction,mean / PGI,4", "sd=.*--sd"),
    ],
)
def test_an_uncertain_column_is_refused(saved, textbook, text, message):
    with pytest.raises(ValueError, match=message):
        read_measurements(saved(text), textbook)


@pytest.mark.parametrize("names", ["YPD,SD", "M9,mean", "fit,LB,UB", "M9,SD,LB"])
def test_a_supplied_sd_does_not_make_up_conditions(saved, names):
    path = saved(f"reaction,{names} / PGI{',1' * len(names.split(','))}")
    with pytest.raises(ValueError, match=r"not clear whether.* mean'"):
        read_measurements(path, by_condition=True, sd=0.1)


@pytest.mark.parametrize(
    "names", ["control ,treatment ", "C,T", "30 min_,24h_", "wild type_,LB medium_"]
)
def test_columns_that_count_after_a_name_are_replicates(saved, names):
    first, second = names.split(",")
    headings = ",".join(f"{name}{number}" for name in (first, second) for number in (1, 2, 3))
    found = read_measurements(saved(f"reaction,{headings} / PGI,1,2,3,4,6,8"), by_condition=True)
    assert found == {first.strip("_ "): {"PGI": (2, 1)}, second.strip("_ "): {"PGI": (6, 2)}}


def test_conditions_keep_the_order_of_their_columns(saved):
    path = saved("reaction,first,second / A,,2 / B,1,3")
    assert list(read_measurements(path, by_condition=True, sd=1)) == ["first", "second"]


def test_a_column_called_n_is_a_condition_unless_it_counts(saved):
    found = read_measurements(saved("reaction,C,N / A,1,-2.5"), by_condition=True, sd=1)
    assert list(found) == ["C", "N"]
    assert read_measurements(saved("reaction,C,N / A,1,3"), sd=1) == {"A": (1, 1)}


def test_signed_uptake_is_read_as_it_stands(saved, textbook):
    path = saved(f"reaction,uptake rate,sd / {GLUCOSE},-8,1 / EX_ac_e,2,1")
    assert read_measurements(path, textbook) == {GLUCOSE: (-8, 1), "EX_ac_e": (2, 1)}


def test_the_sign_of_a_split_exchange(saved, textbook):
    forward = textbook.reactions.get_by_id(GLUCOSE)
    backward = cobra.Reaction(f"{GLUCOSE}_REV", upper_bound=10)
    backward.add_metabolites(dict.fromkeys(forward.metabolites, 1))
    forward.lower_bound = 0
    textbook.add_reactions([backward])
    assert read_measurements(saved(f"reaction,uptake,sd / {backward.id},8,1"), textbook)
    with pytest.warns(SamplingWarning, match="says that it is secreted"):
        read_measurements(saved(f"reaction,mean,sd / {GLUCOSE},8,1"), textbook)


@pytest.mark.parametrize("heading", ["max uptake", "min uptake", "uptake upper bound"])
@pytest.mark.parametrize("bound", [5, -5])
def test_a_bound_on_uptake_must_say_which(saved, heading, bound):
    with pytest.raises(ValueError, match="head the column 'lower' and write -5"):
        read_conditions(saved(f"condition,reaction,{heading} / low,{GLUCOSE},{bound}"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("reaction,mean (fmol/cell/h),sd / PGI,4,1", "taken as they stand"),
        ("Rates in µmol/gDW/h / reaction,mean,sd / PGI,4,1", "title speaks of"),
        ("reaction,Caki-1,Caki-2 / PGI,3,5", "taken as replicates of Caki"),
    ],
)
def test_a_guess_that_may_be_wrong_is_said(saved, text, message):
    with pytest.warns(SamplingWarning, match=message):
        assert read_measurements(saved(text))["PGI"][0] == 4


def test_a_supplied_sd_serves_only_the_rates_without_one(saved):
    path = saved("reaction,mean,sd / A,-4,1 / B,-6, / C,0,")
    assert read_measurements(path, sd=0.3) == {"A": (-4, 1), "B": (-6, 0.3), "C": (0, 0.3)}
    with pytest.warns(SamplingWarning, match="fixed at exactly 0.*: C"):
        assert read_measurements(path, sd="50%") == {"A": (-4, 1), "B": (-6, 3), "C": (0, 0)}
    with pytest.raises(ValueError, match=r"sd is empty\.$"):
        read_priors(path)


@pytest.mark.parametrize("sd", [-1, "five", "-5%", float("nan"), True, "%", [1]])
def test_a_bad_sd(saved, sd):
    with pytest.raises(ValueError, match="sd must be"):
        read_measurements(saved("reaction,mean / A,1"), sd=sd)


def test_spellings_of_one_condition(saved):
    text = "condition,reaction,mean,sd / Crème,A,1,1 / {},B,2,1"
    assert list(read_measurements(saved(text.format("Cre\u0300me")))) == ["A", "B"]
    for reader in (read_measurements, read_conditions):
        with pytest.warns(SamplingWarning, match="taken as one condition"):
            found = reader(saved(text.format("CRÈME")))
        assert list(found) in (["A", "B"], ["Crème"])


STRAINS = "strain,replicate,PGI,PFK / wt,1,3,7 / wt,2,4,9 / wt,3,5,11"
WILD_TYPE = {"PGI": (4, 1), "PFK": (9, 2)}


def test_rows_of_replicates_need_no_other_sd(saved):
    assert read_measurements(saved(STRAINS), by_condition=True) == {"wt": WILD_TYPE}
    assert read_priors(saved(STRAINS))["PFK"].args == (9, 2)
    media = saved("reaction,rep,M9,LB / PGI,1,3,7 / PGI,2,4,9 / PGI,3,5,11")
    assert read_measurements(media, by_condition=True) == {
        "M9": {"PGI": (4, 1)},
        "LB": {"PGI": (9, 2)},
    }
    half_headed = saved(STRAINS.replace("PGI", "PGI flux"))
    assert read_measurements(half_headed, load_model("textbook")) == WILD_TYPE


def test_a_given_sd_serves_single_replicates_or_is_said_to_be_unused(saved):
    with pytest.warns(SamplingWarning, match=r"given sd \(0.5\) is not used"):
        assert read_measurements(saved(STRAINS), sd=0.5) == WILD_TYPE
    path = saved(f"{STRAINS} / ko,1,2,6")
    with pytest.raises(ValueError, match=r"row 5 \(PGI\): an sd needs two or more.*--sd"):
        read_measurements(path, by_condition=True)
    found = read_measurements(path, by_condition=True, sd=0.5)
    assert found == {"wt": WILD_TYPE, "ko": {"PGI": (2, 0.5), "PFK": (6, 0.5)}}


def test_other_numbers_beside_rows_of_replicates_are_no_rates(saved):
    path = saved("reaction,replicate,rate,OD / PGI,1,3,0.5 / PGI,2,4,0.6 / PGI,3,5,0.7")
    with pytest.warns(SamplingWarning, match="OD are not understood"):
        assert read_measurements(path) == {"PGI": (4, 1)}
    with pytest.raises(ValueError, match="not clear what wt hold"):
        read_measurements(saved("reaction,sample,replicate,wt / PGI,7,1,3 / PGI,7,2,4"))


def test_the_layout_can_be_printed_and_the_summary_says_what_was_done(saved):
    path = saved("reaction,LB,LB CV %,M9 rep 1,M9 rep 2,note / PGI,4,5,1,2,fine")
    (table,) = find_tables(path, [lambda cells, _: len(cells) > 1], "header")
    assert str(find_layout(table, TableKind(RATE_KEYS, takes_ranges=False))).split("\n  ")[1:] == [
        "reaction from 'reaction'",
        "condition 'LB': mean from 'LB', sd from 'LB CV %', sd in percent of the rate",
        "condition 'M9': replicates from 'M9 rep 1', 'M9 rep 2'",
        "skipped: note",
    ]
    assert load_measurements(path, None, None).summary == (
        "t.csv: 2 rates in 2 conditions (LB, M9); sd from the table (in percent of the rate) or "
        "from the replicates; replicates: M9 rep 1 + M9 rep 2; columns skipped: note."
    )


AWKWARD_NAMES = [
    *["LB", "UB", "SD", "SE", "SD medium", "min", "max", "mean", "30 min", "glucose 2%", "CV-1"],
    *["BT-474", "BT-549", "MCF7", "OVCAR-3", "OVCAR-4", "day 1", "day 2", "t1", "t2", "1 mM"],
    *["Δpgi", "wild type", "reference", "mutant", "medium", "0.1", "37 °C", "low N", "REF", "M9"],
]


def wide(rates, columns):
    """`columns` gives the headings and cells of one condition, from its name, mean and sd."""
    lines = []
    for reaction in next(iter(rates.values())):
        cells = [pair for name in rates for pair in columns(name, *rates[name][reaction])]
        lines.append([reaction, *(cell for _, cell in cells)])
    return [["reaction", *(heading for heading, _ in cells)], *lines]


def long(rates):
    lines = [[name, reaction, *pair] for name in rates for reaction, pair in rates[name].items()]
    return [["condition", "reaction", "mean", "sd"], *lines]


def long_replicates(rates):
    lines = [
        [name, reaction, step + 2, mean + step * sd]
        for name, reaction, mean, sd in long(rates)[1:]
        for step in (-1, 0, 1)
    ]
    return [["condition", "reaction", "replicate", "rate"], *lines]


def two_rows(rates):
    above = ["", *(cell for name in rates for cell in (name, ""))]
    return [above, *wide(rates, lambda _, mean, sd: [("mean", mean), ("sd", sd)])]


def conditions_in_rows(rates):
    reactions = list(next(iter(rates.values())))
    header = ["condition", *(cell for name in reactions for cell in (name, f"{name} sd"))]
    return [header, *([name, *np.ravel(list(rates[name].values()))] for name in rates)]


def paired(mean_heading, sd_heading):
    def columns(name, mean, sd):
        return [(mean_heading.format(name), mean), (sd_heading.format(name), sd)]

    return lambda rates: wide(rates, columns)


def replicated(heading):
    def columns(name, mean, sd):
        return [(heading.format(name, step + 2), mean + step * sd) for step in (-1, 0, 1)]

    return lambda rates: wide(rates, columns)


LAYOUTS = {
    "long": long,
    "long with replicates": long_replicates,
    "two rows of headings": two_rows,
    "conditions in rows": conditions_in_rows,
    "name first": paired("{} mean", "{} sd"),
    "name last": paired("mean_{}", "sd_{}"),
    "name in brackets": paired("mean ({})", "sd ({})"),
    "name alone": paired("{}", "{} SD"),
    "bare sd": paired("{}", "sd"),
    "labelled replicates": replicated("{} rep {}"),
    "counted replicates": replicated("{}_{}"),
    "plus minus": lambda rates: wide(rates, lambda name, mean, sd: [(name, f"{mean} ± {sd}")]),
    "brackets": lambda rates: wide(rates, lambda name, mean, sd: [(name, f"{mean} ({sd})")]),
    "no sd": lambda rates: wide(rates, lambda name, mean, _: [(name, mean)]),
    "sheets": None,
}


def written(folder, layout, rates):
    if layout == "sheets":
        book = openpyxl.Workbook()
        for name in rates:
            sheet = book.create_sheet(name)
            for line in long({name: rates[name]}):
                sheet.append(line[1:])
        book.save(folder / "t.xlsx")
        return folder / "t.xlsx"
    with (folder / "t.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(LAYOUTS[layout](rates))
    return folder / "t.csv"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_random_rates_come_back_the_same_or_not_at_all(tmp_path, layout):
    rng = np.random.default_rng(17)
    trials = 5 if layout == "sheets" else 40
    refusals = 0
    for _ in range(trials):
        names = rng.choice(AWKWARD_NAMES, rng.integers(2, 5), replace=False).tolist()
        rates = {name: {} for name in names}
        for name in names:
            for reaction in ("EX_a", "r_1714", "R2"):
                mean = round(rng.uniform(-20, 20), 2)
                sd = 0.25 if layout == "no sd" else round(rng.uniform(0.1, 2), 2)
                rates[name][reaction] = (mean, sd)
        path = written(tmp_path, layout, rates)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SamplingWarning)  # a warning excuses no other number
            try:
                found = read_measurements(
                    path, by_condition=True, sd=0.25 if layout == "no sd" else None
                )
            except ValueError:
                refusals += 1
                continue
        assert list(found) == names
        for name in names:
            assert found[name] == {key: pytest.approx(pair) for key, pair in rates[name].items()}
    assert refusals <= trials / 3
