"""The one check for every solver, recomputed from the returned x and y (docs/method.md)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pasabench.arrays import Vector, row_numbers
from pasabench.problems.problem import Problem

ROUNDING_ALLOWANCE = 1e-3
"""The share of a large sum's magnitude that scales its residual."""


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

    @staticmethod
    def evaluate(problem: Problem, x: Vector) -> "Point":
        objective, gradient = problem.objective_gradient(x)
        indptr, columns = problem.evaluator.jacobian_pattern()
        rows = row_numbers(indptr)
        entries = problem.evaluator.jacobian_values(x)
        return Point(
            problem, x, objective, gradient, problem.constraints(x), rows, columns, entries
        )

    @cached_property
    def row_magnitudes(self) -> Vector:
        """t = |J| |x|."""
        terms = np.abs(self.entries * self.x[self.columns])
        return np.bincount(self.rows, terms, self.problem.m).astype(float)

    @cached_property
    def row_scales(self) -> Vector:
        """a_i = max(1, max_j |J_ij|)."""
        scales = np.ones(self.problem.m)
        np.maximum.at(scales, self.rows, np.abs(self.entries))
        return scales

    def lagrangian_gradient(self, y: Vector) -> Vector:
        terms = self.entries * y[self.rows]
        return self.gradient + np.bincount(self.columns, terms, self.problem.n)

    def dual_scales(self, y: Vector) -> Vector:
        """s_j = max(1, |g_j|, 1e-3 (|J|' |y|)_j)."""
        sums = np.bincount(self.columns, np.abs(self.entries * y[self.rows]), self.problem.n)
        return np.maximum(np.maximum(1, np.abs(self.gradient)), ROUNDING_ALLOWANCE * sums)

    def bound_distances(self) -> tuple[Vector, Vector]:
        """From x to its lower and upper bounds: 0 on or beyond one, and at most 1."""
        below, above = self.x - self.problem.lower, self.problem.upper - self.x
        return np.clip(below, 0, 1), np.clip(above, 0, 1)

    def row_distances(self) -> tuple[Vector, Vector]:
        """Likewise from c(x), in units of max(a, t)."""
        unit = np.maximum(self.row_scales, self.row_magnitudes)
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


def residuals(problem: Problem, x: Vector, y: Vector, criterion: str = "scaled") -> Residuals:
    return point_residuals(Point.evaluate(problem, x), y, criterion)


def point_residuals(point: Point, y: Vector, criterion: str) -> Residuals:
    if not (np.isfinite(point.x).all() and np.isfinite(y).all()):
        return Residuals(np.nan, np.nan, np.nan)
    with np.errstate(all="ignore"):
        return _absolute(point, y) if criterion == "absolute" else _scaled(point, y)


def matches_optimum(problem: Problem, objective: float, tol: float) -> bool:
    """Whether the objective is that of a convex problem's known optimum, if there is one."""
    if not problem.convex or problem.optimum is None:
        return True
    allowed = max(1e-4, 100 * tol) * max(1, abs(problem.optimum))
    return abs(objective - problem.optimum) <= allowed


def _largest(*terms: Vector) -> float:
    return float(np.max(np.concatenate(terms), initial=0.0)) + 0.0


def _scaled(point: Point, y: Vector) -> Residuals:
    of_rows, of_bounds = point.violations()
    primal = _largest(
        of_rows / np.maximum(1, ROUNDING_ALLOWANCE * point.row_magnitudes),
        of_bounds / np.maximum(1, np.abs(point.x)),
    )

    z = point.lagrangian_gradient(y)
    to_lower, to_upper = point.bound_distances()
    # A NaN in z points at either bound, so only a fixed variable may have one.
    distance = np.where(z > 0, to_lower, np.where(z < 0, to_upper, np.maximum(to_lower, to_upper)))
    dual = _largest(np.where(distance == 0, 0, np.abs(z) / point.dual_scales(y) * distance))

    to_lower, to_upper = point.row_distances()
    weight = np.minimum(1, point.row_scales * np.abs(y))
    return Residuals(primal, dual, _largest(weight * np.where(y > 0, to_upper, to_lower)))


def _absolute(point: Point, y: Vector) -> Residuals:
    """qpbenchmark's unscaled primal residual, dual residual and duality gap.

    Solvers return no multipliers for bounds, so -z_j is the multiplier of the bound that it points
    at when that is within max(1, |x_j|), and a dual residual otherwise.
    """
    problem, x = point.problem, point.x
    row_bound = np.where(y > 0, problem.con_upper, problem.con_lower)
    has_row_bound = np.isfinite(row_bound)
    y = np.where(has_row_bound, y, 0)
    z = point.lagrangian_gradient(y)
    offset = x - np.where(z > 0, problem.lower, problem.upper)
    is_multiplier = np.abs(offset) <= np.maximum(1, np.abs(x))
    gap = z @ np.where(is_multiplier, offset, x)
    gap += y @ np.where(has_row_bound, row_bound - point.constraints, 0)
    dual = _largest(np.abs(z[~is_multiplier]))
    return Residuals(_largest(*point.violations()), dual, abs(float(gap)))
