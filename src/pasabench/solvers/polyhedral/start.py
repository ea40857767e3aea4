"""The feasible set of a problem, and a first iterate in it."""

import numpy as np

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.base import Budget, Outcome, Solution
from pasabench.solvers.common.hessian import Hessian
from pasabench.solvers.polyhedral.box import Box
from pasabench.solvers.polyhedral.iterate import Iterate
from pasabench.solvers.polyhedral.polyhedron import Polyhedron

# How far inside the bounds to start, relatively, where the objective is undefined on them.
_MARGINS = (1e-2, 1e-5, 1e-8)


def start_feasible(problem: Problem, x0: Vector, budget: Budget) -> Iterate | Solution:
    """The evaluated projection of x0, or the final answer if there is no such point."""
    region = _region(problem, problem.lower, problem.upper, budget)
    x, outcome = region.nearest(x0)
    if outcome is not None:
        return Solution(x, np.zeros(problem.m), outcome, iterations=0)
    point = _iterate(problem, region, x)
    if point.evaluate():
        return point
    for margin in _MARGINS if region.constrained else ():
        inside, outcome = _region(problem, *_inset(problem, margin), budget).nearest(x0)
        if outcome is None and (point := _iterate(problem, region, inside)).evaluate():
            return point
    message = "the objective or its gradient is not finite at the start"
    return Solution(x, outcome=Outcome.ERROR, message=message, iterations=0)


def _region(problem: Problem, lower: Vector, upper: Vector, budget: Budget) -> Box:
    return Polyhedron(problem, lower, upper, budget) if problem.m else Box(lower, upper)


def _iterate(problem: Problem, region: Box, x: Vector) -> Iterate:
    quadratic = problem.has_hessian and problem.objective_type != "general"
    hessian = Hessian(problem.evaluator, quadratic) if problem.has_hessian else None
    return Iterate(problem.evaluator, region, x, hessian, quadratic)


def _inset(problem: Problem, margin: float) -> tuple[Vector, Vector]:
    def push(bound: Vector) -> Vector:
        size = np.maximum(1, np.abs(np.where(np.isfinite(bound), bound, 0)))
        return margin * np.minimum(size, problem.upper - problem.lower)

    return problem.lower + push(problem.lower), problem.upper - push(problem.upper)
