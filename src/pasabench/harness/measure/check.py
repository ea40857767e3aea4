"""The one check for every solver, recomputed from the returned x and y (docs/method.md)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pasabench.arrays import Vector, row_numbers
from pasabench.problems.problem import Problem

ROUNDING_ALLOWANCE = 1e-3
"""The share of a large sum's magnitude that scales its residual."""
_UNKNOWN = 1e100


class Residuals(NamedTuple):
    primal: float
    dual: float
    complementarity: float
    """Under the absolute criterion, the duality gap."""

    def worst(self) -> float:
        """The largest of the three, or NaN if one is."""
        return float(np.max(self))


@dataclass(frozen=True)
class Point:
    """A problem's functions at x, and the scales of the check there."""

    problem: Problem
    x: Vector
    objective: float
    gradient: Vector
    constraints: Vector
    rows: np.ndarray
    columns: np.ndarray
    entries: Vector
    """With `rows` and `columns`, the Jacobian."""
    gradient_errors: Vector | None = None
    entry_errors: Vector | None = None
    """Bounds on the errors of derivatives that are estimated; None where all are exact."""

    @staticmethod
    def evaluate(problem: Problem, x: Vector, tol: float = 1e-6) -> "Point":
        """Derivatives that the user did not give are estimated anew, as finely as `tol` needs."""
        evaluator = problem.evaluator
        indptr, columns = evaluator.jacobian_pattern()
        estimate = getattr(evaluator, "estimate_derivatives", None)
        if estimated := estimate and estimate(x, tol):
            objective, (gradient, entries, *errors) = problem.objective(x), estimated
        else:
            objective, gradient = problem.objective_gradient(x)
            entries, errors = evaluator.jacobian_values(x), []
        functions = (objective, gradient, problem.constraints(x))
        return Point(problem, x, *functions, row_numbers(indptr), columns, entries, *errors)

    @cached_property
    def row_magnitudes(self) -> Vector:
        """t = |J| |x|."""
        terms = np.abs(self.entries * self.x[self.columns])
        return np.bincount(self.rows, terms, self.problem.m).astype(float)

    @cached_property
    def row_sizes(self) -> Vector:
        """max_j |J_ij|."""
        sizes = np.zeros(self.problem.m)
        np.maximum.at(sizes, self.rows, np.abs(self.entries))
        return sizes

    @cached_property
    def row_scales(self) -> Vector:
        """a_i = max(1, max_j |J_ij|)."""
        return np.maximum(1, self.row_sizes)

    def lagrangian_gradient(self, y: Vector) -> Vector:
        terms = self.entries * y[self.rows]
        return self.gradient + np.bincount(self.columns, terms, self.problem.n)

    def extremes(self, z: Vector, y: Vector) -> list[Vector]:
        """The least and the most that z = g + J'y + const may be, given the derivatives' errors."""
        if self.gradient_errors is None or self.entry_errors is None:
            return [z]
        terms = np.where(y[self.rows] == 0, 0, self.entry_errors * np.abs(y[self.rows]))
        errors = self.gradient_errors + np.bincount(self.columns, terms, self.problem.n)
        # Finite, so that a variable which lies on its bound still needs no derivative.
        errors = np.minimum(errors, _UNKNOWN)
        return [z - errors, z + errors]

    def dual_scales(self, y: Vector) -> Vector:
        """s_j = max(1, |g_j|, 1e-3 (|J|' |y|)_j)."""
        sums = np.bincount(self.columns, np.abs(self.entries * y[self.rows]), self.problem.n)
        return np.maximum(np.maximum(1, np.abs(self.gradient)), ROUNDING_ALLOWANCE * sums)

    def bound_distances(self) -> tuple[Vector, Vector]:
        """From x to its lower and upper bounds: 0 on or beyond one, and at most 1."""
        below, above = self.x - self.problem.lower, self.problem.upper - self.x
        return np.clip(below, 0, 1), np.clip(above, 0, 1)

    def row_distances(self, least_unit: Vector | float = 1.0) -> tuple[Vector, Vector]:
        """Likewise from c(x), in units of max(least_unit, max_j |J_ij|, t)."""
        unit = np.maximum(np.maximum(least_unit, self.row_sizes), self.row_magnitudes)
        below = (self.constraints - self.problem.con_lower) / unit
        above = (self.problem.con_upper - self.constraints) / unit
        return np.clip(below, 0, 1), np.clip(above, 0, 1)

    def violations(self) -> tuple[Vector, Vector]:
        """Of the rows and of the bounds; negative where there is slack."""
        problem, c, x = self.problem, self.constraints, self.x
        return (
            np.maximum(problem.con_lower - c, c - problem.con_upper),
            np.maximum(problem.lower - x, x - problem.upper),
        )


def residuals(
    problem: Problem, x: Vector, y: Vector, criterion: str = "scaled", z: Vector | None = None
) -> Residuals:
    return point_residuals(Point.evaluate(problem, x), y, criterion, z)


