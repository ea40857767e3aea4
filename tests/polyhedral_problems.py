"""Problems over a polyhedron for PASA's tests, most of them seeded and built around an optimum."""

from typing import NamedTuple

import numpy as np
from hard_rows import KINDS, SHAPES, _noisy
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

import pasabench
from pasabench.problems.program import QuadraticProgram

INF = np.inf


def quadratic(hessian, cost, lower=-np.inf, upper=np.inf):
    n = len(cost)
    return QuadraticProgram(
        hessian=sparse.csr_array(hessian),
        cost=np.asarray(cost, float),
        matrix=sparse.csr_array((0, n)),
        con_lower=np.zeros(0),
        con_upper=np.zeros(0),
        lower=np.broadcast_to(lower, n),
        upper=np.broadcast_to(upper, n),
    ).as_problem("quadratic")


def program(cost, rows, con_lower, con_upper, lower=-INF, upper=INF, hessian=None):
    m, n = np.shape(rows)
    return QuadraticProgram(
        hessian=sparse.csr_array((n, n) if hessian is None else np.array(hessian, float)),
        cost=np.array(cost, float),
        matrix=sparse.csr_array(np.array(rows, float)),
        con_lower=np.full(m, con_lower, float),
        con_upper=np.full(m, con_upper, float),
        lower=np.full(n, lower, float),
        upper=np.full(n, upper, float),
    ).as_problem("test")


def random_program(seed, n, m, rank, convex=True):
    """Feasible and boxed, with a repeated row, fixed variables and badly scaled rows."""
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(m, n)) * (rng.random((m, n)) < 0.4)
    rows[-1] = rows[0]
    sizes = 10.0 ** rng.integers(-2, 3, m)
    inside, root = rng.normal(size=n), rng.normal(size=(n, rank))
    signs = np.ones(rank) if convex else rng.choice([-1, 1], rank)
    return program(
        rng.normal(size=n),
        rows * sizes[:, None],
        (rows @ inside - rng.choice([0, 1, INF], m)) * sizes,
        (rows @ inside + rng.choice([0, 1, INF], m)) * sizes,
        inside - rng.choice([0, 1, 10], n),
        inside + rng.choice([0, 1, 10], n),
        (root * signs) @ root.T,
    )


def load(shared, name):
    suite = "netlib" if name.islower() else "maros-meszaros"
    return pasabench.load(name, suite=suite, data=shared / "data")


def planted(seed, n, m, *, degenerate=False):
    """A strictly convex problem built around its solution and multipliers, which it returns too."""
    random = np.random.default_rng(seed)
    x = random.normal(size=n)
    rows = random.normal(size=(m, n)) * 10.0 ** random.integers(-2, 3, (m, 1))
    sides = random.choice([-1, 0, 0, 1], n + m)
    if degenerate:
        rows[m // 2 :] = 2 * rows[: m - m // 2]
    else:
        sides[random.permutation(np.flatnonzero(sides))[n // 2 :]] = 0
    normals = np.vstack([np.eye(n), rows])
    lengths = np.linalg.norm(normals, axis=1)
    multipliers = sides * random.uniform(0.5, 2, n + m) / lengths
    if degenerate:
        multipliers[random.random(n + m) < 0.3] = 0
    lower = normals @ x - np.where(sides < 0, 0, lengths)
    upper = normals @ x + np.where(sides > 0, 0, lengths)
    weights = np.logspace(0, 2, n)
    tilt = normals.T @ multipliers

    problem = pasabench.make_problem(
        lambda z: weights @ ((z - x) ** 2 / 2 + (z - x) ** 4 / 4) - tilt @ (z - x),
        5 * random.normal(size=n),
        jac=lambda z: weights * (z - x + (z - x) ** 3) - tilt,
        hess=lambda z: np.diag(weights * (1 + 3 * (z - x) ** 2)),
        bounds=Bounds(lower[:n], upper[:n]),
        constraints=LinearConstraint(rows, lower[n:], upper[n:]),
    )
    return problem, x, multipliers[n:]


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
    """`steep`, `singular` or `undefined` at the start, or with it and the rows `scaled`.

    It is weight (sum_j shape(x_j) - tilt'x), where the tilt makes a chosen point optimal.
    """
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
