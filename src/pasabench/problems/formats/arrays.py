"""A file's named arrays, checked as the parts of a quadratic program."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from pasabench.arrays import Vector
from pasabench.errors import InputError
from pasabench.limits import PROBLEM_SIZE

_SYMMETRY_TOLERANCE = 1e-12


class NamedArrays:
    def __init__(self, arrays: Mapping[str, Any], source: object) -> None:
        self._arrays, self._source = arrays, source

    def __contains__(self, name: str) -> bool:
        return name in self._arrays

    def error(self, message: str) -> InputError:
        return InputError(f"{self._source}: {message}")

    def height(self, name: str) -> int:
        return int(self._arrays[name].shape[0])

    def cost(self, name: str) -> Vector:
        """The vector whose length is the number of variables."""
        cost = self.vector(name, max(self._arrays[name].shape, default=1))
        if len(cost) == 0:
            raise self.error(f'"{name}" is empty. Give a problem with variables.')
        return cost

    def vector(self, name: str, size: int, *, finite: bool = True) -> Vector:
        array = self._arrays[name]
        if math.prod(array.shape) != size or (size > 1 and max(array.shape) != size):
            raise self.error(f'"{name}" has shape {array.shape}. Give a vector of {size} numbers.')
        PROBLEM_SIZE.require(size, f'{self._source}: "{name}", of length {size},')
        if sparse.issparse(array):
            array = array.toarray()
        values = np.array(array, dtype=float).ravel()
        self._require_numbers(name, values, finite)
        return values

    def matrix(self, name: str, shape: tuple[int, int]) -> sparse.csr_array:
        array = self._arrays[name]
        if array.shape != shape:
            raise self.error(f'"{name}" has shape {array.shape}. The other arrays need {shape}.')
        matrix = sparse.csr_array(array, dtype=float)
        matrix.sum_duplicates()
        self._require_numbers(name, matrix.data, True)
        return matrix

    def symmetric(self, name: str, n: int) -> sparse.csr_array:
        matrix = self.matrix(name, (n, n))
        if abs(matrix - matrix.T).max() > _SYMMETRY_TOLERANCE * abs(matrix).max():
            raise self.error(f'"{name}" is not symmetric. Save both triangles.')
        return sparse.csr_array(0.5 * matrix + 0.5 * matrix.T).sorted_indices()

    def _require_numbers(self, name: str, values: Vector, finite: bool) -> None:
        if np.isnan(values).any():
            raise self.error(f'"{name}" holds NaN. Give numbers; an absent bound is Inf or 1e20.')
        if finite and np.isinf(values).any():
            raise self.error(f'"{name}" holds an infinite coefficient. Give finite ones.')
