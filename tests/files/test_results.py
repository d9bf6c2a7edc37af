import errno
import os
import shutil
from pathlib import Path

import pandas as pd
import psutil
import pytest

from cobra_wbp import KHRSampler
from cobra_wbp._files import paths
from cobra_wbp._files.paths import atomic, expanded
from cobra_wbp._files.results import parquet_without_attrs, read_results, with_attrs, write_results


@pytest.mark.parametrize("suffix", [".parquet", ".csv"])
def test_parts_come_back_as_one(hrbc, tmp_path, suffix):
    parts = list(KHRSampler(hrbc, seed=1).batch(200, 3))
    path = tmp_path / f"rows{suffix}"
    write_results(parts, path, suffix)
    pd.testing.assert_frame_equal(
        read_results(path), pd.concat(parts, ignore_index=True), check_exact=True
    )
    if suffix == ".parquet":
        attrs = pd.read_parquet(path).attrs
        assert (attrs["format_version"], attrs["seed"], attrs["chains"]) == (1, 1, 4)
        assert attrs["ess"] == pytest.approx(sum(part.attrs["ess"] for part in parts))


def test_one_encoding_serves_files_with_other_attrs(tmp_path):
    frame = pd.DataFrame({"a": [1.0, 2.0, 3.0], "b": [4.0, 5.0, 6.0]})
    candidates = [{}, {"condition": "Δpgi", "knocked_out": ["PGI"] * 1000}]
    content = parquet_without_attrs(frame, candidates)
    for attrs in candidates:
        (tmp_path / "rows.parquet").write_bytes(with_attrs(content, attrs))
        stored = pd.read_parquet(tmp_path / "rows.parquet")
        assert stored.equals(frame)
        assert stored.attrs == attrs | {"format_version": 1}
    with pytest.raises(ValueError, match="do not fit"):
        with_attrs(content, candidates[1] | {"one": "more"})


def test_formulas_stay_text_in_csv(tmp_path):
    ids = ["=1+1", "-x", "@y", "'z", "NA", "007"]
    path = tmp_path / "out.csv"
    wide = pd.DataFrame([[-1.0] * 6], columns=ids)
    for frame in (wide, pd.DataFrame({"reaction": ids, "flux": -1.5, "weight": 1.0})):
        write_results([frame], path, ".csv")
        assert all(f"'{name}" in path.read_text() for name in ids[:4])
        assert "'-1" not in path.read_text()
        pd.testing.assert_frame_equal(read_results(path), frame)


def test_a_newer_format_is_refused(tmp_path):
    frame = pd.DataFrame({"a": [1.0]})
    frame.attrs["format_version"] = 99
    frame.to_parquet(tmp_path / "new.parquet")
    with pytest.raises(ValueError, match="newer cobra_wbp"):
        read_results(tmp_path / "new.parquet")


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_reaction_may_be_called_reaction(tmp_path):
    (tmp_path / "rows.csv").write_text("reaction;b\n1,5;2,5\n")
    assert read_results(tmp_path / "rows.csv").to_dict("list") == {"reaction": [1.5], "b": [2.5]}


def test_a_name_may_start_with_a_tilde(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "~rows.csv").write_text("a,b\n1.5,2.5\n")
    assert read_results("~rows.csv").b.tolist() == [2.5]


def test_a_damaged_file_is_not_left_open(tmp_path):
    path = tmp_path / "damaged.parquet"
    path.write_bytes(b"PAR1 and no more")
    with pytest.raises(ValueError) as kept_as_in_a_notebook:
        read_results(path)
    assert "truncated, damaged" in str(kept_as_in_a_notebook.value)
    assert not [file for file in psutil.Process().open_files() if file.path.endswith(path.name)]


def test_csv_with_the_line_ends_of_windows(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "linesep", "\r\n")
    frame = pd.DataFrame({"a": [0.5], "Δb": [1.5]})
    path = tmp_path / "out.csv"
    write_results([frame, frame], path, ".csv")
    assert path.read_bytes() == "a,Δb\r\n0.5,1.5\r\n0.5,1.5\r\n".encode()
    assert read_results(path).to_dict("list") == {"a": [0.5, 0.5], "Δb": [1.5, 1.5]}


