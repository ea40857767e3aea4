"""SciPy's truncated Newton method, as an example of an adapter."""

import numpy as np
import scipy
from scipy.optimize import Bounds, minimize

from pasabench import Budget, Outcome, Problem, Solution, Solver


def solve(problem: Problem, options: object, budget: Budget) -> Solution:
    found = minimize(
        problem.objective_gradient,
        np.clip(problem.x0, problem.lower, problem.upper),
        jac=True,
        method="TNC",
        bounds=Bounds(problem.lower, problem.upper),
        options={"gtol": budget.tol, "ftol": 0, "xtol": 0, "maxfun": 10**8},
    )
    outcome = Outcome.CONVERGED if found.success else Outcome.STALLED
    return Solution(found.x, outcome=outcome, message=found.message, iterations=found.get("nit"))


SOLVER = Solver(solve, classes=("unconstrained", "bound"), version=scipy.__version__)
