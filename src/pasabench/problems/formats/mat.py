"""The reader of qpbenchmark's MATLAB files: minimize x'Px/2 + q'x + r with l <= Ax <= u."""

from typing import Any

import numpy as np
from scipy import sparse

from pasabench.arrays import Vector
from pasabench.errors import InputError
from pasabench.problems.formats.content import size_limit
from pasabench.problems.formats.matlab import real_arrays
from pasabench.problems.program import QuadraticProgram

_VARIABLES = ("P", "q", "r", "A", "l", "u")
_SYMMETRY_TOLERANCE = 1e-12
_NEARLY_INFINITE = 9e19
"""These files write infinity as 1e20, which a shift by a right-hand side may have lowered."""


class _FormatError(Exception):
    """A fault in the file; the reader adds its name."""


def read_mat(content: bytes, source: object) -> QuadraticProgram:
    try:
        return _program(real_arrays(content, source))
    except _FormatError as error:
        raise InputError(f"{source}: {error}") from None


def _program(variables: dict[str, Any]) -> QuadraticProgram:
    for name in _VARIABLES:
        if name not in variables:
            raise _FormatError(
                f'"{name}" is missing, or is no array of real numbers. Save P, q, r, A, l and u.'
            )
    cost = _vector(variables, "q", max(variables["q"].shape))
    below = _vector(variables, "l", variables["A"].shape[0], finite=False)
    above = _vector(variables, "u", len(below), finite=False)
    for bound in (below, above):
        bound[np.abs(bound) > _NEARLY_INFINITE] *= np.inf
    n = len(cost)
    if n == 0:
        raise _FormatError('"q" is empty. Give a problem with variables.')
    hessian, matrix = _matrix(variables, "P", (n, n)), _matrix(variables, "A", (len(below), n))
    if abs(hessian - hessian.T).max() > _SYMMETRY_TOLERANCE * abs(hessian).max():
        raise _FormatError('"P" is not symmetric. Save both triangles.')
    m = len(below) - n
    has_bounds = m >= 0 and (matrix[m:] != sparse.eye_array(n)).nnz == 0
    m = m if has_bounds else len(below)
    return QuadraticProgram(
        hessian=sparse.csr_array(0.5 * hessian + 0.5 * hessian.T).sorted_indices(),
        cost=cost,
        constant=float(_vector(variables, "r", 1)[0]),
        matrix=matrix[:m],
        con_lower=below[:m],
        con_upper=above[:m],
        lower=below[m:] if has_bounds else np.full(n, -np.inf),
        upper=above[m:] if has_bounds else np.full(n, np.inf),
    )


def _vector(variables: dict[str, Any], name: str, size: int, *, finite: bool = True) -> Vector:
    array = variables[name]
    if np.prod(array.shape) != size or (size > 0 and max(array.shape) != size):
        raise _FormatError(f'"{name}" has shape {array.shape}. Give a vector of {size} numbers.')
    if sparse.issparse(array):
        if 8 * size > size_limit():
            raise _FormatError(f'"{name}" has {size} entries, over the size limit. Check the file.')
        array = _matrix(variables, name, array.shape).toarray()
    values = np.array(array, dtype=float).ravel()
    _require_numbers(name, values, finite)
    return values


def _matrix(variables: dict[str, Any], name: str, shape: tuple[int, int]) -> sparse.csr_array:
    array = variables[name]
    if array.shape != shape:
        raise _FormatError(f'"{name}" has shape {array.shape}. The other arrays need {shape}.')
    matrix = sparse.csr_array(array, dtype=float)
    matrix.sum_duplicates()
    _require_numbers(name, matrix.data, True)
    return matrix


def _require_numbers(name: str, values: Vector, finite: bool) -> None:
    if np.isnan(values).any():
        raise _FormatError(f'"{name}" holds NaN. Give numbers; an absent bound is Inf or 1e20.')
    if finite and np.isinf(values).any():
        raise _FormatError(f'"{name}" holds an infinite coefficient. Give finite ones.')
