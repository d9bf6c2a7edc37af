"""Results as Parquet, which keeps the run's `attrs`, or as CSV, which does not."""

import json
import re
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd
import pyarrow
from pyarrow import parquet

from .._problem.missed_rates import pooled
from .paths import PathLike, existing_file
from .saved_samples import read_saved_samples

FORMAT_VERSION = 1
_SPREADSHEET_SUFFIXES = (".tsv", ".tab", ".txt", ".xlsx")  # of a CSV result that was saved again
# The bytes that one value takes, of a flux that varies and of a fixed one. The figures are low, so
# that no run is refused whose result would fit on the disk.
_BYTES_PER_VALUE = {".parquet": (8, 0.35), ".csv": (17, 4)}
_BLANK_ATTRS = '{"attrs": "to be filled in"}'
_ATTRS_KEY = "PANDAS_ATTRS"  # where pandas.read_parquet looks
# Ids that start with an apostrophe get another, so that reading can always take one off.
_FORMULA = re.compile(r"^(?=[=+\-@\t\r'])")


def result_format(path: Path) -> str:
    """The suffix that decides how a result is written: .parquet or .csv."""
    suffix = path.suffix.lower()
    if suffix not in (".parquet", ".csv"):
        raise ValueError(f"{path}: the name must end in .parquet or .csv.")
    return suffix


def size_on_disk(rows: int, columns: int, varying: int, suffix: str = ".parquet") -> float:
    """A low estimate in bytes. Only the `varying` columns count fully."""
    per_varying, per_fixed = _BYTES_PER_VALUE[suffix]
    return rows * (varying * per_varying + (columns - varying) * per_fixed)


def write_results(frames: Iterable[pd.DataFrame], path: Path, suffix: str) -> None:
    """Write successive parts of one run, holding one at a time."""
    if suffix == ".parquet":
        with path.open("wb") as binary:
            return _write_parquet(frames, binary)
    with path.open("w", encoding="utf-8", newline="") as file:
        for number, frame in enumerate(frames):
            as_spreadsheet_text(frame).to_csv(file, index=False, header=number == 0)


def as_spreadsheet_text(frame: pd.DataFrame) -> pd.DataFrame:
    """Put an apostrophe before any id or text that a spreadsheet would take for a formula."""
    frame = frame.copy(deep=False)
    for column in frame.select_dtypes(exclude=["number", "bool"]):
        frame[column] = frame[column].astype(str).str.replace(_FORMULA, "'", regex=True)
    frame.columns = [_FORMULA.sub("'", column) for column in frame.columns]
    return frame


def read_results(source: PathLike) -> pd.DataFrame:
    """Samples or populations from a Parquet file, a CSV file or a spreadsheet."""
    path = existing_file(source)
    with path.open("rb") as file:
        is_parquet = file.read(4) == b"PAR1"
    is_spreadsheet = path.suffix.lower() in _SPREADSHEET_SUFFIXES
    if not is_parquet and (is_spreadsheet or result_format(path) == ".csv"):
        return read_saved_samples(path)
    try:
        frame = _read_parquet(path)
    except (ValueError, OSError, pyarrow.ArrowException) as error:
        raise ValueError(f"{path} is truncated, damaged or not a Parquet file.") from error
    if frame.attrs.get("format_version", 1) > FORMAT_VERSION:
        raise ValueError(f"{path} was written by a newer cobra_wbp. Upgrade to read it.")
    return frame


def stored_attrs(path: Path) -> dict[str, Any]:
    """A Parquet file's `attrs`, without reading its rows. Empty if it has none."""
    try:
        return dict(json.loads(parquet.read_metadata(path).metadata[_ATTRS_KEY.encode()]))
    except (ValueError, OSError, KeyError, TypeError, pyarrow.ArrowException):
        return {}


