"""How the commands join their tables and print theirs. These run in this process, to be quick."""

from dataclasses import replace

import pandas as pd
import pytest
from typer.testing import CliRunner

from cobra_wbp import SamplingWarning, expression_costs, read_expression
from cobra_wbp._errors import collected_warnings
from cobra_wbp.cli._flags import DistributionFlags
from cobra_wbp.cli._printing import aligned
from cobra_wbp.cli._program import app
from cobra_wbp.cli._study import read_scan, read_single_run


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def levels(saved, textbook):
    def save(*names):
        lines = [",".join(["gene", *names])]
        for row, gene in enumerate(textbook.genes):
            cells = [str(1 + (row * (7 + 2 * column)) % 500) for column in range(len(names))]
            lines.append(",".join([gene.id, *cells]))
        return saved("levels.csv", "\n".join(lines))

    return save


def scan_study(model, saved, conditions, **flags):
    table = saved(
        "conditions.csv", "condition,gene\n" + "".join(f"{name},\n" for name in conditions)
    )
    return read_scan(model, DistributionFlags(pfba_factor=1.5, **flags), table, knockouts=False)


def test_names_match_across_tables_in_any_case_and_unicode_form(textbook, saved):
    rates = saved("rates.csv", "reaction,CRE\u0300ME,lb\nPGI,4,2")
    study = scan_study(textbook, saved, ["crème", "LB"], measured=rates, sd="50%")
    assert study.conditions == {
        "crème": {"measured": {"PGI": (4, 2)}},
        "LB": {"measured": {"PGI": (2, 1)}},
    }


def test_levels_go_to_their_condition_and_one_without_is_named(textbook, saved, levels):
    path = levels("b", "A", "spare")
    with pytest.warns(SamplingWarning, match="no levels for c,"):
        study = scan_study(textbook, saved, "abc", expression=path)
    table = read_expression(path, textbook)
    assert are_equal(study.conditions["a"]["costs"], expression_costs(textbook, table.A))
    assert not are_equal(study.conditions["a"]["costs"], study.conditions["b"]["costs"])
    assert are_equal(study.conditions["c"]["costs"], expression_costs(textbook))
    assert "skipped: spare. It has nothing for c." in study.understood[-1]
    with pytest.raises(ValueError, match="match none"):
        scan_study(textbook, saved, "xy", expression=path)


def test_a_heading_that_is_a_conditions_name_is_not_grouped(textbook, saved, levels):
    study = scan_study(textbook, saved, ["WT_1", "WT_2"], expression=levels("WT_1", "WT_2"))
    assert not are_equal(study.conditions["WT_1"]["costs"], study.conditions["WT_2"]["costs"])


def test_a_single_column_serves_all(textbook, saved, levels):
    study = scan_study(textbook, saved, "ab", expression=levels("TPM"))
    assert "costs" in study.options
    assert study.conditions == {"a": {}, "b": {}}
    with pytest.raises(ValueError, match="several conditions"):
        read_single_run(textbook, DistributionFlags(pfba_factor=2, expression=levels("a", "b")))


def test_levels_under_a_conditions_name_serve_no_other_in_silence(textbook, saved, levels):
    with pytest.warns(SamplingWarning, match="no levels for a,"):
        study = scan_study(textbook, saved, "ab", expression=levels("B"))
    assert are_equal(study.conditions["a"]["costs"], expression_costs(textbook))
    assert not are_equal(study.conditions["b"]["costs"], expression_costs(textbook))
    with pytest.warns(SamplingWarning, match="levels of liver, which are used for a, b"):
        assert "costs" in scan_study(textbook, saved, "ab", expression=levels("liver")).options
    flags = DistributionFlags(pfba_factor=1.5, expression=levels("wild type"))
    with pytest.warns(SamplingWarning, match="levels of wild type, which are used for b"):
        assert "costs" in read_scan(textbook, flags, None, knockouts=True).options
    rates = saved("rates.csv", "condition,reaction,mean,sd\nmutant,PGI,4,1")
    with pytest.warns(SamplingWarning, match="used for mutant"):
        read_single_run(textbook, replace(flags, measured=rates))


def test_a_condition_of_the_scan_is_levels_whatever_its_name(textbook, saved, levels):
    path = levels("length", "high score", "a_2", "a_5")
    with pytest.warns(SamplingWarning, match=r"replicates: a_2 \+ a_5"):
        study = scan_study(textbook, saved, ["length", "high score", "a"], expression=path)
    columns = {"length": "length", "high score": "high score", "a": ["a_2", "a_5"]}
    for name, column in read_expression(path, textbook, columns=columns).items():
        assert are_equal(study.conditions[name]["costs"], expression_costs(textbook, column))


