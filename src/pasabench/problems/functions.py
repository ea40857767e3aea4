"""A problem from Python functions, given as `scipy.optimize.minimize` takes them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pasabench.arrays import Indices, Vector
from pasabench.errors import InputError
from pasabench.problems import differences
from pasabench.problems.callbacks import CallbackEvaluator
from pasabench.problems.problem import Problem
from pasabench.problems.scipy_terms import Box, Term, read_bounds, read_constraints, read_objective

_SMALL_MATRIX = 10_000
"""Up to this many entries a nonlinear function's matrix counts as dense, which is always safe."""


class _Pattern:
    """The fixed places of a matrix whose values a user's function returns."""

    def __init__(self, shape: tuple[int, int], samples: Iterable[Any], what: str) -> None:
        self.shape, self.what = shape, what
        keys = [self._entries(sample)[0] for sample in samples]
        self.keys = np.unique(np.concatenate([np.zeros(0, np.int64), *keys]))

    def _entries(self, matrix: Any) -> tuple[np.ndarray, Vector]:
        if matrix.shape != self.shape:
            raise InputError(f"the {self.what} has shape {matrix.shape}. Return {self.shape}.")
        if sparse.issparse(matrix):
            matrix = matrix.tocoo()
            rows, columns, values = matrix.row, matrix.col, matrix.data
        else:
            rows, columns = np.indices(self.shape).reshape(2, -1)
            values = matrix.reshape(-1)
        kept = rows >= columns if self.what == "Hessian" else slice(None)
        return (rows.astype(np.int64) * self.shape[1] + columns)[kept], values[kept]

    def values(self, matrix: Any) -> Vector:
        keys, values = self._entries(matrix)
        keys, values = keys[values != 0], values[values != 0]
        places = np.searchsorted(self.keys, keys)
        if (np.append(self.keys, -1)[places] != keys).any():
            raise InputError(
                f"the sparse {self.what} has an entry that it lacked near x0. Store every entry"
                " that can be nonzero, even where it is zero."
            )
        return np.bincount(places, values, len(self.keys)).astype(float)

    def rows_and_columns(self) -> tuple[np.ndarray, np.ndarray]:
        return np.divmod(self.keys, self.shape[1])


