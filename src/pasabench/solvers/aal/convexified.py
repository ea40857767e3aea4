"""Subproblems solved by a convex QP solver, as the thesis does with CPLEX (section 4.1)."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import qdldl
import qpsolvers
from scipy import sparse

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.model import Model
from pasabench.solvers.aal.quadratic import Step
from pasabench.solvers.base import Budget

Matrix = Any
"""A NumPy array or a SciPy sparse array."""

_MOST_DENSE = 100
"""Up to this many variables, dense algebra is faster than making sparse matrices."""
_ROUNDING = 1e-14
_FIRST_SHIFT = 1e-4
_SHIFT_GROWTH = 10
_MOST_FAILURES = 3
_ACCURACY = {
    "piqp": {"eps_abs": 1e-10, "eps_rel": 1e-11, "eps_duality_gap_rel": 1e-12},
    "clarabel": {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11},
    "osqp": {"eps_abs": 1e-8, "eps_rel": 1e-8, "polishing": True},
}


class ConvexifiedSolver:
    """Forms G, and adds a tenfold growing multiple of the identity until the back end succeeds."""

    def __init__(
        self, problem: Problem, state: Lagrangian, model: Model, backend: str, budget: Budget
    ) -> None:
        self._problem, self._state, self._model = problem, state, model
        self._backend, self._budget = backend, budget
        self._is_dense = model.size <= _MOST_DENSE
        self._slack_rows = np.flatnonzero(problem.con_lower < problem.con_upper)
        self._movable = np.ones(model.size, dtype=bool)
        self._movable[: problem.n] = problem.lower < problem.upper
        self._hessian: Matrix = None

    def solve(self, enough: float = 0.0) -> Step:
        """The back end's step, or a zero step if it fails. Its tolerances are its own."""
        jacobian = self._jacobian()
        hessian = jacobian.T @ jacobian
        if self._model.has_curvature:
            hessian = hessian + self._lagrangian_hessian()
        self._hessian = hessian[self._movable][:, self._movable]
        return self.resume(enough)

    def resume(self, enough: float = 0.0) -> Step:
        gradient, lower, upper = (part[self._movable] for part in self._model.to_arrays())
        step = np.zeros(self._model.size)
        if np.clip(-gradient, lower, upper).any():
            for hessian in self._convex_hessians():
                found = self._call_backend(hessian, gradient, lower, upper)
                if found is not None:
                    step[self._movable] = _snap_to_bounds(found, hessian, gradient, lower, upper)
                    break
        return self._model.make_step(step)

    def _jacobian(self) -> Matrix:
        """A, the scaled Jacobian with the slacks' columns."""
        n, m, size = self._problem.n, self._problem.m, self._model.size
        if m == 0:
            return self._matrix(np.zeros(0), self._slack_rows, self._slack_rows, 0)
        indptr, indices = self._problem.evaluator.jacobian_pattern()
        rows = np.repeat(np.arange(m), np.diff(indptr))
        values = self._state.point.jacobian_values() * self._state.form.row_weights()[rows]
        return self._matrix(
            np.append(values, np.full(size - n, -1.0)),
            np.append(rows, self._slack_rows),
            np.append(indices, np.arange(n, size)),
            m,
        )

    def _lagrangian_hessian(self) -> Matrix:
        """mu W, with zero rows for the slacks."""
        evaluator, model = self._problem.evaluator, self._model
        indptr, columns = evaluator.hessian_pattern()
        rows = np.repeat(np.arange(self._problem.n), np.diff(indptr))
        x, y = self._state.point.x(), model.constraint_factors()
        values = evaluator.hessian_values(x, y, model.objective_factor)
        half = self._matrix(np.where(rows == columns, 0.5, 1) * values, rows, columns, model.size)
        return half + half.T

    def _matrix(self, values: Vector, rows: np.ndarray, columns: np.ndarray, height: int) -> Matrix:
        shape = (height, self._model.size)
        if not self._is_dense:
            return sparse.csr_array((values, (rows, columns)), shape=shape)
        matrix = np.zeros(shape)
        matrix[rows, columns] = values
        return matrix

    def _convex_hessians(self) -> Iterator[Matrix]:
        """The first few positive definite matrices among G + shift I."""
        size = self._hessian.shape[0]
        identity = np.eye(size) if self._is_dense else sparse.eye_array(size, format="csr")
        largest = float(abs(self._hessian).max()) or 1.0
        shift, failures = _ROUNDING * largest, 0
        while failures < _MOST_FAILURES and math.isfinite(shift) and self._budget.remains():
            shifted = self._hessian + shift * identity
            if _is_positive_definite(shifted):
                yield shifted
                failures += 1
            shift = max(_SHIFT_GROWTH * shift, _FIRST_SHIFT * self._model.penalty)

    def _call_backend(
        self, hessian: Matrix, gradient: Vector, lower: Vector, upper: Vector
    ) -> Vector | None:
        # Back ends have absolute tolerances, so the projected gradient is scaled to one.
        unit = np.abs(np.clip(-gradient, lower, upper)).max()
        is_taken = self._is_dense and self._backend in qpsolvers.dense_solvers
        matrix = hessian if is_taken else sparse.csc_matrix(hessian)
        settings = _ACCURACY.get(self._backend, {})
        with warnings.catch_warnings(action="ignore"):
            try:
                found = qpsolvers.solve_qp(
                    matrix,
                    gradient / unit,
                    lb=lower / unit,
                    ub=upper / unit,
                    solver=self._backend,
                    **settings,
                )
            except qpsolvers.QPError:
                return None
        return found * unit if found is not None and np.isfinite(found).all() else None


def _is_positive_definite(matrix: Matrix) -> bool:
    try:
        if sparse.issparse(matrix):
            return bool((qdldl.Solver(sparse.csc_matrix(matrix)).factors()[1] > 0).all())
        np.linalg.cholesky(matrix)
    except (np.linalg.LinAlgError, RuntimeError):
        return False
    return True


def _snap_to_bounds(
    s: Vector, hessian: Matrix, gradient: Vector, lower: Vector, upper: Vector
) -> Vector:
    """Interior-point methods stop short of active bounds, which a coordinate step would cross."""
    reached = s - (gradient + hessian @ s) / hessian.diagonal()
    return np.where(reached <= lower, lower, np.where(reached >= upper, upper, s))
