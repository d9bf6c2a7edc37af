"""The flux space in a MAT file: the structs of the COBRA Toolbox and RAVEN, and bare matrices.

With fluxes v and extra variables e, the Toolbox compares `[S E; C D] @ [v; e]` with `[b; d]`. Its
older form has one matrix `A`, whose first rows and columns are `S`. Bare matrices have the names
that MATLAB's `linprog` gives them.
"""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import cobra
import numpy as np
from cobra import Metabolite
from scipy import sparse

from ..._arrays import Floats
from ..._errors import UnsupportedModelError, listing
from .building import build_model
from .draft import UNLIMITED, Coupling, Draft, ExtraVariable, Range, Variable, range_of_sense
from .limits import SizeLimits
from .mat_descriptions import describe
from .mat_files import Struct, as_struct, read_variables

_MATRICES = {"S", "A", "Aeq", "Aineq"}
_UNDERSTOOD = _MATRICES | {"C", "D", "E", "beq", "bineq", "rxnGeneMat"}
_MAY_CONSTRAIN = re.compile(
    r"constraint|coupl|ineq|^var_?[lu]b$|^(lhs|rhs|b_?[lu]b?|row_?[lu]b|qc\w*|quadcon|intcon)$",
    re.I,
)
_VARIABLE_TYPES = ("vartype", "vartypes", "vtype", "evartype")  # "C" is continuous
# GECKO splits reversible reactions and writes Inf for RAVEN's 1000, so every pair cycles.
_GECKO_CYCLE_CAP = 1000.0


class _MainMatrix(NamedTuple):
    """`S`, `A` or `Aeq`. Only `A` has rows after the metabolites or columns after the reactions."""

    name: str
    values: sparse.csc_array
    metabolite_count: int
    reaction_count: int


def read_mat(content: bytes, limits: SizeLimits) -> Draft:
    """The first model among a file's variables, or the one that they make up together."""
    variables = read_variables(content, limits)
    structs = {name: as_struct(value) for name, value in variables.items()}
    models = {name: fields for name, fields in structs.items() if fields and _is_model(fields)}
    if not models and _is_model(variables):
        models = {"model": Struct(variables)}
    if not models:
        raise UnsupportedModelError("it holds no struct with S, A, Aeq or Aineq, and lb and ub")
    name, *others = models
    for matrix in sorted(models[name].keys() & _UNDERSTOOD):
        limits.check_side(max(np.shape(models[name][matrix]), default=0), matrix)
    draft = _draft_of(name, models[name])
    draft.remarks[f"The first model, {name}, was read, and others were left out"] += others
    return draft


def model_from_matrices(name: str, matrix: Any, rhs: Any, lower: Any, upper: Any) -> cobra.Model:
    """`matrix @ v = rhs` within bounds, with reactions `R1`, ... and metabolites `M1`, ...."""
    fields = Struct({"Aeq": matrix, "beq": rhs, "lb": lower, "ub": upper})
    return build_model(_draft_of(name, fields))


def _is_model(fields: dict[str, Any]) -> bool:
    return bool(fields.keys() & _MATRICES and fields.keys() & {"lb", "ub", "rxns"})


def _draft_of(name: str, fields: Struct) -> Draft:
    draft = Draft(cobra.Model(name))
    if "A" in fields and "Aeq" in fields:  # linprog's inequalities
        fields["Aineq"] = fields.pop("A")
        fields["bineq"] = fields.pop("b", np.empty(0))
    main = _main_matrix(fields)
    height, width = main.values.shape
    _refuse_unknown(fields, width)

    row_ranges = _row_ranges(fields, _right_hand_side(draft, fields, main), "csense", height)
    split = main.metabolite_count
    _add_metabolites(draft, fields, row_ranges[:split])
    columns = _add_columns(draft, fields, main)
    row_names = _numbered("row_", height - split)
    _add_couplings(draft, row_names, main.values[split:], columns, row_ranges[split:])
    _add_toolbox_couplings(draft, fields, columns)
    _add_inequalities(draft, fields, columns)
    _set_direction(draft, fields)
    describe(draft, fields)

    if "mets" not in fields:  # in cobra's order, on which the fingerprints of stored scans rest
        used = [metabolite for terms in draft.stoichiometry.values() for metabolite in terms]
        draft.metabolites = list(dict.fromkeys(used + draft.metabolites))
    if "enzymes" in fields:
        draft.model._cycle_cap = _GECKO_CYCLE_CAP  # our own attribute, for _problem/reading.py
    return draft


