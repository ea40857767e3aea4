"""The reader of qpbenchmark's MATLAB files: minimize x'Px/2 + q'x + r with l <= Ax <= u."""

import io
import struct
import zlib
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import loadmat

from pasabench.arrays import Vector
from pasabench.errors import InputError
from pasabench.problems.content import require_within_limit, size_limit
from pasabench.problems.program import QuadraticProgram

_VARIABLES = ("P", "q", "r", "A", "l", "u")
_HEADER_SIZE = 128
_VERSION_5_ORDER = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_COMPRESSED = 15
_SYMMETRY_TOLERANCE = 1e-12


class _FormatError(Exception):
    """A fault in the file; the reader adds its name."""


def read_mat(content: bytes, source: object) -> QuadraticProgram:
    try:
        return _program(_variables(_unpack(content, source)))
    except _FormatError as error:
        raise InputError(f"{source}: {error}") from None


def _unpack(content: bytes, source: object) -> bytes:
    """The file without compression, which SciPy would undo with no limit on the size."""
    order = _VERSION_5_ORDER.get(content[_HEADER_SIZE - 4 : _HEADER_SIZE])
    if order is None:
        raise _FormatError("not a MATLAB file of version 5 to 7. Save it with `save -v7`.")
    unpacked, position = bytearray(content[:_HEADER_SIZE]), _HEADER_SIZE
    try:
        while position < len(content):
            kind, size = struct.unpack_from(f"{order}II", content, position)
            element = content[position : position + 8 + size]
            position += 8 + size
            if kind == _COMPRESSED:
                stream = zlib.decompressobj()
                element = stream.decompress(element[8:], size_limit() - len(unpacked) + 1)
            require_within_limit(len(unpacked) + len(element), source)
            if position > len(content) or (kind == _COMPRESSED and not stream.eof):
                raise _FormatError("the file is truncated. Get it again.")
            unpacked += element
    except (struct.error, zlib.error) as error:
        raise _FormatError(f"the file is truncated or damaged ({error}). Get it again.") from None
    return bytes(unpacked)


def _variables(content: bytes) -> dict[str, Any]:
    try:
        found = {"r": np.zeros(1)} | loadmat(io.BytesIO(content), variable_names=_VARIABLES)
    except Exception as error:  # SciPy reports damage with errors of many types.
        raise _FormatError(f"the file is damaged ({error}). Get it again.") from None
    for name in _VARIABLES:
        if name not in found:
            raise _FormatError(f'the variable "{name}" is missing. Save P, q, r, A, l and u.')
        if getattr(found[name], "dtype", np.dtype(object)).kind not in "biuf":
            raise _FormatError(f'"{name}" is not an array of real numbers. Save it as double.')
    return found


def _program(variables: dict[str, Any]) -> QuadraticProgram:
    cost = _vector(variables, "q", max(variables["q"].shape))
    below = _vector(variables, "l", variables["A"].shape[0], finite=False)
    above = _vector(variables, "u", len(below), finite=False)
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
    values = np.asarray(array, dtype=float).ravel()
    _require_numbers(name, values, finite)
    return values


def _matrix(variables: dict[str, Any], name: str, shape: tuple[int, int]) -> sparse.csr_array:
    array = variables[name]
    if array.shape != shape:
        raise _FormatError(f'"{name}" has shape {array.shape}. The other arrays need {shape}.')
    try:
        if sparse.issparse(array):
            array.check_format(full_check=True)
    except ValueError as error:
        raise _FormatError(f'"{name}" is damaged ({error}). Get the file again.') from None
    matrix = sparse.csr_array(array, dtype=float)
    matrix.sum_duplicates()
    _require_numbers(name, matrix.data, True)
    return matrix


def _require_numbers(name: str, values: Vector, finite: bool) -> None:
    if np.isnan(values).any():
        raise _FormatError(f'"{name}" holds NaN. Give numbers; an absent bound is Inf or 1e20.')
    if finite and np.isinf(values).any():
        raise _FormatError(f'"{name}" holds an infinite coefficient. Give finite ones.')
