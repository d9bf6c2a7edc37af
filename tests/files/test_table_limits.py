"""Any table may be gzipped or formatted far beyond its data, and each limit names itself."""

import gzip
import io
import zipfile
from dataclasses import replace

import openpyxl
import pytest

from cobra_wbp import read_conditions, read_expression, read_measurements, read_priors
from cobra_wbp._files.tables import limits, sheets, unpacking
from cobra_wbp._files.tables.costs import load_costs
from cobra_wbp._files.tables.expression import grid

RATES = "reaction,mean,sd\nPGI,4,1\n"
LEVELS = "gene,wild,mutant\npgi,300,20\n"
KINDS = {  # a table, its reader, and what that gives
    "rates": (RATES, read_measurements, {"PGI": (4, 1)}),
    "priors": ("reaction,lower,upper\nPGI,1,4\n", read_priors, {"PGI": (1, 4)}),
    "conditions": ("condition,beta\nwarm,2\n", read_conditions, {"warm": {"beta": 2}}),
    "costs": (
        "reaction,cost\nPGI,3\n",
        lambda path: load_costs(path, None).by_condition,
        {"": {"PGI": 3}},
    ),
    "levels": (
        LEVELS,
        lambda path: read_expression(path).to_dict(),
        {"wild": {"pgi": 300}, "mutant": {"pgi": 20}},
    ),
}
BOTH_READERS = pytest.mark.parametrize("kind", ["rates", "levels"])


def workbook(text, more_rows="", prefix=""):
    """The table as xlsx, with further rows given as XML."""
    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    plain, changed = io.BytesIO(), io.BytesIO()
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(changed, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            if name.endswith("sheet1.xml"):
                xml = part.decode().replace("</sheetData>", f"{more_rows}</sheetData>")
                if prefix:
                    xml = xml.replace("<", f"<{prefix}:").replace(f"<{prefix}:/", f"</{prefix}:")
                    xml = xml.replace("xmlns=", f"xmlns:{prefix}=")
                part = xml.encode()
            target.writestr(name, part)
    return changed.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(kind, content):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return KINDS[kind][1](path)

    return read


@pytest.mark.parametrize("kind", KINDS)
def test_any_table_may_be_gzipped(read, kind):
    text, _, expected = KINDS[kind]
    tabs = text.replace(",", "\t").encode("utf-16")
    for content in (text.encode(), tabs, workbook(text), gzip.compress(text.encode())):
        assert read(kind, gzip.compress(content)) == expected


def test_a_gzipped_table_names_its_condition_as_the_plain_one_does(tmp_path):
    path = tmp_path / "wild.csv.gz"
    path.write_bytes(gzip.compress(RATES.encode()))
    assert list(read_measurements(path, by_condition=True)) == ["wild"]


@BOTH_READERS
def test_a_damaged_gzip_file_is_named(read, kind):
    packed = gzip.compress(KINDS[kind][0].encode())
    for content in (packed[:5], packed[:-6], packed[:12] + bytes(30)):
        with pytest.raises(ValueError, match="table is truncated or damaged"):
            read(kind, content)


@pytest.mark.parametrize("prefix", ["", "x"])
@pytest.mark.parametrize(
    "row",
    [
        '<row r="{0}" s="0" customFormat="1"/>',
        '<row r="{0}"><c r="A{0}" s="0"/><c r="B{0}" s="0"></c><c r="C{0}"><v/></c></row>',
        '<row>\n <c s="0" />\n <c/>\n</row>',
    ],
)
def test_empty_rows_never_reach_openpyxl(tmp_path, read, row, prefix):
    content = workbook(RATES, "".join(map(row.format, range(3, 30_000))), prefix)
    assert len(unpacking.slim_workbook(tmp_path, content, 10)) < len(workbook(RATES)) + 2000
    assert read("rates", content) == {"PGI": (4, 1)}


def test_empty_cells_do_not_count_towards_the_size(read):
    empty = '<c s="0"/>' * 16_000
    cells = '<c t="inlineStr"><is><t>r{}</t></is></c><c><v>2</v></c><c><v>1</v></c>'
    rows = "".join(f"<row>{cells.format(number)}{empty}</row>" for number in range(70))
    content = workbook(RATES, rows)
    assert len(content) > 1e6 * limits.MOST_MEGABYTES
    assert len(read("rates", content)) == 71


@pytest.mark.parametrize("address", ["", ' r="B3"'])
def test_a_cell_without_an_address_keeps_its_column(read, address):
    gene = '<c t="inlineStr"><is><t>pfkA</t></is></c>'
    row = f'<row>{gene}<c{address} s="0"/><c><v>70</v></c></row>'
    assert read("levels", workbook(LEVELS, row))["mutant"]["pfkA"] == 70


@BOTH_READERS
def test_empty_columns_of_text_are_no_columns(read, kind):
    text, _, expected = KINDS[kind]
    assert read(kind, text.replace("\n", "," * 60_000 + "\n")) == expected


@BOTH_READERS
@pytest.mark.parametrize(
    "change, cause",
    [
        (lambda text: text + "x" * 140_000 + ",1,1\nlast,1,1\n", "131,072 characters in one cell"),
        (lambda text: text.replace("\n", ",1" * 50_000 + "\n"), "50,000 columns"),
        (lambda text: text.replace("\n", f",{'x' * 1001}\n"), "1,000 characters in one heading"),
        (lambda text: text + 'a,1,"1\nb,1,1\n', "quote that is not closed"),
        (lambda text: text + "a\0,1,1\n", "line 3 has a NUL character"),
        (lambda text: text.partition("\n")[0], "has a header but no"),
        (lambda text: "a title\n" * 101 + text, "(100|60) rows"),
        (
            lambda text: workbook(text, '<row r="99999999"><c><v>1</v></c></row>'),
            "1,048,576 rows in a sheet",
        ),
    ],
)
def test_a_refusal_names_its_cause(read, kind, change, cause):
    with pytest.raises(ValueError, match=f"table.*{cause}"):
        read(kind, change(KINDS[kind][0]))


@pytest.mark.parametrize(
    "kind, name, content",
    [
        ("rates", "ROWS", RATES + "PFK,1,1\n"),
        ("rates", "CELLS", RATES),
        ("rates", "GZIP_LAYERS", gzip.compress(gzip.compress(gzip.compress(RATES.encode())))),
        ("rates", "WORKBOOK_UNPACKED", workbook(RATES, " " * 2_000_000)),
        ("levels", "LINES_OF_LEVELS", LEVELS),
        ("levels", "CELLS_OF_LEVELS", workbook(LEVELS)),
        ("levels", "LINE_BYTES", LEVELS),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 18 else "",
)
def test_each_large_limit_holds_when_made_small(read, monkeypatch, kind, name, content):
    limit = replace(getattr(limits, name), most=2)
    monkeypatch.setattr(unpacking if hasattr(unpacking, name) else limits, name, limit)
    with pytest.raises(ValueError, match=f"the limit is 2 {limit.unit}. {limit.remedy}"):
        read(kind, content)


def test_a_gzipped_table_counts_as_large_as_it_is_unpacked(read):
    with pytest.raises(ValueError, match=r"limit is 10 MB, uncompressed\. Delete"):
        read("rates", gzip.compress(b" " * 1_000_000) * 5000)


@pytest.mark.parametrize("kind", KINDS)
def test_a_lack_of_memory_names_the_file(read, monkeypatch, kind):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(grid if kind == "levels" else sheets, "text_lines", fail)
    with pytest.raises(MemoryError, match="table is too large for the memory"):
        read(kind, KINDS[kind][0])
