"""The reader of qpbenchmark's NumPy archives.

They stand for: minimize x'Px/2 + q'x with Gx <= h, Ax = b and lb <= x <= ub.
"""

import io
import math
import pickletools
import warnings
import zipfile

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from pasabench.arrays import Vector
from pasabench.errors import InputError
from pasabench.problems.formats.arrays import NamedArrays
from pasabench.problems.formats.content import require_within_limit
from pasabench.problems.formats.faults import quote_all
from pasabench.problems.program import QuadraticProgram

_NAMES = ("P", "q", "G", "h", "A", "b", "lb", "ub")
_REMEDY = "Save dense arrays named P, q, G, h, A, b, lb and ub."
_LONGEST_PICKLED_NONE = 1000
_PICKLED_NONE_ENDS = ["EMPTY_LIST", "NONE", "APPEND", "TUPLE", "BUILD", "STOP"]


def read_npz(content: bytes, source: object) -> QuadraticProgram:
    arrays = NamedArrays(_read_archive(content, source), source)
    if "q" not in arrays:
        raise arrays.error(f'"q" is missing. {_REMEDY}')
    cost = arrays.cost("q")
    n = len(cost)
    inequalities, most = _rows(arrays, "G", "h", n)
    equations, sides = _rows(arrays, "A", "b", n)
    lower, upper = (
        arrays.vector(name, n, finite=False) if name in arrays else np.full(n, absent)
        for name, absent in (("lb", -np.inf), ("ub", np.inf))
    )
    return QuadraticProgram(
        hessian=arrays.symmetric("P", n) if "P" in arrays else sparse.csr_array((n, n)),
        cost=cost,
        matrix=sparse.vstack([inequalities, equations], format="csr"),
        con_lower=np.append(np.full(len(most), -np.inf), sides),
        con_upper=np.append(most, sides),
        lower=lower,
        upper=upper,
    )


def _rows(arrays: NamedArrays, matrix: str, side: str, n: int) -> tuple[sparse.csr_array, Vector]:
    if (matrix in arrays) != (side in arrays):
        raise arrays.error(f'only one of "{matrix}" and "{side}" is given. Save both, or neither.')
    if matrix not in arrays:
        return sparse.csr_array((0, n)), np.empty(0)
    values = arrays.vector(side, arrays.height(matrix), finite=False)
    return arrays.matrix(matrix, (len(values), n)), values


def _read_archive(content: bytes, source: object) -> dict[str, np.ndarray]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = {each.filename.removesuffix(".npy"): each for each in archive.infolist()}
            require_within_limit(sum(each.file_size for each in entries.values()), source)
            found = {
                name: _read_array(_unpacked(archive, entries[name]), name, source)
                for name in _NAMES
                if name in entries
            }
    except InputError:
        raise
    except Exception as error:  # Damage shows as errors of many types.
        raise InputError(
            f"{source}: not a NumPy archive, or truncated or damaged ({error}). Get it again."
        ) from error
    if (others := [name for name in entries if name not in _NAMES]) and "q" in found:
        warnings.warn(f"{source}: ignored: {quote_all(others)}. {_REMEDY}", stacklevel=3)
    return {name: array for name, array in found.items() if array is not None}


def _unpacked(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> io.BytesIO:
    """No more is unpacked than the archive declares."""
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("NumPy does not pack like this")
    with archive.open(entry) as file:
        return io.BytesIO(file.read(entry.file_size))


def _read_array(file: io.BytesIO, name: str, source: object) -> np.ndarray | None:
    is_first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, is_by_columns, dtype = read_header(file)
    data = file.read()
    if dtype.hasobject and _is_pickled_none(data):
        return None
    if dtype.kind not in "fiub":
        what = "a pickle, which could run code if read" if dtype.hasobject else "no real numbers"
        raise InputError(f'{source}: "{name}" holds {what}. {_REMEDY}')
    if math.prod(shape) * dtype.itemsize != len(data):
        raise ValueError(f'"{name}" does not fill its shape')
    array = np.frombuffer(data, dtype).astype(float)
    array = array.reshape(shape, order="F" if is_by_columns else "C")
    return np.atleast_2d(array) if name in ("P", "G", "A") else array


def _is_pickled_none(data: bytes) -> bool:
    """Whether it is an array that holds None alone. The pickle is listed, and never run."""
    if len(data) > _LONGEST_PICKLED_NONE:
        return False
    names = [opcode.name for opcode, _, _ in pickletools.genops(data)]
    steps = [name for name in names if not name.endswith(("PUT", "MEMOIZE"))]
    return steps[-len(_PICKLED_NONE_ENDS) :] == _PICKLED_NONE_ENDS
