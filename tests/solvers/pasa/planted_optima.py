"""Seeded convex problems over a polyhedron, each built around its optimum, and each feasible.

The objective is weight (sum_j shape(x_j) - tilt'x), where the tilt makes a chosen point optimal.
"""

from typing import NamedTuple

import numpy as np
from hard_rows import KINDS, SHAPES, _noisy
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

import pasabench
from pasabench.problems.program import QuadraticProgram


class Planted(NamedTuple):
    problem: pasabench.Problem
    optimum: float
    weight: float


class _Polyhedron(NamedTuple):
    rows: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    solution: np.ndarray
    normal: np.ndarray
    """A'y at the solution."""


def _polyhedron(rng, decades, least_rows=0):
    n, m = rng.integers(1, 8), rng.integers(least_rows, 6)
    solution = rng.uniform(0.5, 2, n)
    rows = rng.normal(size=(m, n)) * (rng.random((m, n)) < 0.7)
    sides = rng.choice([-1, 0, 1], m)
    lower = rows @ solution - np.where(sides < 0, 0, rng.choice([1, np.inf], m))
    upper = rows @ solution + np.where(sides > 0, 0, rng.choice([1, np.inf], m))
    scales = 10.0 ** rng.uniform(-decades, decades, m)
    normal = rows.T @ (sides * rng.uniform(0.5, 2, m))
    return _Polyhedron(rows * scales[:, None], lower * scales, upper * scales, solution, normal)


def hard_objective(kind, seed, derivatives=2, noise=0.0):
    """`steep`, `singular` or `undefined` at the start, or with it and the rows `scaled`."""
    rng = np.random.default_rng(seed)
    shapes, starts = KINDS[kind]
    value, slope, curvature = SHAPES[rng.choice([name for name in shapes if name != "linear"])]
    decades = 12 if kind == "scaled" else 0
    region, weight = _polyhedron(rng, decades), 10.0 ** rng.uniform(-decades, decades)
    n, tilt = len(region.solution), slope(region.solution) + region.normal
    constraints = [LinearConstraint(*region[:3])] if len(region.rows) else []
    bounds, has_pole = None, kind in ("singular", "undefined")
    if has_pole:  # x >= 0, as bounds or as rows
        bounds = Bounds(0, np.inf) if seed % 3 else None
        constraints += [] if bounds else [LinearConstraint(np.eye(n), 0, np.inf)]

    def objective(x):
        if has_pole and (x < 0).any():
            return np.nan
        return weight * (value(x).sum() - tilt @ x)

    problem = pasabench.make_problem(
        _noisy(objective, noise),
        rng.uniform(*starts, n),
        jac=(lambda x: weight * (slope(x) - tilt)) if derivatives >= 1 else None,
        hess=(lambda x: np.diag(weight * curvature(x))) if derivatives >= 2 else None,
        bounds=bounds,
        constraints=constraints,
    )
    return Planted(problem, objective(region.solution), weight)


def scaled_program(seed, column_decades=0):
    """An LP or QP whose rows and objective are scaled by 1e-12 to 1e12, and its variables too."""
    rng = np.random.default_rng(seed)
    region, weight = _polyhedron(rng, 12, least_rows=1), 10.0 ** rng.uniform(-12, 12)
    x, n = region.solution, len(region.solution)
    root = rng.normal(size=(n, rng.choice([0, 1, n])))
    hessian, at_bound = root @ root.T, rng.random(n) < 0.3
    cost = at_bound - hessian @ x - region.normal
    units = 10.0 ** rng.uniform(-column_decades, column_decades, n)
    program = QuadraticProgram(
        hessian=sparse.csr_array(weight * hessian * np.outer(units, units)),
        cost=weight * cost * units,
        matrix=sparse.csr_array(region.rows * units),
        con_lower=region.lower,
        con_upper=region.upper,
        lower=np.where(at_bound, x / units, -np.inf),
        upper=np.full(n, np.inf),
    )
    return Planted(program.as_problem("scaled"), weight * (cost @ x + x @ hessian @ x / 2), weight)
