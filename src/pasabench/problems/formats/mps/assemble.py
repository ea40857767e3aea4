"""The meaning of an MPS file: from the entries of its sections to a quadratic program."""

import numpy as np
from scipy import sparse

from pasabench.arrays import Mask, Vector
from pasabench.problems.formats.faults import LineError, quote, quote_all
from pasabench.problems.formats.mps.document import Document, Entries
from pasabench.problems.formats.mps.grammar import BOUND_TYPES
from pasabench.problems.problem import INFINITE_BOUND
from pasabench.problems.program import QuadraticProgram

_SYMMETRY_TOLERANCE = 1e-12


def assemble(document: Document) -> QuadraticProgram:
    if not document.names.columns:
        raise LineError(document.headers["ENDATA"], "no variables. Give them under COLUMNS.")
    types = np.array(document.names.row_types, dtype="U1")
    objective = _objective_row(document, types)
    constraints = types != "N"
    rows = _coefficients(document)
    right_side = np.nan_to_num(_row_values(document, "RHS"), posinf=np.inf, neginf=-np.inf)
    con_lower, con_upper = _row_bounds(document, types, right_side)
    lower, upper = _variable_bounds(document)
    _require_finite_constant(document, objective)
    _warn_of_undeclared_columns(document)
    sign = -1.0 if document.maximizes else 1.0
    return QuadraticProgram(
        hessian=sign * _hessian(document),
        cost=sign * rows[objective].sum(axis=0),
        constant=-sign * float(right_side[objective].sum()),
        matrix=rows[constraints],
        con_lower=con_lower[constraints],
        con_upper=con_upper[constraints],
        lower=lower,
        upper=upper,
        negated=document.maximizes,
    )


def _objective_row(document: Document, types: np.ndarray) -> Mask:
    """The row that OBJNAME names, or else the first N row, if there is one."""
    rows = document.names.rows
    free = [name for name, kind in zip(rows, types.tolist(), strict=True) if kind == "N"]
    name = document.arguments.get("OBJNAME", free[0] if free else None)
    if name is not None and name not in free:
        message = f"OBJNAME {quote(name)} is not an N row. Declare it in ROWS."
        raise LineError(document.headers["OBJNAME"], message)
    if document.arguments.get("QSECTION", "") not in ("", name):
        message = "QSECTION makes quadratic constraints, which are not supported."
        raise LineError(document.headers["QSECTION"], f"{message} Name the objective row.")
    return np.arange(len(rows)) == (-1 if name is None else rows[name])


def _coefficients(document: Document) -> sparse.csr_array:
    entries, names = document.section("COLUMNS"), document.names
    matrix = _sparse(entries, len(names.rows), len(names.columns))
    if matrix.nnz < len(entries):
        first, again = _first_repeat(entries)
        raise LineError(
            again["line"],
            f"column {_name(names.columns, again['column'])} has a duplicate entry in row"
            f" {_name(names.rows, again['row'])}, after line {first['line']}. Keep one.",
        )
    return matrix


def _warn_of_undeclared_columns(document: Document) -> None:
    """Pyomo and HiGHS leave a column without linear terms out of COLUMNS. So does a typo."""
    lines = document.names.undeclared
    if lines:
        message = (
            f"not declared in COLUMNS, so without linear terms: {quote_all(list(lines))}."
            " If a name is misspelt, correct it."
        )
        document.warnings.append((min(lines.values()), message))


def _row_values(document: Document, keyword: str) -> Vector:
    """The values of RHS or RANGES by row; NaN where there is none."""
    entries, rows = document.section(keyword), document.names.rows
    values = np.full(len(rows), np.nan)
    values[entries["row"]] = entries["value"]
    if np.count_nonzero(~np.isnan(values)) < len(entries):
        first, again = _first_repeat(entries)
        raise LineError(
            again["line"],
            f"row {_name(rows, again['row'])} has a duplicate {keyword} value, after line"
            f" {first['line']}. Keep one.",
        )
    return values


def _require_finite_constant(document: Document, objective: Mask) -> None:
    entries = document.section("RHS")
    for entry in entries[objective[entries["row"]] & np.isinf(entries["value"])]:
        raise LineError(entry["line"], "the objective's constant is infinite. Give a finite one.")


def _row_bounds(document: Document, types: np.ndarray, side: Vector) -> tuple[Vector, Vector]:
    ranges = _row_values(document, "RANGES")
    entries = document.section("RANGES")
    for entry in entries[np.abs(side[entries["row"]]) >= INFINITE_BOUND]:
        raise LineError(entry["line"], "a range needs a finite right-hand side. Give one in RHS.")
    width = np.where(np.isnan(ranges), np.where(types == "E", 0.0, np.inf), np.abs(ranges))
    extends_down = (types == "L") | ((types == "E") & (ranges < 0))
    bounded = width < INFINITE_BOUND
    width[~bounded] = 0.0
    lower = np.where(extends_down, np.where(bounded, side - width, -np.inf), side)
    upper = np.where(extends_down, side, np.where(bounded, side + width, np.inf))
    return lower, upper


