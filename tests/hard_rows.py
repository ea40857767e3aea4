"""Seeded convex problems with a planted optimum, whose rows mislead a scaling taken at the start.

Row i is scale_i (sum_j a_ij shape_i(x_j) - b_i) <= 0, with a >= 0 and a convex shape. A linear row
may have any signs. All are feasible and bounded, so `infeasible` and `unbounded` are wrong.
"""

import zlib
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import pasabench

SHAPES = {  # the function and its two derivatives
    "exp": (np.exp, np.exp, np.exp),
    "eighth power": (lambda x: x**8, lambda x: 8 * x**7, lambda x: 56 * x**6),
    "square": (np.square, lambda x: 2 * x, lambda x: np.full_like(x, 2)),
    "inverse": (lambda x: 1 / x, lambda x: -(x**-2.0), lambda x: 2 * x**-3.0),
    "inverse square": (lambda x: x**-2.0, lambda x: -2 * x**-3.0, lambda x: 6 * x**-4.0),
    "log": (lambda x: -np.log(x), lambda x: -1 / x, lambda x: x**-2.0),
    "root": (lambda x: -np.sqrt(x), lambda x: -0.5 * x**-0.5, lambda x: 0.25 * x**-1.5),
    "entropy": (lambda x: x * np.log(x), lambda x: np.log(x) + 1, lambda x: 1 / x),
}
_POLES = ("inverse", "inverse square", "log", "root", "entropy")
KINDS = {  # the shapes of the rows, and the range of the start
    "steep": (("exp", "eighth power"), (10, 60)),
    "singular": (_POLES, (1e-10, 1e-6)),
    "undefined": (_POLES, (0, 0)),
    "scaled": (("square", "exp", "linear"), (-5, 5)),
    "scaled linear": (("linear",), (-50, 50)),
}


@dataclass(frozen=True)
class Case:
    problem: pasabench.Problem
    optimum: float
    has_tiny_row: bool
    """The check's tolerance is absolute below 1, so such a row lets other points pass."""

    def assert_solved_by(self, solver, *, even_tiny_rows=False, **arguments):
        with np.errstate(all="ignore"):
            result = pasabench.solve(self.problem, solver, **arguments)
        assert result.status == "solved", result.solver_status
        if even_tiny_rows or not self.has_tiny_row:
            assert result.objective == pytest.approx(self.optimum, rel=1e-3, abs=1e-3)


def hard_case(kind, seed, derivatives=2, noise=0.0):
    """`derivatives` is the highest order that is given; `noise` is relative, in f and c alone."""
    rng = np.random.default_rng(seed)
    shapes, (nearest, farthest) = KINDS[kind]
    n, m = rng.integers(1, 6), rng.integers(1, 5)
    solution = rng.uniform(0.5, 2, n)
    scales = 10.0 ** rng.uniform(-12, 12, m) if kind.startswith("scaled") else np.ones(m)
    rows, cost, descent = [], np.zeros(n), None
    for scale in scales:
        row = _Row(rng, rng.choice(shapes), n)
        gradient = row.gradient(solution)
        descent = -gradient if descent is None else descent
        # One direction leaves all active rows, so that there is a strictly feasible point.
        is_active = not rows or (rng.random() < 0.6 and gradient @ descent < 0)
        cost -= is_active * rng.uniform(0.5, 2) * gradient / np.linalg.norm(gradient)
        upper = row.value(solution) + (0 if is_active else rng.uniform(0.5, 2))
        rows.append(row.constraint(scale, upper, derivatives, noise))
    weight = rng.choice([0.0, 1.0])
    problem = pasabench.make_problem(
        _noisy(lambda x: cost @ x + weight * (x - solution) @ (x - solution) / 2, noise),
        rng.uniform(nearest, farthest, n),
        jac=(lambda x: cost + weight * (x - solution)) if derivatives >= 1 else None,
        hess=(lambda x: weight * np.eye(n)) if derivatives >= 2 else None,
        bounds=Bounds(np.zeros(n), np.inf) if shapes is _POLES else None,
        constraints=rows,
        name=f"{kind} {seed}",
    )
    return Case(problem, cost @ solution, bool(scales.min() < 1e-2))


class _Row:
    def __init__(self, rng, shape, n):
        self.n, self.is_linear = n, shape == "linear"
        self.shape = (np.positive, np.ones_like, np.zeros_like) if self.is_linear else SHAPES[shape]
        self.used = np.flatnonzero((rng.random(n) < 0.7) | (np.arange(n) == rng.integers(n)))
        self.weights = rng.uniform(0.5, 2, self.used.size)
        if self.is_linear:
            self.weights *= rng.choice([-1, 1], self.used.size)

    def value(self, x):
        return self.weights @ self.shape[0](x[self.used])

    def gradient(self, x, order=1):
        entries = np.zeros(len(x))
        entries[self.used] = self.weights * self.shape[order](x[self.used])
        return entries

    def constraint(self, scale, upper, derivatives, noise):
        if self.is_linear and not noise:
            return LinearConstraint(scale * self.gradient(np.ones(self.n)), -np.inf, scale * upper)
        given = {
            "jac": lambda x: scale * self.gradient(x),
            "hess": lambda x, y: scale * y[0] * np.diag(self.gradient(x, order=2)),
        }
        return NonlinearConstraint(
            _noisy(lambda x: scale * self.value(x), noise),
            -np.inf,
            scale * upper,
            **dict(list(given.items())[:derivatives]),
        )


def _noisy(function, noise):
    """The same x always gets the same error, as from a simulation."""
    if not noise:
        return function
    return lambda x: function(x) * (1 + noise * (zlib.crc32(x.tobytes()) / 2**31 - 1))
