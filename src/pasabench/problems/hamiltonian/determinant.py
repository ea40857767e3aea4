"""f(x) = -det M with M = I - P(x) + ee'/N (Ejov, Filar, Murray and Nguyen 2008).

With M = U diag(s) W', the determinant's derivatives are sums over products of all but one or two
singular values. Nothing is divided by a small one, so they hold where M is singular.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from pasabench.arrays import Vector
from pasabench.problems.callbacks import CallbackEvaluator
from pasabench.problems.formats.graph6 import Graph

Dense = NDArray[np.float64]
Pattern = tuple[NDArray[np.intp], NDArray[np.intp]]

_SMALL_SINGULAR_VALUE = 1e-3


def _products_of_others(values: Vector) -> Vector:
    before = np.cumprod(np.concatenate([[1.0], values[:-1]]))
    after = np.cumprod(np.concatenate([[1.0], values[:0:-1]]))
    return before * after[::-1]


class Determinant:
    """det M and its derivatives with respect to M."""

    def __init__(self, matrix: Dense) -> None:
        if np.isfinite(matrix).all():
            self.left, self.singular, self.right = linalg.svd(
                matrix, check_finite=False, lapack_driver="gesvd"
            )
        else:
            self.left = self.right = np.eye(len(matrix))
            self.singular = np.full(len(matrix), np.nan)
        self.sign = np.sign(np.linalg.det(self.left @ self.right))
        self.value = float(self.sign * self.singular.prod())

    def _with_diagonal(self, diagonal: Vector) -> Dense:
        return (self.left * diagonal) @ self.right

    @cached_property
    def cofactors(self) -> Dense:
        return self._with_diagonal(self.sign * _products_of_others(self.singular))

    @cached_property
    def second_order_terms(self) -> list[tuple[Dense, Dense]]:
        """Pairs (X, Y) such that d²det / dM_ij dM_kl is the sum of X_ij Y_kl - X_il Y_kj."""
        is_small = self.singular < _SMALL_SINGULAR_VALUE
        reciprocals = np.where(is_small, 0, 1 / np.maximum(self.singular, _SMALL_SINGULAR_VALUE))
        terms = [(self._with_diagonal(reciprocals), self.cofactors)]
        for k in np.flatnonzero(is_small):
            unit = np.arange(len(self.singular)) == k
            products = _products_of_others(np.where(unit, 1, self.singular))
            partner = self._with_diagonal(np.where(unit, 0, self.sign * products))
            terms.append((np.outer(self.left[:, k], self.right[k]), partner))
        return terms


class CycleEvaluator(CallbackEvaluator):
    """One variable per arc. The constraints are `sums` times x."""

    def __init__(self, graph: Graph, sums: sparse.csr_array) -> None:
        super().__init__(len(graph.tails), sums.shape[0])
        self._nodes, self._arcs = graph.nodes, (graph.tails, graph.heads)
        self._sums = sums
        self._last: tuple[bytes, Determinant] | None = None

    def reset(self) -> None:
        super().reset()
        self._last = None

    def _on_arcs(self, values: Vector) -> Dense:
        matrix = np.zeros((self._nodes, self._nodes))
        matrix[self._arcs] = values
        return matrix

    def _determinant(self, x: Vector) -> Determinant:
        if self._last is None or self._last[0] != x.tobytes():
            matrix = np.eye(self._nodes) - self._on_arcs(x) + 1 / self._nodes
            self._last = x.tobytes(), Determinant(matrix)
        return self._last[1]

    def call_objective(self, x: Vector) -> float:
        return -self._determinant(x).value

    def call_gradient(self, x: Vector) -> Vector:
        return self._determinant(x).cofactors[self._arcs]

    def call_constraints(self, x: Vector) -> Vector:
        return self._sums @ x

    def call_jacobian(self, x: Vector) -> Vector:
        return self._sums.data

    def call_hessian(self, x: Vector, y: Vector, weight: float) -> Vector:
        crossed = np.ix_(*self._arcs)
        hessian = np.zeros((self.n, self.n))
        for first, second in self._determinant(x).second_order_terms:
            hessian += first[crossed] * second[crossed].T
            hessian -= np.outer(first[self._arcs], second[self._arcs])
        return weight * hessian[np.tri(self.n, dtype=bool)]

    def call_hessian_product(self, x: Vector, y: Vector, v: Vector, weight: float) -> Vector:
        along = self._on_arcs(v)
        product = np.zeros_like(along)
        for first, second in self._determinant(x).second_order_terms:
            product += first @ along.T @ second - np.vdot(second, along) * first
        return weight * product[self._arcs]

    def build_jacobian_pattern(self) -> Pattern:
        return self._sums.indptr, self._sums.indices

    def build_hessian_pattern(self) -> Pattern:
        return np.cumsum(np.arange(self.n + 1)), np.tril_indices(self.n)[1]

    def hessian_size(self) -> int:
        return self.n * (self.n + 1) // 2
