"""A table as people save it reads the same as a clean one."""

import bz2
import zipfile

import openpyxl
import pytest

from cobra_wbp import SamplingWarning, read_conditions, read_priors

CLEAN = "reaction,mean,sd\nEX_glc__D_e,-8.5,0.4\nEX_o2_e,-17.125,1.5\nATPM,1234.5,2e-3\n"
EXPECTED = {"EX_glc__D_e": (-8.5, 0.4), "EX_o2_e": (-17.125, 1.5), "ATPM": (1234.5, 0.002)}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
TITLE = "Rates at 37 °C, in µmol; mean and sd\n\n"
SAVED_FORMS = {
    "clean": CLEAN.encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "UTF-8 with a BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a BOM": CLEAN.encode("utf-16-be"),
    "Windows-1252": (TITLE + CLEAN.replace(",-", ",\N{EN DASH}")).encode("cp1252"),
    "Windows-1251": ("Скорости\n" + CLEAN).encode("cp1251"),
    "Windows line ends": CLEAN.replace("\n", "\r\n").encode(),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "semicolons and decimal commas": GERMAN.encode(),
    "a separator line": ("sep=;\n" + GERMAN).encode(),
    "quoted decimal commas": ('"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1]).encode(),
    "thousands separators": GERMAN.replace("1234", "1.234").encode(),
    "Unicode minus": CLEAN.replace("-", "\N{MINUS SIGN}").encode(),
    "case and spaces": CLEAN.replace("reaction,mean,sd", " Reaction , MEAN\xa0,Sd ").encode(),
    "units in the header": CLEAN.replace("mean", "mean (mmol/gDW/h)").encode(),
    "padded cells": CLEAN.replace(",", " , ").encode(),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n").encode(),
    "a title": (TITLE + CLEAN).encode(),
    "other columns": CLEAN.replace("\n", ",note\n").encode(),
    "a comment": (CLEAN + "# from the chemostat\n").encode(),
}


def read(tmp_path, content, reader=read_priors):
    path = tmp_path / "rates.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return reader(path)


def parameters(priors):
    return {name: prior.args for name, prior in priors.items()}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_saved_forms(tmp_path, form):
    assert parameters(read(tmp_path, SAVED_FORMS[form])) == EXPECTED


def test_workbook_with_a_cover_sheet_a_title_and_numbers_as_text(tmp_path):
    book = openpyxl.Workbook()
    path = tmp_path / "rates.xlsx"
    book.active.append(["Notes"])
    sheet = book.create_sheet("rates")
    for row in [["Rates"], [], [None, "Reaction", "Mean", "SD"]]:
        sheet.append(row)
    for name, (mean, sd) in EXPECTED.items():
        sheet.append([None, name, mean, str(sd)])
    book.save(path)
    assert parameters(read_priors(path)) == EXPECTED
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(ValueError, match="several sheets"):
        read_priors(path)


def test_ranges_fixed_rates_and_truncated_normals(tmp_path):
    priors = read(tmp_path, "reaction,mean,sd,lower,upper\nA,,,-inf,2\nB,3,0,,\nC,1,2,0,\n")
    assert (priors["A"], priors["B"]) == ((-float("inf"), 2), 3)
    assert priors["C"].support() == (0, float("inf"))
    assert priors["C"].pdf(0.5) == pytest.approx(priors["C"].pdf(1.5))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("reaction,mean,sd\nA,1,-2", r"row 2 \(A\): sd is negative"),
        ("reaction,mean,sd\nA,NaN,1", r"row 2 \(A\): mean 'NaN' is NaN"),
        ("reaction,mean,sd\nA,1,", r"row 2 \(A\): sd is empty"),
        ("reaction,mean,sd\n,1,1", "row 2: reaction is empty"),
        ("reaction,mean,sd\nA,1,1\n\nA,2,1", r"row 4 \(A\).* duplicate of row 2"),
        ("reaction,mean,sd\nA,high,1", "mean 'high' is not a number"),
        ("reaction,mean,sd\nA,-8,5,0,4", "row 2.*decimal commas"),
        ('reaction,mean,sd\nA,"1,234",0.5', "row 2.*ambiguous. Write 1234 or 1.2340"),
        ("reaction;mean;sd\nA;1.234;0,5", "row 2.*ambiguous"),
        ("reaction,lower,upper\nA,2,1", "lower, 2, is above upper, 1"),
        ("reaction,mean,sd,mean\nA,1,1,2", "more than one column named mean"),
        ("name,value\nA,1", "no header with 'reaction'"),
        ("reaction,mean,sd\n", "no rows"),
        ("", "is empty"),
        (bz2.compress(CLEAN.encode()), "not a table"),
        (b"PK\x03\x04cut off", "truncated"),
    ],
)
def test_mistakes_name_the_file_the_row_and_the_cause(tmp_path, content, message):
    with pytest.raises(ValueError, match=f"rates.csv.*{message}"):
        read(tmp_path, content)


def test_an_id_in_a_guessed_code_page_warns(tmp_path):
    with pytest.warns(SamplingWarning, match="row 2.*Windows-1252"):
        assert list(read(tmp_path, "reaction,mean,sd\nµ,1,1".encode("cp1252"))) == ["µ"]


def test_large_files_are_refused_even_if_compressed(tmp_path):
    with pytest.raises(ValueError, match="limit is 10 MB"):
        read(tmp_path, CLEAN + " " * 10_000_000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 11_000_000)
    with pytest.raises(ValueError, match="limit is 10 MB"):
        read_priors(tmp_path / "big.xlsx")


def test_conditions(tmp_path):
    table = (
        "Condition;Reaction;Lower;Upper;Mean;SD;Fraction of optimum\n"
        "wild type\nno air;EX_o2_e;0;;;;0,9\nno air;EX_glc__D_e;;;-8,5;0,4;\n"
    )
    conditions = read(tmp_path, table.encode("utf-16"), read_conditions)
    assert parameters(conditions["no air"].pop("priors")) == {"EX_glc__D_e": (-8.5, 0.4)}
    assert conditions == {
        "wild type": {},
        "no air": {"bounds": {"EX_o2_e": (0, None)}, "fraction_of_optimum": 0.9},
    }
    with pytest.raises(ValueError, match=r"row 5.*fraction_of_optimum differs"):
        read(tmp_path, table + "no air;PGI;0;0;;;0,8", read_conditions)
