"""The same problem in other units, for a solver that failed in the user's."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from pasabench.arrays import Vector
from pasabench.problems.functions import make_problem
from pasabench.problems.problem import Problem


class Units(NamedTuple):
    variables: Vector
    objective: float


def rescaled(problem: Problem, units: Units) -> Problem:
    """In u = x / `units.variables`. It calls `problem`, and has a quasi-Newton model of its own."""
    columns = sparse.diags_array(units.variables)
    linear, curved = np.flatnonzero(problem.linear_rows), np.flatnonzero(~problem.linear_rows)

    def x(u: Vector) -> Vector:
        return original_point(problem, units, u)

    constraints = []
    if linear.size:
        matrix = problem.jacobian(problem.x0)[linear] @ columns
        sides = problem.con_lower[linear], problem.con_upper[linear]
        constraints.append(LinearConstraint(matrix, *sides))
    if curved.size:
        constraints.append(
            NonlinearConstraint(
                lambda u: problem.constraints(x(u))[curved],
                problem.con_lower[curved],
                problem.con_upper[curved],
                jac=lambda u: problem.jacobian(x(u))[curved].toarray() * units.variables,
            )
        )
    return make_problem(
        lambda u: problem.objective(x(u)) / units.objective,
        problem.x0 / units.variables,
        jac=lambda u: problem.gradient(x(u)) * units.variables / units.objective,
        bounds=Bounds(problem.lower / units.variables, problem.upper / units.variables),
        constraints=constraints,
    )


def original_point(problem: Problem, units: Units, u: Vector) -> Vector:
    return np.clip(u * units.variables, problem.lower, problem.upper)


def near_powers_of_two(sizes: Vector) -> Vector:
    """Units that add no rounding, so that a bound is met exactly."""
    return np.ldexp(1.0, np.frexp(sizes)[1])
