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
from pasabench.harness.measure.run import MOST_RETRIES
from pasabench.harness.measure.terms import Terms
from pasabench.harness.minimize import progress as codes
from pasabench.harness.minimize.progress import COUNTS, Progress, Stop
from pasabench.harness.minimize.rescaling import Units
from pasabench.harness.minimize.scales import ScaledAnswer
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
_MOST_SECOND_LOOKS = 3
_STAYED_AT_START = (
    "The start itself passed the check, and may be a maximum, a saddle or merely flat."
    " Try another x0, or scale fun up or lower tol."
)
_EXACT_TO_ROUNDING = (
    "fun is too steep for differences to meet tol, but each derivative that fails the check"
    " changes sign within tol / 100 of x, relative to x"
)
_STILL_FALLS = (
    "fun is clearly lower at another x[{}], though its slope here is too small for the check."
    " Scale fun and x to sizes near 1, or try another x0"
)


class Method(Protocol):
    settings: Settings
    steps: Steps
    """For the first attempt."""
    progress: Progress

    def attempt(
        self, problem: Problem, terms: Terms, tightenings: int, units: Units | None
    ) -> Result:
        """One checked run within the iterations that are left, in these units if it can."""

    def conclude(self, problem: Problem, result: Result) -> tuple[Result, dict[str, Any]]:
        """The final verdict, and the method's own fields."""