@pytest.mark.parametrize("given", [["x=a,b", "c"], ['{"x": ["a", "b"], "c": "c"}']])
def test_the_flags_choose_columns_and_genes(textbook, levels, given):
    path = levels("a", "b", "c", "d")
    flags = DistributionFlags(
        pfba_factor=2, expression=path, expression_columns=given, expression_genes="gene"
    )
    study = read_scan(textbook, flags, None, knockouts=False)
    mean = read_expression(path, textbook)[["a", "b"]].mean(axis=1)
    assert list(study.conditions) == ["x", "c"]
    assert are_equal(study.conditions["x"]["costs"], expression_costs(textbook, mean))


def test_costs_by_condition(textbook, saved):
    costs = saved("costs.csv", "reaction,B,a\nPGI,2,3")
    study = scan_study(textbook, saved, "ab", costs=costs)
    assert study.conditions == {"a": {"costs": {"PGI": 3}}, "b": {"costs": {"PGI": 2}}}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--costs c.csv", "Add --pfba-factor"),
        ("--expression e.csv", "Add --pfba-factor"),
        ("--costs c.csv --expression e.csv --pfba-factor 2", "Give one of them"),
        ("--map core.json", "needs --report"),
        ("--expression-columns a,b", "needs --expression"),
        ("--expression-genes id", "needs --expression"),
        ("--sd 5%", "needs --measured"),
        ("--maintenance half", "Give a share such as 0.5"),
    ],
)
@pytest.mark.parametrize("command", ["sample missing.xml", "scan missing.xml c.csv -o out"])
def test_flags_are_checked_before_any_file_is_opened(command, flags, message):
    result = CliRunner().invoke(app, f"{command} {flags}")
    assert message in f"{result.exception} {result.output}"


@pytest.mark.filterwarnings("ignore::cobra_wbp.SamplingWarning")
def test_sample_says_and_records_what_it_understood(saved, levels):
    saved("rates.csv", "reaction,rate\nEX_glc__D_e,-8\nBiomass_Ecoli_core,0.4")
    levels("TPM")
    flags = "--measured rates.csv --sd 5% --expression levels.csv --maintenance ATPM=0.5"
    line = f"sample textbook -n 200 --seed 1 --pfba-factor 1.5 {flags} -o a.parquet --report a.html"
    result = CliRunner().invoke(app, line, catch_exceptions=False)
    understood = "rates.csv: 2 rates; sd set to 5% of the rate."
    assert f"read {understood}\nread levels.csv: levels of 137 genes" in result.stderr
    rows = pd.read_parquet("a.parquet")
    assert rows.attrs["inputs"][0] == understood
    assert rows.ATPM.min() > 15  # the model's bound is 8.39
    with open("a.html", encoding="utf-8") as page:
        assert understood in page.read()


def test_a_terminal_gets_rounded_and_aligned_figures():
    figures = {"mean": [-12.34567, 3e-15, 0.0123456], "ess": [1234.5678, None, 99.0]}
    table = pd.DataFrame(figures | {"status": ["ok", "failed", None]}, ["PGI", "x", "EX_o2_e"])
    assert aligned(table.rename_axis("reaction")).splitlines() == [
        "reaction      mean   ess  status",
        "PGI       -12.35    1235  ok",
        "x           0             failed",
        "EX_o2_e     0.0123    99",
    ]


def are_equal(costs, others):
    return dict(costs.items()) == dict(others.items())


@pytest.mark.parametrize(
    ("heading", "near", "borrowers"),
    [("pgi", None, "wild"), ("pgi", "wild", "wild"), ("wild", "wild", ""), ("mean", None, "")],
)
def test_rates_under_a_conditions_name_serve_no_other_in_silence(
    textbook, saved, heading, near, borrowers
):
    rates = saved("rates.csv", f"reaction,{heading}\nEX_glc__D_e,-3 ± 0.1")
    with collected_warnings() as said:
        study = scan_study(textbook, saved, ["wild", "pgi"], measured=rates, near=near)
    assert study.options["measured"] == {"EX_glc__D_e": (-3, 0.1)}
    assert [f"are used for {borrowers}." in text for text in said] == [True] * bool(borrowers)
