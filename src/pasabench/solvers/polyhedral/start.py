"""The feasible set of a problem, and a first iterate in it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.base import Budget, Outcome, Solution
from pasabench.solvers.common.hessian import Hessian
from pasabench.solvers.common.restarts import neighbour
from pasabench.solvers.polyhedral.box import Box
from pasabench.solvers.polyhedral.iterate import Iterate
from pasabench.solvers.polyhedral.polyhedron import Polyhedron

_MARGINS = (1e-2, 1e-5, 1e-8)
"""How far inside the constraints to start, relatively, where the objective is undefined on them."""
_SPARSE_ROW = 20
"""With more entries per variable, a stored Hessian multiplies slower than the problem does."""


def start_feasible(
    problem: Problem,
    x0: Vector,
    budget: Budget,
    *,
    estimate_error: bool = True,
    restart: bool = True,
) -> Iterate | Solution:
    """The evaluated projection of x0, or the final answer if there is no such point.

    With `restart`, other starts are tried where the objective is undefined at that one.
    """
    region = _region(problem, budget, estimate_error)
    x, outcome = region.nearest(x0)
    if outcome is not None:
        return Solution(x, np.zeros(problem.m), outcome, iterations=0)
    point = _iterate(problem, region, x)
    if point.evaluate():
        return point
    restarts = 0
    for restarts, other in enumerate(_other_starts(problem, x0, budget) if restart else (), 1):
        point = _iterate(problem, region, other)
        if point.evaluate():
            point.restarts = restarts
            return point
    message = "the objective or its gradient is not finite at the start"
    return Solution(x, outcome=Outcome.ERROR, message=message, iterations=0, restarts=restarts)


def _other_starts(problem: Problem, x0: Vector, budget: Budget) -> Iterator[Vector]:
    """Feasible points off the bounds, then off the rows too, then off x0."""
    for narrower, z in _retreats(problem, x0):
        x, outcome = _region(narrower, budget).nearest(z)
        if outcome is None:
            yield x


def _retreats(problem: Problem, x0: Vector) -> Iterator[tuple[Problem, Vector]]:
    for margin in _MARGINS if problem.has_bounds else ():
        yield _inset(problem, margin, 0), x0
    for margin in _MARGINS if problem.m else ():
        yield _inset(problem, margin, margin), x0
    for seed, share in enumerate((1e-2, 1e-2, 1.0, 1.0)):
        yield problem, neighbour(problem, x0, share, seed)


def _inset(problem: Problem, bound_margin: float, row_margin: float) -> Problem:
    lower, upper = _narrowed(problem.lower, problem.upper, 1.0, bound_margin)
    inset = replace(problem, lower=lower, upper=upper)
    if not row_margin:
        return inset
    row_sizes = abs(problem.jacobian(problem.x0)).max(axis=1).toarray().ravel()
    con_lower, con_upper = _narrowed(problem.con_lower, problem.con_upper, row_sizes, row_margin)
    return replace(inset, con_lower=con_lower, con_upper=con_upper)


def _narrowed(
    lower: Vector, upper: Vector, unit: Vector | float, margin: float
) -> tuple[Vector, Vector]:
    def push(bound: Vector) -> Vector:
        size = np.maximum(unit, np.abs(np.where(np.isfinite(bound), bound, 0)))
        return margin * np.minimum(size, upper - lower)

    return lower + push(lower), upper - push(upper)


def _region(problem: Problem, budget: Budget, estimate_error: bool = True) -> Box:
    if problem.m:
        return Polyhedron(problem, problem.lower, problem.upper, budget, estimate_error)
    return Box(problem.lower, problem.upper)


def _iterate(problem: Problem, region: Box, x: Vector) -> Iterate:
    if not problem.has_hessian:
        return Iterate(problem.evaluator, region, x, None, False)
    quadratic = problem.objective_type != "general"
    hessian = Hessian(problem.evaluator, quadratic, _SPARSE_ROW * problem.n)
    return Iterate(problem.evaluator, region, x, hessian, quadratic)
