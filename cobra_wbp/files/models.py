"""Open a model by name or from a file, and say plainly what is wrong with a file that fails."""

import bz2
import gzip
import io
import logging
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any
from xml.parsers import expat

import cobra
import numpy as np
from scipy import sparse
from scipy.io import loadmat

from .._errors import check_finite, listing
from .paths import PathLike, existing_file, read_limited, require_within

_PACKAGE = Path(__file__).parents[1]
_COBRA_DATA = Path(cobra.__file__).parent / "data"
_BUNDLED = {
    # In the wheel the folder is inside the package, and in a checkout beside it.
    "hrbc": (_PACKAGE if (_PACKAGE / "models").is_dir() else _PACKAGE.parent) / "models/hrbc.xml",
    **{path.name.split(".")[0]: path for path in sorted(_COBRA_DATA.glob("*.xml.gz"))},
}
_DECOMPRESSORS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open}
_MAT_HEADER, _MAT_COMPRESSED = 128, 15


def load_model(source: PathLike, *, max_megabytes: float = 500) -> cobra.Model:
    """Open a bundled model or a file. Nothing is downloaded.

    Parameters
    ----------
    source : str or path
        "hrbc" (the red blood cell), one of cobra's "textbook", "iJO1366" and "salmonella", or an
        SBML, JSON, YAML or MAT file, which may be gzipped. A MAT file holds a COBRA Toolbox
        model, or a struct of the bare matrices `Aeq`, `beq`, `lb` and `ub`.
    max_megabytes : float
        Larger files are refused, counted after decompression.
    """
    check_finite("max_megabytes", max_megabytes)
    path = _located(source)
    with path.open("rb") as file:
        opener = _DECOMPRESSORS.get(file.read(2), open)
    content = read_limited(path, max_megabytes, opener)
    if content.startswith(b"MATLAB"):
        require_within(path, _expanded_mat_size(content, max_megabytes * 1e6), max_megabytes)
        kind, parse = "MAT", _parse_mat
    else:
        start = _decoded(content[:1000]).lstrip()
        if start.startswith("<"):
            kind, parse = "SBML", _parse_sbml
        elif start.startswith("{"):
            kind, parse = "JSON", lambda content: cobra.io.from_json(_decoded(content))
        elif {".yml", ".yaml"} & set(map(str.lower, path.suffixes)):
            kind, parse = "YAML", lambda content: cobra.io.from_yaml(_decoded(content))
        else:
            raise ValueError(f"{path} is not a model: expected SBML, JSON, YAML or MAT.")
    try:
        with _no_complaints_about_objectives():
            return parse(content)
    except Exception as error:  # each parser has exceptions of its own
        cause = error.__cause__ or error
        detail = f"it has no {cause}" if isinstance(cause, KeyError) else str(cause).strip()
        raise ValueError(
            f"{path} is truncated, damaged or not a valid {kind} model: "
            f"{detail.partition(chr(10))[0].rstrip('.')[:200]}."
        ) from error


def _located(source: PathLike) -> Path:
    if isinstance(source, str) and re.fullmatch(r"\w+", source) and not Path(source).is_file():
        for name, path in _BUNDLED.items():
            if name.lower() == source.lower():
                return path
        raise FileNotFoundError(
            f"{source}: no such file, and not a bundled model ({listing(_BUNDLED)})."
        )
    return existing_file(source)


def _decoded(content: bytes) -> str:
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _parse_sbml(content: bytes) -> cobra.Model:
    text = re.sub(r"^\s*<\?xml[^>]*>", "", _decoded(content), count=1)
    expat.ParserCreate().Parse(text, True)  # libSBML would not say where a file is cut off
    return cobra.io.read_sbml_model(io.StringIO(f'<?xml version="1.0" encoding="UTF-8"?>{text}'))


@contextmanager
def _no_complaints_about_objectives() -> Iterator[None]:
    """cobra logs a missing objective as an error, but sampling needs none."""

    def keep(record: logging.LogRecord) -> bool:
        return not record.getMessage().startswith(("No objective", "listOfObjectives"))

    logger = logging.getLogger("cobra.io.sbml")
    logger.addFilter(keep)
    try:
        yield
    finally:
        logger.removeFilter(keep)


def _expanded_mat_size(content: bytes, limit: float) -> int:
    """A MAT file compresses each variable on its own, after a tag that gives its true size."""
    order = "<" if content[_MAT_HEADER - 2 : _MAT_HEADER] == b"IM" else ">"
    total, at = 0, _MAT_HEADER
    while at + 8 <= len(content) and total <= limit:
        kind, size = struct.unpack_from(f"{order}II", content, at)
        at += 8
        try:
            inner = zlib.decompressobj().decompress(content[at : at + 4096], 8)
            total += struct.unpack(f"{order}II", inner)[1] if kind == _MAT_COMPRESSED else size
        except (zlib.error, struct.error):
            total += min(size, len(content) - at)
        at += size
    return total


def _parse_mat(content: bytes) -> cobra.Model:
    if content.startswith(b"MATLAB 7.3"):
        raise ValueError("version 7.3 is not supported, so save it with -v7")
    for name, value in loadmat(io.BytesIO(content)).items():
        fields = getattr(getattr(value, "dtype", None), "names", None) or ()
        if {"S", "rxns"} <= set(fields):
            with redirect_stdout(io.StringIO()):
                return cobra.io.mat.from_mat_struct(value, model_id=name)
        if {"Aeq", "beq", "lb", "ub"} <= set(fields):
            if "Aineq" in fields and 0 not in value["Aineq"].item().shape:
                raise ValueError("the inequalities in Aineq are not supported")
            return model_from_matrices(name, *value[["Aeq", "beq", "lb", "ub"]].item())
    raise ValueError("it holds no struct with S and rxns, or with Aeq, beq, lb and ub")


def model_from_matrices(name: str, matrix: Any, rhs: Any, lower: Any, upper: Any) -> cobra.Model:
    """`matrix @ v = rhs` within bounds, with reactions `R1`, ... and metabolites `M1`, ...."""
    matrix = sparse.csc_array(matrix, dtype=float)
    rhs, lower, upper = (
        np.ravel(part.toarray() if sparse.issparse(part) else part).astype(float).tolist()
        for part in (rhs, lower, upper)
    )
    metabolites = [cobra.Metabolite(f"M{row + 1}", compartment="c") for row in range(len(rhs))]
    reactions = []
    for column, bounds in enumerate(zip(lower, upper, strict=True)):
        own = slice(*matrix.indptr[column : column + 2])
        reactions.append(cobra.Reaction(f"R{column + 1}", "", "", *bounds))
        partners = [metabolites[row] for row in matrix.indices[own]]
        reactions[-1].add_metabolites(dict(zip(partners, matrix.data[own].tolist(), strict=True)))
    model = cobra.Model(name)
    model.add_reactions(reactions)
    model.add_metabolites([metabolite for metabolite in metabolites if metabolite.model is None])
    for metabolite, value in zip(metabolites, rhs, strict=True):
        if value:
            balance = metabolite.constraint
            balance.lb, balance.ub, balance.lb = None, value, value
    return model
