"""Subproblems solved by a convex QP solver, as the thesis does with CPLEX (section 4.1)."""

import math
import warnings
from operator import attrgetter
from typing import Any

import numpy as np
import qdldl
import qpsolvers
from scipy import sparse

from pasabench.arrays import Vector, row_numbers
from pasabench.problems.problem import Problem
from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.slack_form import Step
from pasabench.solvers.aal.subproblem import QuadraticModel
from pasabench.solvers.base import Budget

Matrix = Any
"""A NumPy array or a SciPy sparse array."""

_MOST_DENSE = 100
"""Up to this many variables, dense algebra is faster than making sparse matrices."""
_ROUNDING = 1e-14
_FIRST_SHIFT = 1e-4
_SHIFT_GROWTH = 10
_ACCURACY: dict[str, dict[str, Any]] = {
    "piqp": {"eps_abs": 1e-9, "reg_lower_limit": 1e-14, "rho_init": 1e-10, "delta_init": 1e-8},
    "clarabel": {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11},
    "osqp": {"eps_abs": 1e-8, "eps_rel": 1e-8, "polishing": True},
}


class ConvexifiedSolver:
    """Forms G, and adds a tenfold growing multiple of the identity until G is convex."""

    def __init__(
        self,
        problem: Problem,
        state: Lagrangian,
        model: QuadraticModel,
        backend: str,
        budget: Budget,
    ) -> None:
        self._problem, self._state, self._model = problem, state, model
        self._backend, self._budget = backend, budget
        self._is_dense = model.size <= _MOST_DENSE
        self._slack_rows = np.flatnonzero(problem.con_lower < problem.con_upper)
        self._movable = np.ones(model.size, dtype=bool)
        self._movable[: problem.n] = problem.lower < problem.upper
        self._hessian: Matrix = None
        self._is_convex = self.is_complete = False

    def follow_model(self) -> None:
        """The matrices are formed in `solve`."""

    def solve(self, enough: float = 0.0) -> Step:
        """The back end's step, or a zero step if it fails. Its tolerances are its own."""
        jacobian = self._jacobian()
        hessian = jacobian.T @ jacobian
        if self._model.has_curvature:
            hessian = hessian + self._lagrangian_hessian()
        self._hessian = self._convexified(hessian[self._movable][:, self._movable])
        return self.resume(enough)

    def resume(self, enough: float = 0.0) -> Step:
        model = self._model
        gradient, lower, upper = (part[self._movable] for part in model.to_arrays())
        residual = np.abs(np.clip(-gradient, lower, upper)).max(initial=0.0)
        best = model.make_step(np.zeros(model.size))
        self.is_complete = residual == 0
        if residual == 0 or self._hessian is None:
            return best
        # Back ends have absolute tolerances, so they are given the step in units of its likely
        # length: Newton's if the Lagrangian's curvature is one, or else the radius.
        for length in (min(residual / (model.penalty or 1.0), model.radius), model.radius):
            hessian = self._hessian * (length / residual)
            answer = self._call_backend(
                hessian, gradient / residual, lower / length, upper / length
            )
            if answer.x is not None and np.isfinite(answer.x).all():
                s = np.zeros(model.size)
                s[self._movable] = _snap(length * answer.x, self._hessian, gradient, lower, upper)
                best = max(best, model.make_step(s), key=attrgetter("decrease"))
            if answer.found:
                self.is_complete = self._is_convex
                break
        return best

    def _jacobian(self) -> Matrix:
        """A, the scaled Jacobian with the slacks' columns."""
        n, m, size = self._problem.n, self._problem.m, self._model.size
        if m == 0:
            return self._matrix(np.zeros(0), self._slack_rows, self._slack_rows, 0)
        indptr, indices = self._problem.evaluator.jacobian_pattern()
        rows = row_numbers(indptr)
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
        rows = row_numbers(indptr)
        x, y = self._state.point.x(), model.constraint_factors()
        values = evaluator.hessian_values(x, y, model.objective_factor)
        values = np.where(np.isfinite(values), values, 0)
        half = self._matrix(np.where(rows == columns, 0.5, 1) * values, rows, columns, model.size)
        return half + half.T

    def _matrix(self, values: Vector, rows: np.ndarray, columns: np.ndarray, height: int) -> Matrix:
        shape = (height, self._model.size)
        if not self._is_dense:
            return sparse.csr_array((values, (rows, columns)), shape=shape)
        matrix = np.zeros(shape)
        matrix[rows, columns] = values
        return matrix

    def _convexified(self, hessian: Matrix) -> Matrix | None:
        size = hessian.shape[0]
        if size == 0:
            return None
        identity = np.eye(size) if self._is_dense else sparse.eye_array(size, format="csr")
        shift = _ROUNDING * (float(abs(hessian).max()) or _ROUNDING)
        self._is_convex = True
        while 0 < shift < math.inf and self._budget.remains():
            if _is_positive_definite(shifted := hessian + shift * identity):
                return shifted
            self._is_convex = False
            shift = max(_SHIFT_GROWTH * shift, _FIRST_SHIFT * self._model.penalty)
        return None

    def _call_backend(
        self, hessian: Matrix, gradient: Vector, lower: Vector, upper: Vector
    ) -> qpsolvers.Solution:
        is_taken = self._is_dense and self._backend in qpsolvers.dense_solvers
        matrix = hessian if is_taken else sparse.csc_matrix(hessian)
        program = qpsolvers.Problem(matrix, gradient, lb=lower, ub=upper)
        settings = _ACCURACY.get(self._backend, {})
        with warnings.catch_warnings(action="ignore"):
            try:
                return qpsolvers.solve_problem(program, self._backend, **settings)
            except qpsolvers.QPError:
                return qpsolvers.Solution(program)


def _is_positive_definite(matrix: Matrix) -> bool:
    try:
        if sparse.issparse(matrix):
            return bool((qdldl.Solver(sparse.csc_matrix(matrix)).factors()[1] > 0).all())
        np.linalg.cholesky(matrix)
    except (np.linalg.LinAlgError, RuntimeError):
        return False
    return True


def _snap(s: Vector, hessian: Matrix, gradient: Vector, lower: Vector, upper: Vector) -> Vector:
    """Interior-point methods stop short of active bounds, which a coordinate step would cross."""
    reached = s - (gradient + hessian @ s) / hessian.diagonal()
    return np.where(reached <= lower, lower, np.where(reached >= upper, upper, s))