def _write_parquet(frames: Iterable[pd.DataFrame], file: BinaryIO) -> None:
    """Write successive parts of one run, with `attrs` that describe the whole."""
    attrs: dict[str, Any] = {}
    rows = 0
    with ExitStack() as stack:
        for number, frame in enumerate(frames):
            table = _arrow_table(frame)
            if number == 0:
                writer = stack.enter_context(_parquet_writer(file, table.schema))
            writer.write_table(table)
            attrs = _merged(attrs, rows, frame.attrs, len(frame))
            rows += len(frame)
        writer.add_key_value_metadata({_ATTRS_KEY: _as_json(attrs)})


def parquet_without_attrs(frame: pd.DataFrame, candidates: Iterable[dict[str, Any]]) -> bytes:
    """A Parquet file of the rows, in which `with_attrs` can put any of the candidate `attrs`.

    Files that differ in their `attrs` alone then cost one encoding.
    """
    room = max(len(_as_json(attrs)) for attrs in candidates)
    table = _arrow_table(frame)
    file = pyarrow.BufferOutputStream()
    with _parquet_writer(file, table.schema) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({_ATTRS_KEY: _BLANK_ATTRS.ljust(room)})
    return bytes(file.getvalue())


def with_attrs(content: bytes, attrs: dict[str, Any]) -> bytes:
    """The bytes of `parquet_without_attrs`, with the `attrs` in the room left for them."""
    text = _as_json(attrs).ljust(len(_BLANK_ATTRS)).encode()
    start = content.rindex(_BLANK_ATTRS.encode())
    end = start + len(text)
    if content[start:end] != _BLANK_ATTRS.ljust(len(text)).encode():
        raise ValueError("The attrs do not fit in the room that was left for them.")
    uncopied = memoryview(content)
    return b"".join([uncopied[:start], text, uncopied[end:]])


def _as_json(attrs: dict[str, Any]) -> str:
    return json.dumps({"format_version": FORMAT_VERSION} | attrs)


def _parquet_writer(file: Any, schema: pyarrow.Schema) -> parquet.ParquetWriter:
    """With thousands of short columns, what is done once for each column is the whole cost.

    So there are no statistics, no second copy of the schema, and no dictionaries of fluxes. The
    default compression stays: it takes a few percent of the time, and shrinks fixed fluxes.
    """
    return parquet.ParquetWriter(
        file, schema, store_schema=False, write_statistics=False, use_dictionary=["reaction"]
    )


def _arrow_table(frame: pd.DataFrame) -> pyarrow.Table:
    """`Table.from_pandas` takes several times as long over thousands of columns."""
    names = frame.columns.tolist()
    if not (frame.dtypes == "float64").all():
        return pyarrow.table([pyarrow.array(column) for _, column in frame.items()], names=names)
    # Slices of one array cost less than an array for each column.
    values = pyarrow.array(frame.to_numpy().ravel(order="F"))
    rows = len(frame)
    columns = [values.slice(position * rows, rows) for position in range(len(names))]
    return pyarrow.table(columns, names=names)


def _merged(
    earlier: dict[str, Any], earlier_rows: int, latest: dict[Any, Any], latest_rows: int
) -> dict[str, Any]:
    """Convergence figures of the whole: sizes add up, and the worst part sets the verdict."""
    merged = earlier | latest
    for name, combine in (("ess", sum), ("r_hat", max), ("converged", all)):
        known = [part[name] for part in (earlier, latest) if part.get(name) is not None]
        if known:
            merged[name] = combine(known)
    if "measured" in earlier:
        merged["measured"] = pooled(
            earlier["measured"], earlier_rows, latest["measured"], latest_rows
        )
    if "warnings" in earlier:
        merged["warnings"] = list(dict.fromkeys(earlier["warnings"] + latest["warnings"]))
    return merged


def _read_parquet(path: Path) -> pd.DataFrame:
    # Given a path, ParquetFile leaves a damaged file open, and Windows then cannot delete it.
    with pyarrow.OSFile(str(path)) as source, parquet.ParquetFile(source) as file:
        metadata = file.metadata.metadata or {}
        if b"pandas" in metadata:  # saved by pandas, perhaps with an index
            return pd.read_parquet(path)
        frame = file.read().to_pandas()
        frame.attrs = json.loads(metadata.get(_ATTRS_KEY.encode(), "{}"))
    return frame
