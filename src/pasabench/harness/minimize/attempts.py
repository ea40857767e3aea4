"""Run a method, check its answer, and go on from there with more care if the check fails."""

import math
from dataclasses import replace
from time import perf_counter
from typing import Any, Protocol

import numpy as np
from scipy.optimize import OptimizeResult

from pasabench.errors import InputError
from pasabench.harness.measure.check import Point
from pasabench.harness.measure.result import Result
from pasabench.harness.measure.run import MOST_RETRIES, TIGHTENING
from pasabench.harness.measure.terms import Terms
from pasabench.harness.minimize import progress as codes
from pasabench.harness.minimize.progress import COUNTS, Progress, Stop
from pasabench.harness.minimize.settings import Settings
from pasabench.problems.functions import Functions
from pasabench.problems.functions.differences import CHECK_SHARE, Steps
from pasabench.problems.functions.evaluator import Caution, FunctionEvaluator
from pasabench.problems.functions.patterns import PatternError
from pasabench.problems.problem import Problem
from pasabench.record import Status

_STATUS_CODES = {
    Status.SOLVED: codes.SOLVED,
    Status.ITERATION_LIMIT: codes.LIMIT,
    Status.INACCURATE: codes.INACCURATE,
    Status.INFEASIBLE: codes.INFEASIBLE,
    Status.UNBOUNDED: codes.UNBOUNDED,
    Status.TIME_LIMIT: codes.TIME_LIMIT,
}
_DOUBTFUL = (Status.INACCURATE, Status.INFEASIBLE)
_TINY = 1e-3
"""A variable below this size can pass the check by its small distance from a bound alone."""
_STAYED_AT_START = (
    "The start itself passed the check, and may be a maximum, a saddle or merely flat."
    " Try another x0, or scale fun up or lower tol."
)


class Method(Protocol):
    settings: Settings
    steps: Steps
    """For the first attempt."""
    progress: Progress

    def attempt(self, problem: Problem, terms: Terms, tightenings: int) -> Result:
        """One checked run within the iterations that are left."""

    def conclude(self, problem: Problem, result: Result) -> tuple[Result, dict[str, Any]]:
        """The final verdict, and the method's own fields."""


def solve(method: Method, functions: Functions) -> OptimizeResult:
    counts = method.progress.counts
    try:
        problem, result = _Attempts(method, method.progress.counted(functions)).run()
        result, fields = method.conclude(problem, result)
        fields = _common_fields(problem, result, method.settings.terms.tol) | fields
    except Stop as stop:
        verdict = {"success": False, "status": stop.status, "message": str(stop)}
        fields = method.progress.latest | verdict
    return OptimizeResult(fields | {name: counts[name] for name in COUNTS})


def evaluator_of(problem: Problem) -> FunctionEvaluator:
    assert isinstance(problem.evaluator, FunctionEvaluator)
    return problem.evaluator