def _variable_bounds(document: Document) -> tuple[Vector, Vector]:
    entries, columns = document.section("BOUNDS"), document.names.columns
    _require_one_value_per_type(entries, columns)
    lower = _last_bound(entries, len(columns), ("LO", "FX"), ("FR", "MI"), -np.inf)
    upper = _last_bound(entries, len(columns), ("UP", "FX"), ("FR", "PL"), np.inf)
    freed = np.isnan(lower) & (upper < 0)
    if freed.any():
        first = entries[freed[entries["column"]]][0]
        others = f" The same holds for {freed.sum() - 1} more." if freed.sum() > 1 else ""
        message = (
            f"column {_name(columns, first['column'])} has a negative UP bound and no lower"
            f" bound, so its lower bound is minus infinity.{others} Add an MI bound to say so."
        )
        document.warnings.append((first["line"], message))
    lower[freed] = -np.inf
    return np.where(np.isnan(lower), 0.0, lower), np.where(np.isnan(upper), np.inf, upper)


def _require_one_value_per_type(entries: Entries, columns: dict[str, int]) -> None:
    ordered = entries[np.argsort(_places(entries), kind="stable")]
    values = ordered["value"]
    conflicts = (np.diff(_places(ordered)) == 0) & (values[1:] != values[:-1])
    for index in np.flatnonzero(conflicts):
        first, again = ordered[index : index + 2]
        raise LineError(
            again["line"],
            f"column {_name(columns, again['column'])} has a duplicate"
            f" {BOUND_TYPES[again['row']]} bound, after line {first['line']}. Keep one.",
        )


def _last_bound(
    entries: Entries, n: int, setting: tuple[str, ...], lifting: tuple[str, ...], infinity: float
) -> Vector:
    """One side's bounds, each from the last line that sets or lifts it; NaN where none does."""
    sets, lifts = (np.isin(BOUND_TYPES, kinds)[entries["row"]] for kinds in (setting, lifting))
    values = np.append(np.where(lifts, infinity, entries["value"]), np.nan)
    relevant = np.flatnonzero(sets | lifts)
    last = np.full(n, -1)
    np.maximum.at(last, entries["column"][relevant], relevant)
    return values[last]


def _hessian(document: Document) -> sparse.csr_array:
    columns = document.names.columns
    if "QMATRIX" in document.entries:
        entries = document.section("QMATRIX")
        matrix = _quadratic_matrix(entries, columns, "Keep one.")
        _require_symmetric(matrix, entries, columns)
        entries = entries[entries["row"] >= entries["column"]]
    else:
        entries = document.section("QSECTION" if "QSECTION" in document.entries else "QUADOBJ")
    mirrored = entries[entries["row"] != entries["column"]]
    mirrored["row"], mirrored["column"] = mirrored["column"].copy(), mirrored["row"].copy()
    remedy = "List one triangle here, or both under QMATRIX."
    return _quadratic_matrix(np.concatenate([entries, mirrored]), columns, remedy)


def _quadratic_matrix(entries: Entries, columns: dict[str, int], remedy: str) -> sparse.csr_array:
    matrix = _sparse(entries, len(columns), len(columns))
    if matrix.nnz < len(entries):
        first, again = _first_repeat(entries)
        message = f"{_pair(columns, again)} have a duplicate entry, after line {first['line']}."
        raise LineError(again["line"], f"{message} {remedy}")
    return matrix


def _require_symmetric(matrix: sparse.csr_array, entries: Entries, columns: dict[str, int]) -> None:
    if len(entries) == 0:
        return
    mirror = matrix[entries["column"], entries["row"]]
    symmetric = np.isclose(entries["value"], mirror, rtol=_SYMMETRY_TOLERANCE, atol=0)
    for entry in entries[~symmetric]:
        raise LineError(
            entry["line"],
            f"QMATRIX is not symmetric in {_pair(columns, entry)}. List both triangles with equal"
            " values, or one under QUADOBJ.",
        )


def _sparse(entries: Entries, height: int, width: int) -> sparse.csr_array:
    """Keeps explicit zeros, and merges repeats."""
    places = (entries["row"], entries["column"])
    return sparse.csr_array((entries["value"], places), shape=(height, width))


def _places(entries: Entries) -> np.ndarray:
    return entries["column"].astype(np.int64) << 32 | entries["row"]


def _first_repeat(entries: Entries) -> tuple[np.void, np.void]:
    """The two entries at one place whose second comes earliest in the file."""
    ordered = entries[np.lexsort((entries["line"], _places(entries)))]
    repeats = np.flatnonzero(np.diff(_places(ordered)) == 0)
    index = repeats[np.argmin(ordered["line"][repeats + 1])]
    return ordered[index], ordered[index + 1]


def _name(names: dict[str, int], index: int) -> str:
    return quote(list(names)[index])


def _pair(columns: dict[str, int], entry: np.void) -> str:
    return f"columns {_name(columns, entry['column'])} and {_name(columns, entry['row'])}"
