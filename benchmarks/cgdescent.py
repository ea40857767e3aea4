"""The authors' CG_DESCENT as a peer: `pasabench run --solver benchmarks/cgdescent.py`.

It needs `pycgdescent`, from the `bench` extra. The method keeps its defaults, stops on the same
test as the harness, |g|_inf <= tol, and gets the combined value-and-gradient callback.
"""

from importlib.metadata import version
from time import perf_counter

import numpy as np
import pycgdescent

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.base import Budget, Outcome, Solution, Solver
from pasabench.solvers.options import Options

# By CG_DESCENT's status; any other means that it found no step.
_OUTCOMES = {0: Outcome.CONVERGED, 2: Outcome.ITERATION_LIMIT, 11: Outcome.ERROR}
_SETTINGS = pycgdescent.OptimizeOptions(StopRule=True, StopFac=0.0)


def solve(problem: Problem, _options: Options, budget: Budget) -> Solution:
    evaluator, deadline = problem.evaluator, budget.start + budget.time_limit

    def gradient(g: Vector, x: Vector) -> None:
        if perf_counter() > deadline:
            raise TimeoutError
        g[:] = evaluator.gradient(x)

    def value_and_gradient(g: Vector, x: Vector) -> float:
        # Cheaper than the per-iteration callback, which would be charged to the peer.
        if perf_counter() > deadline:
            raise TimeoutError
        value, g[:] = evaluator.objective_gradient(x)
        return value

    try:
        result = pycgdescent.minimize(
            evaluator.objective,
            np.array(problem.x0),
            jac=gradient,
            funjac=value_and_gradient,
            tol=budget.tol,
            options=_SETTINGS,
        )
    except TimeoutError:
        return Solution(None, outcome=Outcome.TIME_LIMIT)
    outcome = _OUTCOMES.get(result.status, Outcome.STALLED)
    return Solution(result.x, np.empty(0), outcome, result.message, result.nit)


SOLVER = Solver(solve, classes=("unconstrained",), version=version("pycgdescent"))
