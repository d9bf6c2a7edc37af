"""Past each limit on a model file comes a refusal that names it."""

import gzip
import struct

import h5py
import numpy as np
import pytest
from scipy import io, sparse

from cobra_wbp import load_model
from cobra_wbp._files.models import loading

DEEP = 100_000  # enough to overflow the stack of a parser in C
MAT_HEADER = b"MATLAB 5.0".ljust(124) + b"\x00\x01IM"


def refusal(folder, content, **options):
    path = folder / "model"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(ValueError, match="model is too large: ") as caught:
        load_model(path, **options)
    return str(caught.value)


def in_reaction(inside, rest=""):
    reactions = f'<listOfReactions><reaction id="PGI">{inside}</reaction></listOfReactions>'
    return f"<sbml><model>{rest}{reactions}</model></sbml>"


def nested(start, end, levels=DEEP):
    return start * levels + end * levels


def fbc_rule(levels):
    gene = '<geneProductRef geneProduct="g"/>'
    rule = f"<or>{gene}<and>{gene}" * levels + gene + "</and></or>" * levels
    return in_reaction(f"<geneProductAssociation>{rule}</geneProductAssociation>")


NESTED = {
    "JSON": '{"reactions": [{"id": "PGI", "notes": ' + nested("[", "]") + "}]}",
    "YAML": "reactions:\n- id: PGI\n  notes: " + nested("[", "]"),
    "YAML in blocks": "reactions:\n- id: PGI\n  notes:\n    " + "- " * DEEP,
    "YAML by aliases": "reactions:\n- id: PGI\n  n0: &a0 []\n"
    + "".join(f"  n{k + 1}: &a{k + 1} [*a{k}]\n" for k in range(300)),
    "notes": in_reaction(f"<notes>{nested('<p>', '</p>')}</notes>"),
    "fbc": fbc_rule(30),
    "deeper fbc": fbc_rule(3000),
}


@pytest.mark.parametrize("kind", NESTED)
def test_deep_nesting_names_its_reaction(tmp_path, kind):
    message = refusal(tmp_path, NESTED[kind])
    assert "PGI" in message
    assert "nested more than" in message


def test_brackets_in_text_are_no_nesting(tmp_path):
    name = '\\"' + "[" * 300
    (tmp_path / "m.json").write_text(f'{{"name": "{name}", "metabolites": [], "reactions": []}}')
    assert load_model(tmp_path / "m.json").name == name[1:]


def test_aliases_and_entities(tmp_path):
    aliases = "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(40))
    message = refusal(tmp_path, f"reactions: &a0 []\n{aliases}")
    assert "aliases repeat" in message
    assert "max_megabytes" in message
    entities = "".join(f'<!ENTITY e{k + 1} "&e{k};&e{k};">' for k in range(40))
    document = f'<!DOCTYPE sbml [<!ENTITY e0 "{"x" * 999}">{entities}]><sbml>&e40;</sbml>'
    assert "entities expand" in refusal(tmp_path, document)


def test_an_ordinary_alias_is_read(tmp_path):
    text = "reactions: []\nmetabolites:\n- {id: a, notes: &same {k: 1}}\n- {id: b, notes: *same}"
    (tmp_path / "m.yml").write_text(text)
    assert load_model(tmp_path / "m.yml").metabolites.b.notes == {"k": 1}


@pytest.mark.parametrize(
    ("called", "cause"), [(-1, "more than 20,000 terms"), (0, "refers to itself")]
)
def test_functions_without_end(tmp_path, called, cause):
    def call(number):
        return f"<apply><ci>f{number}</ci><ci>x</ci></apply>"

    bodies = [f"<apply><plus/>{call(k + called) * 2}</apply>" for k in range(1, 41)]
    functions = "".join(
        f'<functionDefinition id="f{k}"><math><lambda><bvar><ci>x</ci></bvar>{body}</lambda>'
        "</math></functionDefinition>"
        for k, body in enumerate(["<ci>x</ci>", *bodies])
    )
    formula = "<math><apply><ci>f40</ci><cn>1</cn></apply></math>"
    rest = f"<listOfFunctionDefinitions>{functions}</listOfFunctionDefinitions>"
    rest += f'<listOfRules><assignmentRule variable="cap">{formula}</assignmentRule></listOfRules>'
    text = in_reaction("", rest).replace('id="PGI"', 'id="PGI" upperFluxBound="cap"')
    assert cause in refusal(tmp_path, text)


def test_size_and_packing(tmp_path):
    assert "Raise max_megabytes" in refusal(tmp_path, b"<" * 2000, max_megabytes=0.001)
    assert "10,000,000 tags, values" in refusal(tmp_path, '{"a": [' + "0," * 10_000_000)
    content = b"<sbml/>"
    for _ in range(5):
        content = gzip.compress(content)
    assert "packed more than 4 times" in refusal(tmp_path, content)


def cell_array(rows, content_bytes):
    """The start of an array of cells in a MAT file: its tag, flags, dimensions and empty name."""
    return struct.pack("<12I", 14, 40 + content_bytes, 6, 8, 1, 0, 5, 8, rows, 1, 1, 0)


def test_mat_cells(tmp_path):
    cells = b"".join(cell_array(1, 48 * inner) for inner in reversed(range(DEEP)))
    assert "nested more than 200" in refusal(tmp_path, MAT_HEADER + cells)
    assert "values or cells" in refusal(tmp_path, MAT_HEADER + cell_array(2_000_000_000, 0))


def test_a_sparse_matrix_counts_with_its_empty_rows(tmp_path):
    matrix = sparse.csc_array(([1.0], [0], [0, 1]), shape=(2_000_000_000, 1))
    io.savemat(tmp_path / "m.mat", {"S": matrix, "lb": [0], "ub": [1]})
    content = (tmp_path / "m.mat").read_bytes()
    assert "S has more than 500,000 rows" in refusal(tmp_path, content)
    assert "more than 1,000,000 rows" in refusal(tmp_path, content, max_megabytes=1000)


@pytest.mark.parametrize(("step", "cause"), [(0, "nested more than 200"), (1, "1,000 times")])
def test_hdf5_references_without_end(tmp_path, step, cause):
    with h5py.File(tmp_path / "m.mat", "w", userblock_size=512) as file:
        arrays = [file.create_dataset(f"c{k:02}", (1, 2), h5py.ref_dtype) for k in range(40)]
        arrays.append(file.create_dataset("end", data=[[1.0]]))
        for number, array in enumerate(arrays[:-1]):
            array.attrs["MATLAB_class"] = np.bytes_("cell")
            array[0, 0] = array[0, 1] = arrays[number + step].ref
    content = (tmp_path / "m.mat").read_bytes()
    assert cause in refusal(tmp_path, MAT_HEADER + content[len(MAT_HEADER) :])


@pytest.mark.parametrize(
    ("error", "message"), [(MemoryError, "in the memory"), (AssertionError, ": AssertionError")]
)
def test_no_error_is_without_words(monkeypatch, error, message):
    def fail(draft):
        raise error

    monkeypatch.setattr(loading, "build_model", fail)
    with pytest.raises((MemoryError, ValueError), match=f"hrbc.xml .*{message}"):
        load_model("hrbc")