class _Attempts:
    def __init__(self, method: Method, functions: Functions) -> None:
        self._method, self._functions = method, functions
        self._tol = method.settings.terms.tol
        self._deadline = perf_counter() + method.settings.terms.time_limit
        self._steps = replace(method.steps, accuracy=CHECK_SHARE * self._tol, remembers=True)
        self._caution = Caution()

    def run(self) -> tuple[Problem, Result]:
        problem, first = self._attempt(self._functions.x0, 0)
        if first.status == Status.UNSUPPORTED:
            raise InputError(
                f"{first.solver}: {first.solver_status}. State linear constraints as a"
                ' LinearConstraint, or use method="pslqp" or "ipopt".'
            )
        problem, result = self._mend(problem, first)
        if tightenings := _tightenings_for_tiny_variables(problem, result, self._tol):
            problem, result = self._continue(result, tightenings)
        if result.stayed_at_start and result is not first:
            start = np.clip(self._functions.x0, *self._functions.box)
            result.stayed_at_start = np.array_equal(problem.x0, start)
        return problem, result

    def _mend(self, problem: Problem, result: Result) -> tuple[Problem, Result]:
        """First with better derivatives, and then with tighter tolerances."""
        best, is_approximate = (problem, result), evaluator_of(problem).is_approximate
        for tightenings in range(0 if is_approximate else 1, MOST_RETRIES + 1):
            has_hope = result.status in _DOUBTFUL and (result.claimed or tightenings == 0)
            if not (has_hope and self._may_continue(result)):
                break
            problem, result = self._continue(result, tightenings)
            if not worst_residual(result) > worst_residual(best[1]):
                best = problem, result
        return best

    def _may_continue(self, result: Result) -> bool:
        most = self._method.settings.most_iterations
        has_iterations = most is None or self._method.progress.counts["nit"] < most
        return has_iterations and worst_residual(result) < math.inf

    def _continue(self, result: Result, tightenings: int) -> tuple[Problem, Result]:
        self._steps = Steps(accuracy=CHECK_SHARE * self._tol, remembers=True)
        self._caution = self._caution._replace(measures=True)
        return self._attempt(result.x, tightenings)

    def _attempt(self, x: Any, tightenings: int) -> tuple[Problem, Result]:
        problem = replace(self._functions.problem(self._steps, self._caution), x0=x)
        terms = Terms(self._tol, max(self._deadline - perf_counter(), 1e-9))
        try:
            return problem, self._method.attempt(problem, terms, tightenings)
        except PatternError:
            if self._caution.dense:
                raise
        self._caution = self._caution._replace(dense=True)
        return self._attempt(x, tightenings)


def worst_residual(result: Result) -> float:
    worst = float(np.max([result.primal, result.dual, result.complementarity]))
    return worst if math.isfinite(worst + result.objective) else math.inf


def _tightenings_for_tiny_variables(problem: Problem, result: Result, tol: float) -> int:
    """How far to tighten so that such variables' distances count relative to their size."""
    if result.status != Status.SOLVED or result.x is None or result.y is None:
        return 0
    x, size = result.x, np.maximum(np.abs(result.x), np.abs(problem.x0))
    distance = np.minimum(x - problem.lower, problem.upper - x)
    suspects = (_TINY * size < distance) & (distance < _TINY) & (size < _TINY)
    if not suspects.any():
        return 0
    point = Point.evaluate(problem, x, tol)
    suspects &= np.abs(point.lagrangian_gradient(result.y)) > tol * point.dual_scales(result.y)
    return math.ceil(-math.log(max(distance[suspects].min(initial=1), 1e-30), TIGHTENING))


def _message(result: Result, tol: float) -> str:
    message, remark = f"{result.status}: {result.solver_status}", ""
    if result.stayed_at_start:
        remark = _STAYED_AT_START
    elif result.status == Status.INACCURATE:
        remark = f"The check's residual is {worst_residual(result):.1e}, and tol is {tol:g}."
    return f"{message.rstrip('.')}. {remark}" if remark else message


def _common_fields(problem: Problem, result: Result, tol: float) -> dict[str, Any]:
    x, gradient, violation = problem.x0.copy(), None, math.nan
    if result.x is not None:
        with np.errstate(all="ignore"):
            point = Point.evaluate(problem, result.x, tol)
        is_estimated = evaluator_of(problem).objective_term.is_estimated
        is_unknown = is_estimated & (problem.lower == problem.upper)
        x, gradient = result.x, np.where(is_unknown, np.nan, point.gradient)
        violation = float(np.concatenate(point.violations()).max(initial=0))
    return {
        "message": _message(result, tol),
        "success": result.status == Status.SOLVED,
        "status": _STATUS_CODES.get(result.status, codes.ERROR),
        "x": x,
        "fun": result.objective,
        "jac": gradient,
        "y": result.y,
        "primal": result.primal,
        "dual": result.dual,
        "complementarity": result.complementarity,
        "maxcv": violation,
        "constr_violation": violation,
        "stayed_at_start": bool(result.stayed_at_start),
    }
