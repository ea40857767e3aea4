"""The evaluator of a user's functions, with estimates in place of absent derivatives."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pasabench.arrays import Indices, Vector
from pasabench.problems.callbacks import CallbackEvaluator
from pasabench.problems.functions import diagnosis, quasi_newton
from pasabench.problems.functions.differences import CHECK_SHARE, Differences, directional, sizes
from pasabench.problems.functions.patterns import Pattern
from pasabench.problems.functions.terms import Domain, Term

_SMALL_MATRIX = 10_000
"""Up to this many entries a nonlinear function's matrix counts as dense, which is always safe."""
_LARGE_MATRIX = 25_000_000
_MOST_MODELLED_VARIABLES = 1000
"""Beyond this, differences of given gradients serve Newton's methods better than a few secants."""
_SHORTEST_MOVE, _SHORTEST_MOVE_IF_ESTIMATED = 1e-12, 1e-7
"""Relative to the variables' sizes. Over a shorter move, the change of a gradient is noise."""


class Caution(NamedTuple):
    """Costly ways for a second attempt, and the user's wish to stay feasible."""

    measures: bool = False
    """Differences of given derivatives take the place of quasi-Newton updates."""
    dense: bool = False
    """All but huge matrices count as dense."""
    keeps_feasible: bool = False
    """Given derivatives are not compared with differences, which may cross a constraint."""


class Derivatives(NamedTuple):
    gradient: Vector
    entries: Vector
    """The Jacobian, on its pattern."""
    gradient_errors: Vector
    entry_errors: Vector


