"""Multipliers for a solver that returns none, by sign-constrained least squares."""

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import splu

from pasabench.arrays import Vector
from pasabench.harness.measure.check import Point

_MOST_STEPS = 100
_FREE_WEIGHT = 1e-7
_FORBIDDEN_WEIGHT = 1e4


def fit_multipliers(point: Point, tol: float) -> Vector:
    """The y that minimizes the sum of squares of the check's dual and complementarity terms.

    Each term is |u_k| times a weight that depends on the sign of u_k, with u = (g + J'y, y). The
    sum is convex and piecewise quadratic, so Newton's method with an exact search is finite.
    """
    problem = point.problem
    y = np.zeros(problem.m)
    functions = np.concatenate([point.x, point.gradient, point.constraints, point.entries])
    if problem.m == 0 or not np.isfinite(functions).all():
        return y
    shape = (problem.n, problem.m)
    transposed = sparse.csr_array((point.entries, (point.columns, point.rows)), shape=shape)
    if_positive, if_negative = _weights(point, tol)

    def stack(y: Vector) -> Vector:
        return np.concatenate([point.gradient + transposed @ y, y])

    pattern = np.zeros(problem.n + problem.m)
    for _ in range(_MOST_STEPS):
        u = stack(y)
        at_zero = np.minimum(if_positive, if_negative)
        weights = np.where(u > 0, if_positive, np.where(u < 0, if_negative, at_zero))
        if np.array_equal(weights, pattern):
            break
        pattern = weights
        target = _weighted_fit(transposed, point.gradient, weights)
        y += _exact_step(u, stack(target) - u, if_positive, if_negative) * (target - y)
    return np.where(np.isfinite(np.where(y > 0, problem.con_upper, problem.con_lower)), y, 0)


def _weights(point: Point, tol: float) -> tuple[Vector, Vector]:
    """The weights of positive and of negative u. A bound within `tol` counts as active."""
    problem = point.problem
    dual_scales = point.dual_scales(np.zeros(problem.m))
    row_size = np.zeros(problem.m)
    np.maximum.at(row_size, point.rows, np.abs(point.entries) / dual_scales[point.columns])
    free = _FREE_WEIGHT * np.where(row_size > 0, row_size, 1)

    def side(to_bound: Vector, to_row_bound: Vector, row_bound: Vector) -> Vector:
        of_rows = np.where(to_row_bound > tol, to_row_bound * point.row_scales, free)
        of_rows = np.where(np.isfinite(row_bound), of_rows, _FORBIDDEN_WEIGHT * point.row_scales)
        return np.concatenate([np.where(to_bound > tol, to_bound, 0) / dual_scales, of_rows])

    (to_lower, to_upper), (to_row_lower, to_row_upper) = (
        point.bound_distances(),
        point.row_distances(),
    )
    return (
        side(to_lower, to_row_upper, problem.con_upper),
        side(to_upper, to_row_lower, problem.con_lower),
    )


def _weighted_fit(transposed: sparse.csr_array, gradient: Vector, weights: Vector) -> Vector:
    """Minimize |weights * (g + J'y, y)| through the augmented system, which keeps sparsity."""
    n = len(gradient)
    of_columns, of_rows = weights[:n], weights[n:]
    block = sparse.diags_array(of_columns) @ transposed
    system = sparse.block_array(
        [[sparse.eye_array(n), block], [block.T, sparse.diags_array(-(of_rows**2))]], format="csc"
    )
    right = np.concatenate([-of_columns * gradient, np.zeros(len(of_rows))])
    return splu(system).solve(right)[n:]


def _exact_step(u: Vector, direction: Vector, if_positive: Vector, if_negative: Vector) -> float:
    def slope(step: float) -> float:
        moved = u + step * direction
        return float((np.where(moved > 0, if_positive, if_negative) ** 2 * moved) @ direction)

    if slope(1) <= 0:
        return 1.0
    if slope(0) >= 0:
        return 0.0
    # Just past the root, so that a sign which changes there counts as changed.
    return min(1.0, brentq(slope, 0, 1, xtol=1e-300, rtol=1e-13, disp=False) * (1 + 1e-11))