class FunctionEvaluator(CallbackEvaluator):
    """The objective and the blocks of constraints; differences stand in for absent derivatives."""

    def __init__(self, objective: Term, blocks: list[Term], x0: Vector, box: Box) -> None:
        super().__init__(len(x0), sum(block.size for block in blocks))
        self._objective, self._blocks, self._x0, self._box = objective, blocks, x0, box
        self._curved = [term for term in (objective, *blocks) if not term.is_linear]
        self._hessians: tuple[bytes, list[Any]] = (b"", [])
        self.has_hessian = all(term.hessian for term in self._curved)
        self.last_gradient_point = np.clip(x0, *box)

    def reset(self) -> None:
        super().reset()
        self._hessians = (b"", [])

    def call_objective(self, x: Vector) -> float:
        return float(self._objective.values(x)[0])

    def call_gradient(self, x: Vector) -> Vector:
        self.last_gradient_point = x.copy()
        gradient = self._objective.jacobian(x)
        return gradient.toarray() if sparse.issparse(gradient) else gradient

    def call_constraints(self, x: Vector) -> Vector:
        return np.concatenate([block.values(x.copy()) for block in self._blocks])

    def call_jacobian(self, x: Vector) -> Vector:
        pairs = zip(self._blocks, self._jacobian_patterns, strict=True)
        return np.concatenate([places.values(block.jacobian(x.copy())) for block, places in pairs])

    def call_hessian(self, x: Vector, y: Vector, weight: float) -> Vector:
        parts = self._hessian_matrices(x, y, weight)
        pattern = self._hessian_places
        return sum((pattern.values(part) for part in parts), np.zeros(len(pattern.keys)))

    def call_hessian_product(self, x: Vector, y: Vector, v: Vector, weight: float) -> Vector:
        operators = self._hessian_operators(x, y, weight)
        return sum((np.ravel(self._times(each, v)) for each in operators), np.zeros(self.n))

    def build_jacobian_pattern(self) -> tuple[Indices, Indices]:
        places = [pattern.rows_and_columns() for pattern in self._jacobian_patterns]
        counts = [
            np.bincount(rows, minlength=block.size)
            for block, (rows, _) in zip(self._blocks, places, strict=True)
        ]
        none = np.zeros(0, np.int32)
        return np.cumsum(np.concatenate([[0], *counts])), np.concatenate(
            [none, *(columns for _, columns in places)]
        )

    def build_hessian_pattern(self) -> tuple[ArrayLike, ArrayLike]:
        rows, columns = self._hessian_places.rows_and_columns()
        return np.searchsorted(rows, np.arange(self.n + 1)), columns

    def hessian_size(self) -> int:
        if self.has_hessian:
            at_start = self._hessian_operators(np.clip(self._x0, *self._box), np.ones(self.m), 1)
            if all(map(sparse.issparse, at_start)):
                return super().hessian_size()
        return self.n * (self.n + 1) // 2

    @cached_property
    def _jacobian_patterns(self) -> list[_Pattern]:
        def pattern(block: Term) -> _Pattern:
            shape = (block.size, self.n)
            if not block.is_linear and block.size * self.n <= _SMALL_MATRIX:
                return _Pattern(shape, [np.zeros(shape)], "Jacobian")
            return _Pattern(shape, map(block.jacobian, self._probes()), "Jacobian")

        return [pattern(block) for block in self._blocks]

    @cached_property
    def _hessian_places(self) -> _Pattern:
        shape = (self.n, self.n)
        if not self.has_hessian or self.n**2 <= _SMALL_MATRIX:
            return _Pattern(shape, [np.zeros(shape)], "Hessian")
        y = np.random.default_rng(0).uniform(1, 2, self.m)
        samples = (part for x in self._probes() for part in self._hessian_matrices(x, y, 1))
        return _Pattern(shape, samples, "Hessian")

    def _probes(self) -> Iterator[Vector]:
        """The start and a point on each side of it, since an entry may vanish at the start."""
        start = np.clip(self._x0, *self._box)
        shift = np.random.default_rng(0).uniform(0.01, 0.02, self.n) * np.maximum(1, np.abs(start))
        return (np.clip(start + sign * shift, *self._box) for sign in (0, 1, -1))

    def _hessian_operators(self, x: Vector, y: Vector, weight: float) -> list[Any]:
        """A matrix, operator or function per term; kept, as products at one point come in runs."""
        key = np.concatenate([x, y, [weight]]).tobytes()
        if key != self._hessians[0]:
            ends = np.cumsum([block.size for block in self._blocks], dtype=int)
            weights = [np.array([weight], dtype=float), *np.split(y, ends)[:-1]]
            pairs = zip((self._objective, *self._blocks), weights, strict=True)
            curved = [(term, w) for term, w in pairs if not term.is_linear and w.any()]
            self._hessians = (key, [self._hessian_operator(term, x, w) for term, w in curved])
        return self._hessians[1]

    def _hessian_operator(self, term: Term, x: Vector, weights: Vector) -> Any:
        if term.hessian:
            return term.hessian(x.copy(), weights)
        if product := term.hessian_product:
            return lambda v: product(x.copy(), weights, v.copy())

        def gradient(point: Vector) -> Vector:
            return term.jacobian(point).T @ weights

        return lambda v: differences.directional(gradient, x, v, *self._box)

    def _hessian_matrices(self, x: Vector, y: Vector, weight: float) -> Iterator[Any]:
        for operator in self._hessian_operators(x, y, weight):
            if callable(operator):
                columns = np.array([operator(unit) for unit in np.eye(self.n)])
                yield (columns + columns.T) / 2
            else:
                yield operator

    @staticmethod
    def _times(operator: Any, v: Vector) -> Vector:
        return operator(v) if callable(operator) else operator @ v


def _read_start(x0: ArrayLike) -> Vector:
    with suppress(TypeError, ValueError):
        start = np.atleast_1d(np.array(x0, dtype=float))
        if start.ndim == 1 and start.size and np.isfinite(start).all():
            return start
    raise InputError("x0 is not a vector of finite numbers. Give one number per variable.")


def make_problem(
    fun: Callable[..., Any],
    x0: ArrayLike,
    *,
    args: Any = (),
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    name: str = "problem",
) -> Problem:
    """A problem from the arguments of `scipy.optimize.minimize`.

    Absent derivatives are finite differences. Only a `LinearConstraint` counts as linear.
    """
    start = _read_start(x0)
    box = read_bounds(bounds, len(start))
    objective = read_objective(
        fun, jac, hess, hessp, args if isinstance(args, tuple) else (args,), box
    )
    blocks = read_constraints(constraints, start, box)
    terms = [term for term, _ in blocks]
    evaluator = FunctionEvaluator(objective, terms, start, box)
    return Problem(
        name=name,
        evaluator=evaluator,
        x0=start,
        lower=box[0],
        upper=box[1],
        con_lower=np.concatenate([[], *(lower for _, (lower, _) in blocks)]),
        con_upper=np.concatenate([[], *(upper for _, (_, upper) in blocks)]),
        linear_rows=np.repeat([term.is_linear for term in terms], [term.size for term in terms])
        if terms
        else np.zeros(0, bool),
        has_hessian=evaluator.has_hessian,
    )