def point_residuals(point: Point, y: Vector, criterion: str, z: Vector | None = None) -> Residuals:
    """`z` holds the solver's multipliers of the bounds, which only the absolute criterion uses."""
    if not (np.isfinite(point.x).all() and np.isfinite(y).all()):
        return Residuals(np.nan, np.nan, np.nan)
    with np.errstate(all="ignore"):
        return _absolute(point, y, z) if criterion == "absolute" else _scaled(point, y)


def matches_optimum(problem: Problem, objective: float, tol: float) -> bool:
    """Whether the objective is that of a convex problem's known optimum, if there is one."""
    if not problem.convex or problem.optimum is None:
        return True
    allowed = max(1e-4, 100 * tol) * max(1, abs(problem.optimum))
    return abs(objective - problem.optimum) <= allowed


def hides_a_slope(point: Point, y: Vector, tol: float) -> bool:
    """Whether the allowance for rounding, which grows with y, covers much of the gradient."""
    slope = _largest(_dual_terms(point, point.lagrangian_gradient(y), 1.0))
    gradient = np.nanmax(np.abs(point.gradient), initial=1)
    return bool(slope > tol / ROUNDING_ALLOWANCE * gradient)


def _largest(*terms: Vector) -> float:
    return float(np.max(np.concatenate(terms), initial=0.0)) + 0.0


def _scaled(point: Point, y: Vector) -> Residuals:
    of_rows, of_bounds = point.violations()
    primal = _largest(
        of_rows / np.maximum(1, ROUNDING_ALLOWANCE * point.row_magnitudes),
        of_bounds / np.maximum(1, np.abs(point.x)),
    )

    gradients = point.extremes(point.lagrangian_gradient(y), y)
    scales = point.dual_scales(y)
    dual = _largest(*(_dual_terms(point, z, scales) for z in gradients))

    # A tiny row has a tiny slack wherever x is. Its huge multiplier gives it away.
    is_inequality = point.problem.con_lower < point.problem.con_upper
    least_unit = 1 / np.maximum(1, ROUNDING_ALLOWANCE * np.abs(y) * is_inequality)
    to_lower, to_upper = point.row_distances(least_unit)
    weight = np.minimum(1, point.row_scales * np.abs(y))
    return Residuals(primal, dual, _largest(weight * np.where(y > 0, to_upper, to_lower)))


def _dual_terms(point: Point, z: Vector, scales: Vector | float) -> Vector:
    to_lower, to_upper = point.bound_distances()
    # A NaN in z points at either bound, so only a fixed variable may have one.
    distance = np.where(z > 0, to_lower, np.where(z < 0, to_upper, np.maximum(to_lower, to_upper)))
    return np.where(distance == 0, 0, np.abs(z) / scales * distance)


def _absolute(point: Point, y: Vector, z: Vector | None) -> Residuals:
    """qpbenchmark's unscaled primal residual, dual residual and duality gap.

    The multiplier of an absent bound is zero, whatever the solver says.
    """
    problem, x = point.problem, point.x
    y, row_bound = _at_bounds(y, problem.con_lower, problem.con_upper)
    gradient = point.lagrangian_gradient(y)
    if z is None:
        z = _substitute_multipliers(point, gradient)
    z, bound = _at_bounds(z, problem.lower, problem.upper)
    residual = gradient + z
    if problem.objective_type != "general" and problem.linear_rows.all():
        gap = _gap_of_program(problem, x, y, z)
    else:
        gap = float(residual @ x + z @ (bound - x) + y @ (row_bound - point.constraints))
    dual = _largest(*map(np.abs, point.extremes(residual, y)))
    return Residuals(_largest(*point.violations()), dual, abs(gap))


def _gap_of_program(problem: Problem, x: Vector, y: Vector, z: Vector) -> float:
    """Summed in the order of qpsolvers: above an objective of 1e9, rounding decides its verdict."""
    origin = np.zeros(problem.n)
    shift = problem.constraints(origin)
    lower, upper = problem.con_lower - shift, problem.con_upper - shift
    equal = lower == upper
    capped, floored = ~equal & np.isfinite(upper), ~equal & np.isfinite(lower)
    has_lower, has_upper = np.isfinite(problem.lower), np.isfinite(problem.upper)
    return float(
        x @ (problem.hessian(origin) @ x)
        + problem.gradient(origin) @ x
        + np.r_[upper[capped], -lower[floored]] @ np.maximum(np.r_[y[capped], -y[floored]], 0)
        + upper[equal] @ y[equal]
        + problem.lower[has_lower] @ np.minimum(z[has_lower], 0)
        + problem.upper[has_upper] @ np.maximum(z[has_upper], 0)
    )


def _at_bounds(multipliers: Vector, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    """The multipliers and the bounds that their signs select; both 0 where that bound is absent."""
    bound = np.where(multipliers > 0, upper, lower)
    is_present = np.isfinite(bound)
    return np.where(is_present, multipliers, 0), np.where(is_present, bound, 0)


def _substitute_multipliers(point: Point, gradient: Vector) -> Vector:
    """Minus the Lagrangian's gradient, where that points at a bound within max(1, |x_j|)."""
    problem, x = point.problem, point.x
    offset = x - np.where(gradient > 0, problem.lower, problem.upper)
    return np.where(np.abs(offset) <= np.maximum(1, np.abs(x)), -gradient, 0)