class FunctionEvaluator(CallbackEvaluator):
    """The objective and the blocks of constraints.

    An absent Hessian is a quasi-Newton model for the compiled solvers. The Python methods, which
    may be called at any point, measure it by differences.
    """

    def __init__(
        self, objective: Term, blocks: list[Term], domain: Domain, caution: Caution
    ) -> None:
        super().__init__(len(domain.start), sum(block.size for block in blocks))
        self.objective_term, self.blocks, self._domain = objective, blocks, domain
        self._curved = [term for term in (objective, *blocks) if not term.is_linear]
        self._modelled = [
            term
            for term in self._curved
            if not (term.hessian or term.hessian_product or term.wants_measured_hessian)
            and (term.is_estimated or not (caution.measures or self.n > _MOST_MODELLED_VARIABLES))
        ]
        self.has_hessian = all(term.hessian for term in self._curved)
        self.estimates_gradients = any(term.is_estimated for term in self._curved)
        self.is_approximate = self.estimates_gradients or bool(self._modelled)
        self._dense_entries = _LARGE_MATRIX if caution.dense else _SMALL_MATRIX
        self._keeps_feasible = caution.keeps_feasible
        self.observer: Callable[[Vector, Vector], None] | None = None
        """Is told of each gradient and its point."""
        self.first_value: float | None = None
        """The objective's first value, which tells its size."""
        self.least_value = np.inf
        self._measures = False
        self.reset()

    def reset(self) -> None:
        super().reset()
        if self.objective_term.forget:
            self.objective_term.forget()
        self._hessians: tuple[bytes, list[Any]] = (b"", [])
        self._secants = quasi_newton.Secants(len(self._modelled))

    def call_objective(self, x: Vector) -> float:
        value = float(self.objective_term.values(x)[0])
        if self.first_value is None:
            self.first_value = value
        self.least_value = min(self.least_value, value)
        return value

    def call_gradient(self, x: Vector) -> Vector:
        gradient = _dense_row(self._jacobian(self.objective_term, x))
        if self.observer:
            self.observer(x, gradient)
        return gradient

    def call_constraints(self, x: Vector) -> Vector:
        return np.concatenate([block.values(x.copy()) for block in self.blocks])

    def call_jacobian(self, x: Vector) -> Vector:
        return self._on_pattern([self._jacobian(block, x) for block in self.blocks])

    def call_hessian(self, x: Vector, y: Vector, weight: float) -> Vector:
        parts = self._hessian_matrices(x, y, weight)
        pattern = self._hessian_places
        return sum([pattern.values(part) for part in parts], np.zeros(len(pattern.keys)))

    def call_hessian_product(self, x: Vector, y: Vector, v: Vector, weight: float) -> Vector:
        operators = self._hessian_operators(x, y, weight)
        products = [each(v) if callable(each) else each @ v for each in operators]
        return sum(map(np.ravel, products), np.zeros(self.n))

    def hessian_values(self, *arguments: Any, **named: Any) -> Vector:
        with self.measured_curvature():
            return super().hessian_values(*arguments, **named)

    def hessian_product(self, *arguments: Any, **named: Any) -> Vector:
        with self.measured_curvature():
            return super().hessian_product(*arguments, **named)

    @contextmanager
    def measured_curvature(self) -> Iterator[None]:
        before, self._measures = self._measures, True
        try:
            yield
        finally:
            self._measures = before

    def estimate_derivatives(self, x: Vector, tol: float) -> Derivatives | None:
        """For the check: first derivatives with bounds on their errors. None if all are given."""
        if not self.estimates_gradients:
            return None
        accuracy = CHECK_SHARE * tol
        gradient, errors = map(_dense_row, _with_errors(self.objective_term, x, accuracy))
        # The multipliers, which multiply a row's errors, grow with the gradient.
        accuracy /= np.abs(gradient[np.isfinite(gradient)]).max(initial=1)
        rows = [_with_errors(block, x, accuracy) for block in self.blocks]
        entries, entry_errors = (self._on_pattern([row[k] for row in rows]) for k in (0, 1))
        return Derivatives(gradient, entries, errors, entry_errors)

    def sizes(self, x: Vector) -> Vector:
        return sizes(x, *self._domain)

    def diagnose(self, x: Vector, tol: float) -> str:
        """Sentences on what in the functions may have made a run fail at x, or nothing."""
        terms = [term for term in self._curved if term.is_estimated or not self._keeps_feasible]
        return diagnosis.diagnose(terms, x, self._domain, tol)

    def build_jacobian_pattern(self) -> tuple[Indices, Indices]:
        places = [pattern.rows_and_columns() for pattern in self._jacobian_patterns]
        counts = [
            np.bincount(rows, minlength=block.size)
            for block, (rows, _) in zip(self.blocks, places, strict=True)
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
            at_start = self._hessian_operators(self._domain.start, np.ones(self.m), 1)
            if all(map(sparse.issparse, at_start)):
                return super().hessian_size()
        return self.n * (self.n + 1) // 2

    def _jacobian(self, term: Term, x: Vector) -> Any:
        jacobian = term.jacobian(x.copy())
        if term in self._modelled:
            is_estimated = any(each.is_estimated for each in self._modelled)
            share = _SHORTEST_MOVE_IF_ESTIMATED if is_estimated else _SHORTEST_MOVE
            shortest = share * self.sizes(x)
            self._secants.observe(self._modelled.index(term), x, jacobian, shortest)
        return jacobian

    def _on_pattern(self, matrices: list[Any]) -> Vector:
        pairs = zip(self._jacobian_patterns, matrices, strict=True)
        return np.concatenate([np.zeros(0), *(places.values(each) for places, each in pairs)])

    @cached_property
    def _jacobian_patterns(self) -> list[Pattern]:
        def pattern(block: Term) -> Pattern:
            shape = (block.size, self.n)
            is_small = not block.is_linear and block.size * self.n <= self._dense_entries
            if is_small or block.is_estimated:
                return Pattern(shape, [np.zeros(shape)], "Jacobian")
            return Pattern(shape, [block.jacobian(x) for x in self._probes()], "Jacobian")

        return [pattern(block) for block in self.blocks]

    @cached_property
    def _hessian_places(self) -> Pattern:
        shape = (self.n, self.n)
        if not self.has_hessian or self.n**2 <= self._dense_entries:
            return Pattern(shape, [np.zeros(shape)], "Hessian")
        y = np.random.default_rng(0).uniform(1, 2, self.m)
        samples = [part for x in self._probes() for part in self._hessian_matrices(x, y, 1)]
        return Pattern(shape, samples, "Hessian")

    def _probes(self) -> list[Vector]:
        """The start and a point on each side of it, since an entry may vanish at the start."""
        start, box = self._domain
        shift = np.random.default_rng(0).uniform(0.01, 0.02, self.n) * sizes(start, start, box)
        return [np.clip(start + sign * shift, *box) for sign in (0, 1, -1)]

    def _hessian_operators(self, x: Vector, y: Vector, weight: float) -> list[Any]:
        """Matrices, operators or functions to add; kept, as products at one point come in runs."""
        key = np.concatenate([x, y, [weight, self._measures]]).tobytes()
        if key != self._hessians[0]:
            ends = np.cumsum([block.size for block in self.blocks], dtype=int)
            parts = [np.array([weight], dtype=float), *np.split(y, ends)[:-1]]
            weights = dict(zip((self.objective_term, *self.blocks), parts, strict=True))
            modelled = [] if self._measures else self._modelled
            others = [term for term in self._curved if term not in modelled and weights[term].any()]
            operators = [self._hessian_operator(term, x, weights[term]) for term in others]
            if modelled:
                pairs = self._secants.pairs([weights[term] for term in modelled])
                first = abs(weight) * (self.objective_term in modelled)
                operators.append(quasi_newton.bfgs(pairs, self.n, first))
            self._hessians = (key, operators)
        return self._hessians[1]

    def _hessian_operator(self, term: Term, x: Vector, weights: Vector) -> Any:
        if term.hessian:
            return term.hessian(x.copy(), weights)
        if product := term.hessian_product:
            return lambda v: product(x.copy(), weights, v.copy())

        def gradient(point: Vector) -> Vector:
            return weights @ term.jacobian(point)

        return lambda v: directional(gradient, x, v, self.sizes(x), self._domain.box)

    def _hessian_matrices(self, x: Vector, y: Vector, weight: float) -> list[Any]:
        operators = self._hessian_operators(x, y, weight)
        return [_as_matrix(each, self.n) if callable(each) else each for each in operators]


def _as_matrix(product: Callable[[Vector], Vector], n: int) -> np.ndarray:
    columns = np.array([product(unit) for unit in np.eye(n)])
    return (columns + columns.T) / 2


def _dense_row(matrix: Any) -> Vector:
    return np.ravel(matrix.toarray() if sparse.issparse(matrix) else matrix)


def _with_errors(term: Term, x: Vector, accuracy: float) -> tuple[Any, Any]:
    if isinstance(term.jacobian, Differences):
        return term.jacobian.estimate(x, accuracy)[:2]
    return term.jacobian(x.copy()), sparse.coo_array((term.size, len(x)))
