"""The fixed places of a matrix whose values a user's function returns."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from pasabench.arrays import Vector
from pasabench.errors import InputError


class PatternError(InputError):
    """A sparse matrix has an entry outside its pattern."""


class Pattern:
    """The union of the samples' entries. Of a Hessian, the lower triangle."""

    def __init__(self, shape: tuple[int, int], samples: Iterable[Any], what: str) -> None:
        self.shape, self.what = shape, what
        keys = [self._entries(sample)[0] for sample in samples]
        self.keys = np.unique(np.concatenate([np.zeros(0, np.int64), *keys]))

    def _entries(self, matrix: Any) -> tuple[np.ndarray, Vector]:
        if sparse.issparse(matrix):
            matrix = matrix.tocoo()
            rows, columns, values = matrix.row, matrix.col, matrix.data
        else:
            rows, columns = np.indices(self.shape).reshape(2, -1)
            values = matrix.reshape(-1)
        kept = rows >= columns if self.what == "Hessian" else slice(None)
        return (rows.astype(np.int64) * self.shape[1] + columns)[kept], values[kept]

    def values(self, matrix: Any) -> Vector:
        if isinstance(matrix, np.ndarray) and matrix.size == len(self.keys):
            return matrix.reshape(-1)
        keys, values = self._entries(matrix)
        keys, values = keys[values != 0], values[values != 0]
        places = np.searchsorted(self.keys, keys)
        if (np.append(self.keys, -1)[places] != keys).any():
            raise PatternError(
                f"the sparse {self.what} has an entry that it lacked near x0. Store every entry"
                " that can be nonzero, even where it is zero."
            )
        return np.bincount(places, values, len(self.keys)).astype(float)

    def rows_and_columns(self) -> tuple[np.ndarray, np.ndarray]:
        return np.divmod(self.keys, self.shape[1])