def _main_matrix(fields: Struct) -> _MainMatrix:
    """Find the matrix of balances, and check its size against the lists of ids."""
    name = next((name for name in ("A", "S", "Aeq") if name in fields), "")
    values = fields.matrix(name, None, fields[name or "Aineq"].shape[1])
    height, width = values.shape
    reactions = len(fields.texts("rxns")) or width
    metabolites = len(fields.texts("mets")) or (fields["S"].shape[0] if "S" in fields else height)
    is_too_small = metabolites > height or reactions > width
    if is_too_small or (name != "A" and (metabolites, reactions) != values.shape):
        raise UnsupportedModelError(
            f"the size of {name or 'Aineq'}, {values.shape}, does not fit {metabolites} mets "
            f"and {reactions} rxns"
        )
    if name == "A" and "S" in fields:
        differences = values[:metabolites, :reactions] != fields.matrix("S", metabolites, reactions)
        if differences.nnz:
            raise UnsupportedModelError("S differs from the first rows of A")
    return _MainMatrix(name, values, metabolites, reactions)


def _refuse_unknown(fields: Struct, width: int) -> None:
    """Refuse integer variables, and fields whose name or shape is that of a constraint."""
    # Matrices of these heights map metabolites, genes or reactions to the reactions.
    harmless_heights = {len(fields.texts("mets")), len(fields.texts("genes")), width}
    unknown = []
    for name, value in fields.items():
        if name in _UNDERSTOOD or name.startswith(("rxn", "met", "gene")):
            continue
        is_over_fluxes = sparse.issparse(value) and value.shape[1] == width
        has_rows = is_over_fluxes and value.shape[0] not in harmless_heights
        has_integers = name in _VARIABLE_TYPES and set("".join(fields.texts(name))) - {"C"}
        if _MAY_CONSTRAIN.search(name) or has_rows or has_integers:
            unknown.append(name)
    if unknown:
        raise UnsupportedModelError(f"the fields {listing(unknown)} may constrain the fluxes")


# Rows ---------------------------------------------------------------------------------------------


def _right_hand_side(draft: Draft, fields: Struct, main: _MainMatrix) -> str:
    """The field with the main matrix's right-hand side. The Toolbox prefers `dxdt` to `b`."""
    if main.name == "Aeq":
        return "beq"
    if "dxdt" not in fields:
        return "b"
    if "b" in fields:
        overruled = fields.numbers("b", math.prod(fields["b"].shape))
        rates = fields.numbers("dxdt", main.values.shape[0])
        if overruled.any() and not np.array_equal(overruled, rates):
            draft.remarks["As in the COBRA Toolbox, dxdt took the place of"].append("b")
    return "dxdt"


def _row_ranges(fields: Struct, side: str, sense: str, count: int) -> list[Range]:
    """From the fields with the rows' right-hand sides and their senses, E by default."""
    if count and np.shape(fields.get(side, ())) == (count, 2):  # RAVEN's least and most
        return [Range(*ends) for ends in fields.numbers(side, 2 * count).reshape(-1, 2).tolist()]
    senses = "".join(fields.texts(sense)) or "E"
    if len(senses) == 1:
        senses *= count
    if len(senses) != count:
        raise UnsupportedModelError(f"{sense} needs one letter for each of {count} rows")
    sides = fields.numbers(side, count, default=0.0).tolist()
    return [
        range_of_sense(letter, value, sense) for letter, value in zip(senses, sides, strict=True)
    ]


def _add_metabolites(draft: Draft, fields: Struct, balances: list[Range]) -> None:
    """RAVEN's `unconstrained` marks those that stand for the outside, and need not balance."""
    names = fields.texts("mets") or _numbered("M", len(balances))
    unconstrained = fields.numbers("unconstrained", len(balances), default=0.0)
    for name, balance, is_outside in zip(names, balances, unconstrained, strict=True):
        metabolite = Metabolite(name)
        draft.metabolites.append(metabolite)
        draft.balances[metabolite] = UNLIMITED if is_outside else balance


def _add_toolbox_couplings(draft: Draft, fields: Struct, columns: list[Variable]) -> None:
    """The rows `[C D]`, with the extra variables that `D` and `E` are over."""
    extras = _add_toolbox_variables(draft, fields)
    height = max((fields[name].shape[0] for name in ("C", "D") if name in fields), default=0)
    if height and "dsense" not in fields and np.shape(fields.get("d", ())) != (height, 2):
        raise UnsupportedModelError(f"dsense needs one letter for each of {height} rows")
    rows = sparse.hstack(
        [fields.matrix("C", height, len(columns)), fields.matrix("D", height, len(extras))]
    )
    names = _ids_or_numbered(fields.texts("ctrs"), "coupling_", height)
    ranges = _row_ranges(fields, "d", "dsense", height)
    _add_couplings(draft, names, rows, [*columns, *extras], ranges)


def _add_inequalities(draft: Draft, fields: Struct, columns: list[Variable]) -> None:
    """`Aineq @ v <= bineq`."""
    if "Aineq" in fields:
        rows = fields.matrix("Aineq", None, len(columns))
        sides = fields.numbers("bineq", rows.shape[0]).tolist()
        ranges = [Range(-math.inf, side) for side in sides]
        _add_couplings(draft, _numbered("inequality_", len(sides)), rows, columns, ranges)


