"""An iterate with its function values, and the room that the bounds leave for a step."""

import math
from typing import NamedTuple

import numpy as np

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.slqp.merit import sup_norm


class Trial(NamedTuple):
    x: Vector
    f: float
    c: Vector


class Iterate(NamedTuple):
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

    def excess(self) -> Vector:
        """Each row's violation, or minus its distance from the nearer bound."""
        return np.maximum(self.row_lower, -self.row_upper)


def evaluate(problem: Problem, x: Vector) -> Trial:
    return Trial(x, problem.evaluator.objective(x), problem.evaluator.constraints(x))


def linearize(problem: Problem, trial: Trial) -> Iterate | None:
    """The trial point with its derivatives, or None where a value is not finite."""
    x, f, c = trial
    g, jacobian = problem.evaluator.gradient(x), problem.evaluator.jacobian_values(x)
    if not math.isfinite(f + g.dot(g) + sup_norm(c) + sup_norm(jacobian)):
        return None
    room = (problem.lower - x, problem.upper - x, problem.con_lower - c, problem.con_upper - c)
    return Iterate(x, f, c, g, jacobian, *room)
