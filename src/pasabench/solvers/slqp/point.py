"""An iterate with its function values, and the room that the bounds leave for a step."""

import math
from typing import NamedTuple

import numpy as np

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.common.restarts import nudge

_PUSHES = (0.0, 1e-8, 1e-4, 1e-2)
"""How far a start is moved, relative to its size, until the functions are defined there."""


class Trial(NamedTuple):
    x: Vector
    f: float
    c: Vector


class Point(NamedTuple):
    """A step d must keep `step_lower <= d <= step_upper` and `row_lower <= Jd <= row_upper`."""

    x: Vector
    f: float
    c: Vector
    g: Vector
    jacobian: Vector
    step_lower: Vector
    step_upper: Vector
    row_lower: Vector
    row_upper: Vector


def evaluate(problem: Problem, x: Vector) -> Trial:
    return Trial(x, problem.evaluator.objective(x), problem.evaluator.constraints(x))


def linearize(problem: Problem, trial: Trial) -> Point | None:
    """The trial point with its derivatives, or None where a value is not finite."""
    x, f, c = trial
    g, jacobian = problem.evaluator.gradient(x), problem.evaluator.jacobian_values(x)
    if not math.isfinite(f + c.dot(c) + g.dot(g) + jacobian.dot(jacobian)):
        return None
    room = (problem.lower - x, problem.upper - x, problem.con_lower - c, problem.con_upper - c)
    return Point(x, f, c, g, jacobian, *room)


def first_point(problem: Problem) -> Point | None:
    """The start within the bounds, or a point near it if the functions are undefined there."""
    start = np.clip(problem.x0, problem.lower, problem.upper)
    for push in _PUSHES:
        x = nudge(problem, start, push) if push else start
        point = linearize(problem, evaluate(problem, x))
        if point is not None:
            return point
    return None