def solve(method: Method, functions: Functions, goes_on: bool = False) -> OptimizeResult:
    """`goes_on` says that the start is another method's answer, and not the user's choice."""
    counts = method.progress.counts
    try:
        problem, result = _Attempts(method, method.progress.counted(functions), goes_on).run()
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
    def __init__(self, method: Method, functions: Functions, goes_on: bool) -> None:
        self._method, self._functions, self._goes_on = method, functions, goes_on
        self._tol = method.settings.terms.tol
        self._deadline = perf_counter() + method.settings.terms.time_limit
        self._steps = replace(method.steps, accuracy=CHECK_SHARE * self._tol, remembers=True)
        self._caution = Caution(keeps_feasible=functions.asks_to_keep_feasible)
        self._start, self._first_value = np.clip(functions.x0, *functions.box), 1.0

    def run(self) -> tuple[Problem, Result]:
        problem, first = self._attempt(self._functions.x0, 0)
        if first.status == Status.UNSUPPORTED:
            raise InputError(
                f"{first.solver}: {first.solver_status}. State linear constraints as a"
                ' LinearConstraint, or use method="pslqp" or "ipopt".'
            )
        self._first_value = evaluator_of(problem).first_value or 1.0
        with np.errstate(all="ignore"):
            problem, result = self._look_again(*self._mend(problem, first))
        if result.stayed_at_start and result is not first:
            result.stayed_at_start = np.allclose(problem.x0, self._start, rtol=1e-10, atol=0)
        return problem, result

    def _mend(self, problem: Problem, result: Result) -> tuple[Problem, Result]:
        """First in better units, then with better derivatives, then with tighter tolerances."""
        if result.status in _DOUBTFUL and self._may_continue(result):
            problem, result = self._in_other_units(problem, result)
        best, is_approximate = (problem, result), evaluator_of(problem).is_approximate
        for tightenings in range(0 if is_approximate else 1, MOST_RETRIES + 1):
            has_hope = result.status in _DOUBTFUL and (result.claimed or tightenings == 0)
            if not (has_hope and self._may_continue(result)):
                break
            problem, result = self._continue(result.x, tightenings)
            if result.status == Status.SOLVED:
                return problem, result
            if not worst_residual(result) > worst_residual(best[1]):
                best = problem, result
        return best[0], self._allowing_for_rounding(*best)

    def _in_other_units(self, problem: Problem, result: Result) -> tuple[Problem, Result]:
        answer = self._scaled(problem, result)
        if (units := answer.better_units(result.x)) is None:
            return problem, result
        later = self._continue(result.x, MOST_RETRIES, units)
        has_risen = later[1].objective > result.objective + answer.notable_change
        is_worse = worst_residual(later[1]) == math.inf or (
            has_risen and result.primal <= self._tol
        )
        return (problem, result) if is_worse else later

    def _allowing_for_rounding(self, problem: Problem, result: Result) -> Result:
        is_candidate = (
            result.status == Status.INACCURATE and evaluator_of(problem).estimates_gradients
        )
        if is_candidate and self._scaled(problem, result).is_exact_to_rounding():
            return replace(result, status=Status.SOLVED, solver_status=_EXACT_TO_ROUNDING)
        return result

    def _look_again(self, problem: Problem, result: Result) -> tuple[Problem, Result]:
        """Go on from a plateau, or from an answer that passed the check through its units."""
        for looks in range(_MOST_SECOND_LOOKS + 1):
            if result.status not in (Status.SOLVED, Status.INACCURATE):
                break
            answer, is_solved = self._scaled(problem, result), result.status == Status.SOLVED
            lead = (is_solved and answer.remaining_slope()) or answer.point_before_a_plateau()
            if not lead:
                break
            if looks < _MOST_SECOND_LOOKS and self._may_continue(result):
                units = answer.better_units(lead.x, lead.variables)
                later = self._mend(*self._continue(lead.x, lead.tightenings, units))
                if _is_better(later[1], result, answer.notable_change, self._tol):
                    problem, result = later
                    continue
            if answer.confirms(lead):
                result.status, result.stayed_at_start = Status.INACCURATE, False
                result.solver_status = _STILL_FALLS.format(lead.variables[0])
            break
        return problem, result

    def _scaled(self, problem: Problem, result: Result) -> ScaledAnswer:
        """A start that passes the check gets a remark of its own, whatever the size of f."""
        has_stayed = not self._goes_on and np.array_equal(np.asarray(result.x), self._start)
        first_value = 1.0 if has_stayed else self._first_value
        return ScaledAnswer(problem, result, self._start, first_value, self._tol)

    def _may_continue(self, result: Result) -> bool:
        most = self._method.settings.most_iterations
        has_iterations = most is None or self._method.progress.counts["nit"] < most
        return has_iterations and worst_residual(result) < math.inf

    def _continue(
        self, x: Any, tightenings: int, units: Units | None = None
    ) -> tuple[Problem, Result]:
        self._steps = Steps(accuracy=CHECK_SHARE * self._tol, remembers=True)
        self._caution = self._caution._replace(measures=not self._caution.keeps_feasible)
        return self._attempt(x, tightenings, units)

    def _attempt(
        self, x: Any, tightenings: int, units: Units | None = None
    ) -> tuple[Problem, Result]:
        problem = replace(self._functions.problem(self._steps, self._caution), x0=x)
        terms = Terms(self._tol, max(self._deadline - perf_counter(), 1e-9))
        try:
            return problem, self._method.attempt(problem, terms, tightenings, units)
        except PatternError:
            if self._caution.dense:
                raise
        self._caution = self._caution._replace(dense=True)
        return self._attempt(x, tightenings, units)


def worst_residual(result: Result) -> float:
    worst = float(np.max([result.primal, result.dual, result.complementarity]))
    return worst if math.isfinite(worst + result.objective) else math.inf


def _is_better(later: Result, earlier: Result, notable: float, tol: float) -> bool:
    """A solved answer must be no worse, and any other must be clearly better."""
    fall = earlier.objective - later.objective
    if later.status == Status.SOLVED:
        return fall >= -notable and not np.array_equal(np.asarray(later.x), np.asarray(earlier.x))
    return fall > notable and later.primal <= tol


def _message(result: Result, tol: float) -> str:
    message, remark = f"{result.status}: {result.solver_status}", ""
    if result.stayed_at_start:
        remark = _STAYED_AT_START
    elif result.status == Status.INACCURATE and worst_residual(result) > tol:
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