# Windows' refusals are imitated here, so these tests run on any system.


@pytest.fixture
def old_file(tmp_path, monkeypatch):
    monkeypatch.setattr(paths.time, "sleep", lambda seconds: None)
    path = tmp_path / "out.csv"
    path.write_text("old")
    return path


def refuse(monkeypatch, owner, name, times):
    """Make a function fail as it does on a file that another program holds."""
    function = getattr(owner, name)
    refusals = [PermissionError(errno.EACCES, "Access is denied")] * times

    def refusing(*arguments, **keywords):
        if refusals:
            raise refusals.pop()
        return function(*arguments, **keywords)

    monkeypatch.setattr(owner, name, refusing)


def test_a_file_that_is_held_is_refused_before_the_work(old_file, monkeypatch):
    refuse(monkeypatch, os, "open", times=1)
    with pytest.raises(PermissionError, match="open in another program"), atomic(old_file):
        pytest.fail("The work was started.")
    assert [file.read_text() for file in old_file.parent.iterdir()] == ["old"]


@pytest.mark.parametrize("refusal", [(os, "replace", 2), (shutil, "copymode", 1)])
def test_a_passing_or_harmless_refusal_does_not_stop_the_write(old_file, monkeypatch, refusal):
    refuse(monkeypatch, *refusal)
    with atomic(old_file) as draft:
        draft.write_text("new")
    assert [file.read_text() for file in old_file.parent.iterdir()] == ["new"]


def test_finished_work_is_kept_if_it_cannot_take_its_name(old_file, monkeypatch):
    refuse(monkeypatch, os, "replace", times=100)
    with pytest.raises(PermissionError, match="is kept as") as caught, atomic(old_file) as draft:
        draft.write_text("new")
    assert str(draft) in str(caught.value)
    assert (old_file.read_text(), draft.read_text()) == ("old", "new")


def test_a_draft_that_cannot_be_deleted_hides_no_error(old_file, monkeypatch):
    refuse(monkeypatch, type(old_file), "unlink", times=1)
    with pytest.raises(ValueError, match="the cause"), atomic(old_file):
        raise ValueError("the cause")


@pytest.mark.parametrize("name", ["at 12:30.csv", "why?.csv", "con.csv", "Aux .a.csv", "NUL"])
def test_names_that_windows_reserves_are_refused_there(tmp_path, monkeypatch, name):
    monkeypatch.setattr(paths, "_IS_WINDOWS", True)
    with pytest.raises(ValueError, match="Windows allows"), atomic(tmp_path / name):
        pytest.fail("The work was started.")


@pytest.mark.parametrize("name", ["control.csv", "com10.csv", "a.con.csv", "Δpgi #2.csv"])
def test_similar_names_are_allowed(tmp_path, monkeypatch, name):
    monkeypatch.setattr(paths, "_IS_WINDOWS", True)
    with atomic(tmp_path / name) as draft:
        draft.write_text("new")
    assert (tmp_path / name).read_text() == "new"


def test_a_path_too_long_for_windows_is_refused_before_the_work(tmp_path, monkeypatch):
    touch = type(tmp_path).touch

    def touch_if_short(path, **keywords):
        if len(path.name) > 60:
            raise FileNotFoundError(errno.ENOENT, "No such file or directory")
        touch(path, **keywords)

    monkeypatch.setattr(paths, "_IS_WINDOWS", True)
    monkeypatch.setattr(type(tmp_path), "touch", touch_if_short)
    with atomic(tmp_path / ("a" * 60)) as draft:
        assert draft.is_file()
    with pytest.raises(OSError, match="260 characters"), atomic(tmp_path / ("a" * 61)):
        pytest.fail("The work was started.")


def test_only_a_folder_that_exists_is_a_home(tmp_path, monkeypatch):
    monkeypatch.setattr(os.path, "expanduser", lambda name: name.replace("~", f"{tmp_path}/", 1))
    (tmp_path / "ada").mkdir()  # Windows takes any ~name for a user's folder beside one's own
    assert expanded("~ada/rows.csv") == tmp_path / "ada" / "rows.csv"
    assert expanded("~/rows.csv") == tmp_path / "rows.csv"
    assert expanded("~old runs/rows.csv") == Path("~old runs/rows.csv")
