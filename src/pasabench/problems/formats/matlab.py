"""The real arrays of a MATLAB file of version 5 to 7.

SciPy's reader unpacks without a limit and crashes on a damaged type code, so it is given only
variables that were unpacked and checked here.
"""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import Any

from scipy import sparse
from scipy.io import loadmat

from pasabench.errors import InputError
from pasabench.problems.formats.content import require_within_limit, size_limit

_HEADER_SIZE = 128
_TAG_SIZE = 8
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_MATRIX, _COMPRESSED = 14, 15
_PART_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16}
_COMPLEX_FLAG = 0x800
# By class: flags, shape and name, then three parts if sparse and one if dense.
_PART_COUNTS = {5: 6} | dict.fromkeys(range(6, 16), 4)


def real_arrays(content: bytes, source: object) -> dict[str, Any]:
    """The dense and sparse real arrays by name; other variables are left out."""
    order = _BYTE_ORDERS.get(content[_HEADER_SIZE - 4 : _HEADER_SIZE])
    if order is None:
        raise InputError(f"{source}: not a MATLAB file of version 5 to 7. Save it with `save -v7`.")
    try:
        arrays = [each for each in _variables(content, order, source) if _is_real(each, order)]
        found = dict(loadmat(io.BytesIO(b"".join([content[:_HEADER_SIZE], *arrays]))))
        for matrix in filter(sparse.issparse, found.values()):
            _require_sound_indices(matrix)
    except InputError:
        raise
    except Exception as error:  # SciPy reports damage with errors of many types.
        raise InputError(
            f"{source}: the file is truncated or damaged ({error}). Get it again."
        ) from error
    return {name: array for name, array in found.items() if getattr(array, "ndim", 0) == 2}


def _require_sound_indices(matrix: sparse.csc_matrix) -> None:
    matrix.check_format(full_check=True)
    if (matrix.indptr[1:] < matrix.indptr[:-1]).any():  # unchecked above when the last is zero
        raise ValueError("a sparse matrix has columns of negative length")


def _variables(content: bytes, order: str, source: object) -> Iterator[bytes]:
    position, unpacked = _HEADER_SIZE, 0
    while position < len(content):
        kind, size = struct.unpack_from(f"{order}II", content, position)
        variable = content[position : position + _TAG_SIZE + size]
        position += _TAG_SIZE + size
        is_whole = position <= len(content)
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            variable = stream.decompress(variable[_TAG_SIZE:], size_limit() - unpacked + 1)
            is_whole = stream.eof
        unpacked += len(variable)
        require_within_limit(unpacked, source)
        if not is_whole:
            raise EOFError("it ends within a variable")
        yield variable


def _is_real(variable: bytes, order: str) -> bool:
    kind, size, _, flags_size, flags = struct.unpack_from(f"{order}5I", variable)
    if (kind, size, flags_size) != (_MATRIX, len(variable) - _TAG_SIZE, _TAG_SIZE):
        raise ValueError("a variable has a wrong tag")
    expected = _PART_COUNTS.get(flags & 0xFF)
    if expected is None or flags & _COMPLEX_FLAG:
        return False
    position = _TAG_SIZE
    for _ in range(expected):
        word, size = struct.unpack_from(f"{order}II", variable, position)
        is_packed_in_tag = word >> 16 != 0
        position += _TAG_SIZE if is_packed_in_tag else _TAG_SIZE + size + -size % 8
        if word & 0xFFFF not in _PART_TYPES or position > len(variable):
            raise ValueError("an array has a wrong tag")
    return True
