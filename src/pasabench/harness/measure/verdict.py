"""From a solver's answer to our verdict on it."""

import math
from numbers import Integral

import numpy as np

from pasabench.arrays import Vector
from pasabench.harness.measure.check import Point, hides_a_slope, matches_optimum, point_residuals
from pasabench.harness.measure.multipliers import fit_multipliers
from pasabench.harness.measure.result import Result
from pasabench.harness.measure.terms import Terms
from pasabench.problems.problem import Problem
from pasabench.record import Status
from pasabench.solvers.base import Outcome, Solution

_STATUS_IF_REJECTED = {
    Outcome.CONVERGED: Status.INACCURATE,
    Outcome.STALLED: Status.INACCURATE,
    Outcome.INFEASIBLE: Status.INFEASIBLE,
    Outcome.UNBOUNDED: Status.UNBOUNDED,
    Outcome.ITERATION_LIMIT: Status.ITERATION_LIMIT,
    Outcome.TIME_LIMIT: Status.TIME_LIMIT,
    Outcome.ERROR: Status.ERROR,
    Outcome.UNSUPPORTED: Status.UNSUPPORTED,
}
_MAY_HAVE_A_CAUSE = (Status.INACCURATE, Status.INFEASIBLE, Status.ITERATION_LIMIT)
_SAME_POINT = 1e-10


def judge(result: Result, solution: Solution, problem: Problem, terms: Terms) -> None:
    """Complete a result that has the run's names and its `time`."""
    outcome = Outcome(solution.outcome)
    result.status = _STATUS_IF_REJECTED[outcome]
    result.solver_status = str(solution.message or outcome)
    result.iterations = None if solution.iterations is None else int(solution.iterations)
    result.claimed = outcome == Outcome.CONVERGED
    result.add_fields(solution.extra)
    result.restarts = _restarts(solution)
    if solution.x is not None:
        with np.errstate(all="ignore"):
            _measure(result, solution, problem, terms)
    worst = np.max([result.primal, result.dual, result.complementarity])
    is_finite = math.isfinite(worst) and math.isfinite(result.objective)
    is_optimal = worst <= terms.tol and matches_optimum(problem, result.objective, terms.tol)
    if result.time > terms.time_limit:
        result.status = Status.TIME_LIMIT
    elif is_finite and is_optimal:
        result.status = Status.SOLVED
    elif not is_finite and result.status == Status.INACCURATE:
        result.status = Status.ERROR
        result.solver_status += " (no point with finite values was returned)"
    if result.status in _MAY_HAVE_A_CAUSE and result.x is not None:
        _add_cause(result, result.x, problem, terms.tol)
    result.stayed_at_start = result.status == Status.SOLVED and _is_start(result.x, problem)


def _measure(result: Result, solution: Solution, problem: Problem, terms: Terms) -> None:
    result.x = _sized("x", solution.x, problem.n)
    point = Point.evaluate(problem, result.x, terms.tol)
    if solution.y is None:
        result.y = fit_multipliers(point, terms.tol)
    else:
        result.y = _sized("y", solution.y, problem.m)
    # Fitted multipliers of the rows do not belong with the solver's own for the bounds.
    if solution.z is not None and (solution.y is not None or problem.m == 0):
        result.z = _sized("z", solution.z, problem.n)
    result.objective = point.objective
    found = point_residuals(point, result.y, terms.criterion, result.z)
    # On dependent rows, multipliers may be huge and cancel. Fitted ones are no larger than needed.
    passes = terms.criterion == "scaled" and found.worst() <= terms.tol
    if passes and solution.y is not None and hides_a_slope(point, result.y, terms.tol):
        result.y = fit_multipliers(point, terms.tol)
        found = point_residuals(point, result.y, terms.criterion)
    result.primal, result.dual, result.complementarity = found
    if problem.judge:
        result.add_fields(problem.judge(result.x))


def _add_cause(result: Result, x: Vector, problem: Problem, tol: float) -> None:
    """A user's functions may be too noisy for the tolerance, or have a wrong derivative."""
    diagnose = getattr(problem.evaluator, "diagnose", None)
    if diagnose and np.isfinite(x).all():
        with np.errstate(all="ignore"):
            if cause := diagnose(x, tol):
                result.solver_status = f"{result.solver_status.rstrip('.')}. {cause}"


def _restarts(solution: Solution) -> int:
    """An adapter may report them among its further fields."""
    among_extra = solution.extra.get("restarts", 0)
    return int(solution.restarts or (among_extra if isinstance(among_extra, Integral) else 0))


def _is_start(x: Vector | None, problem: Problem) -> bool:
    start = np.clip(problem.x0, problem.lower, problem.upper)
    return x is not None and bool((np.abs(x - start) <= _SAME_POINT * np.abs(start)).all())


def _sized(name: str, values: object, size: int) -> Vector:
    vector = np.array(values, dtype=float).reshape(-1)
    if vector.size != size:
        raise ValueError(f"the solver returned {name} with {vector.size} entries, not {size}")
    return vector