def _add_couplings(
    draft: Draft, names: list[str], rows: Any, columns: list[Variable], ranges: list[Range]
) -> None:
    for name, terms, bounds in zip(names, _terms_by_column(rows.T, columns), ranges, strict=True):
        draft.couplings.append(Coupling(name, terms, bounds))


# Columns ------------------------------------------------------------------------------------------


def _add_columns(draft: Draft, fields: Struct, main: _MainMatrix) -> list[Variable]:
    """The reactions, and the variables that the older form keeps beside them in `A`."""
    width = main.values.shape[1]
    names = fields.texts("rxns") or _numbered("R", main.reaction_count)
    ranges = _column_ranges(draft, fields, width)
    objective = _objective_coefficients(fields, width).tolist()
    all_terms = _terms_by_column(main.values[: main.metabolite_count], draft.metabolites)
    columns: list[Variable] = []
    for column, terms in enumerate(all_terms):
        if column < main.reaction_count:
            reaction = draft.add_reaction(names[column], ranges[column], terms)
            draft.objective[reaction] = objective[column]
            columns.append(reaction)
        else:
            name = f"variable_{column + 1}"
            extra = ExtraVariable(name, ranges[column], objective[column], terms)
            draft.extra_variables.append(extra)
            columns.append(extra)
    return columns


def _column_ranges(draft: Draft, fields: Struct, width: int) -> list[Range]:
    """`lb` and `ub`. Without `lb`, `rev` says which reactions can run backwards."""
    missing = [name for name in ("lb", "ub") if name not in fields]
    draft.remarks["Default bounds stand in for missing fields"] += missing
    defaults = cobra.Configuration()
    lower = fields.numbers("lb", width, defaults.lower_bound)
    upper = fields.numbers("ub", width, defaults.upper_bound)
    if "lb" in missing:
        lower[fields.numbers("rev", width, default=1.0) == 0] = 0.0
    return list(map(Range, lower.tolist(), upper.tolist()))


def _add_toolbox_variables(draft: Draft, fields: Struct) -> list[ExtraVariable]:
    """The columns of `E` and `D`."""
    ids = fields.texts("evars")
    count = max((fields[name].shape[1] for name in ("E", "D") if name in fields), default=len(ids))
    if count and not {"evarlb", "evarub"} <= fields.keys():
        raise UnsupportedModelError("its extra variables need both evarlb and evarub")
    names = _ids_or_numbered(ids, "extra_", count)
    lower = fields.numbers("evarlb", count, default=0.0).tolist()
    upper = fields.numbers("evarub", count, default=0.0).tolist()
    objective = fields.numbers("evarc", count, default=0.0).tolist()
    terms = _terms_by_column(fields.matrix("E", len(draft.metabolites), count), draft.metabolites)
    extras = list(map(ExtraVariable, names, map(Range, lower, upper), objective, terms))
    draft.extra_variables += extras
    return extras


# The objective ------------------------------------------------------------------------------------


def _has_linprog_objective(fields: Struct) -> bool:
    """Bare matrices have `f`, which is minimised, in place of `c`."""
    is_bare = not fields.keys() & {"S", "c"}
    return is_bare and "f" in fields and fields["f"].dtype.kind in "fiu"


def _objective_coefficients(fields: Struct, width: int) -> Floats:
    return fields.numbers("f" if _has_linprog_objective(fields) else "c", width, default=0.0)


def _set_direction(draft: Draft, fields: Struct) -> None:
    """By `osenseStr`, or else by `osense`, where 1 means to minimise."""
    sense = "".join(fields.texts("osenseStr") or fields.texts("osense")).lower()
    is_minimised = sense == "1" or sense.startswith("min")
    if is_minimised or (not sense and _has_linprog_objective(fields)):
        draft.direction = "min"
    if fields.matrix("F", None, None).nnz:
        draft.remarks["The quadratic part of the objective was left out"].append("F")


def _terms_by_column(matrix: Any, row_keys: Sequence[Any]) -> list[dict[Any, float]]:
    """Each column's entries, by the keys of their rows."""
    matrix = sparse.csc_array(matrix)
    keys = [row_keys[row] for row in matrix.indices.tolist()]
    values = matrix.data.tolist()
    return [
        dict(zip(keys[start:end], values[start:end], strict=True))
        for start, end in pairwise(matrix.indptr.tolist())
    ]


def _numbered(stem: str, count: int) -> list[str]:
    return [f"{stem}{number}" for number in range(1, count + 1)]


def _ids_or_numbered(ids: list[str], stem: str, count: int) -> list[str]:
    return ids if len(ids) == count else _numbered(stem, count)
