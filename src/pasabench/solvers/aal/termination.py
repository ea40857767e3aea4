"""When an attempt ends and why, the log, and the best answer of all attempts."""

import math
from dataclasses import replace
from enum import StrEnum
from functools import cached_property

from pasabench.problems.problem import Problem
from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.options import AalOptions
from pasabench.solvers.aal.region import Trial
from pasabench.solvers.aal.residuals import Residuals
from pasabench.solvers.base import Budget, Outcome, Solution

_FAR = 1e15
_NEAR_OVERFLOW = 1e100
_SMALLEST_RADIUS = 1e-16
_AMPLE = 0.1
_ERROR_PROGRESS = 0.9
_MERIT_PROGRESS = 1e-2
_NEGLIGIBLE_GAIN = 1e-10
_SMALL_PENALTY = 1e-8
_STATIONARY_SHARE = 1e-8


class Cause(StrEnum):
    """The first five are the rows of the thesis's Table 4.3."""

    OPTIMAL = "optimal solution found"
    INFEASIBLE = "infeasible stationary point found"
    ITERATION_LIMIT = "iteration limit"
    EVALUATION_ERROR = "function evaluation error"
    TIME_LIMIT = "time limit"
    STALLED = "no further progress"
    UNBOUNDED = "objective unbounded below"


_OUTCOMES = {
    Cause.OPTIMAL: Outcome.CONVERGED,
    Cause.INFEASIBLE: Outcome.INFEASIBLE,
    Cause.ITERATION_LIMIT: Outcome.ITERATION_LIMIT,
    Cause.EVALUATION_ERROR: Outcome.ERROR,
    Cause.TIME_LIMIT: Outcome.TIME_LIMIT,
    Cause.STALLED: Outcome.STALLED,
    Cause.UNBOUNDED: Outcome.UNBOUNDED,
}


class Monitor:
    def __init__(
        self, problem: Problem, state: Lagrangian, options: AalOptions, budget: Budget
    ) -> None:
        self._problem, self._state, self._options, self._budget = problem, state, options, budget
        self._residuals = Residuals(problem, state, options)
        self._iterations = self._attempts = 0
        self._answer = Solution(None)
        self._answer_rank = (math.inf, math.inf)
        self._begin_attempt()

    def _begin_attempt(self) -> None:
        self._dead_end: Cause | None = None
        self._least_error = math.inf
        self._idle_iterations, self._idle_gain = 0, 0.0

    @cached_property
    def lacks_objective(self) -> bool:
        """Whether the objective is constant. Valid once the state has a point."""
        return self._problem.objective_type == "linear" and not self._state.point.gradient().any()

    def is_amply_feasible(self) -> bool:
        """Whether stationarity alone is missing, which a lower penalty would only make harder."""
        residuals = self._residuals
        residuals.measure()
        return residuals.primal <= _AMPLE * self._budget.tol and residuals.dual > self._budget.tol

    def check(self) -> Cause | None:
        """Why the attempt ends at the current iterate, if it does."""
        error = self._residuals.measure()
        if error <= self._budget.tol:
            return Cause.OPTIMAL
        if self._iterations >= self._options.max_iterations:
            return Cause.ITERATION_LIMIT
        if not self._budget.remains():
            return Cause.TIME_LIMIT
        is_feasible = self._residuals.primal <= self._budget.tol
        if self._has_diverged():
            return Cause.UNBOUNDED if is_feasible else Cause.STALLED
        if not is_feasible and self._is_infeasible_stationary():
            return Cause.INFEASIBLE
        return self._dead_end or (Cause.STALLED if self._has_stalled(error) else None)

    def record(self, trial: Trial, radius: float) -> None:
        """Count and log an iteration, and note whether it shows a dead end."""
        self._iterations += 1
        if trial.is_accepted and trial.actual > trial.noise:
            self._idle_gain += trial.actual
        if radius < _SMALLEST_RADIUS:
            is_undefined = trial.actual == -math.inf or trial.ratio >= self._options.eta_s
            self._dead_end = Cause.EVALUATION_ERROR if is_undefined else Cause.STALLED
        elif self._options.patience and trial.is_minimizer and self.lacks_objective:
            violation = self._state.violation()
            if trial.predicted <= _NEGLIGIBLE_GAIN * violation * violation:
                self._dead_end = Cause.INFEASIBLE
        if self._budget.log:
            self._budget.log(self._log_row(trial, radius))

    def _log_row(self, trial: Trial, radius: float) -> dict[str, float]:
        self._residuals.measure()
        return {
            "iteration": self._iterations,
            "objective": self._state.point.f,
            "primal": self._residuals.primal,
            "dual": self._residuals.dual,
            "penalty": self._state.penalty,
            "radius": radius,
            "ratio": trial.ratio,
        }

    def _has_diverged(self) -> bool:
        """A hugely negative objective alone proves nothing; iterates can come back from one."""
        point = self._state.point
        return point.f < -_FAR and (point.f < -_NEAR_OVERFLOW or abs(point.x()).max() > _FAR)

    def is_feasible(self) -> bool:
        self._residuals.measure()
        return self._residuals.primal <= self._budget.tol

    def _is_infeasible_stationary(self) -> bool:
        """(4.2), or with `stop = "check"` a test that is relative to the violation."""
        state, options = self._state, self._options
        if options.stop == "thesis" and state.penalty <= options.mu_min:
            return state.feasibility_stationarity() <= 0.1 * self._budget.tol
        if not options.patience or state.penalty > max(_SMALL_PENALTY, options.mu_min):
            return False
        return state.feasibility_stationarity() <= _STATIONARY_SHARE * state.violation()

    def _has_stalled(self, error: float) -> bool:
        """Whether neither the error nor the augmented Lagrangian fell much in a long while."""
        self._idle_iterations += 1
        error_fell = error < _ERROR_PROGRESS * self._least_error
        is_due = 0 < self._options.patience < self._idle_iterations
        if error_fell:
            self._least_error = error
        elif is_due and self._idle_gain <= _MERIT_PROGRESS * self._merit_size():
            return True
        if error_fell or is_due:
            self._idle_iterations, self._idle_gain = 0, 0.0
        return False

    def _merit_size(self) -> float:
        state = self._state
        objective = state.penalty * state.form.objective_weight * abs(state.point.f)
        return objective + 0.5 * state.violation() ** 2

    def end_attempt(self, cause: Cause) -> None:
        """Keep the attempt's point if it is the best: the most feasible, then the lowest."""
        state, residuals = self._state, self._residuals
        self._attempts += 1
        rank = (max(residuals.primal, self._budget.tol), state.point.f)
        if cause == Cause.OPTIMAL or self._attempts == 1 or rank < self._answer_rank:
            self._answer_rank = rank
            self._answer = self._describe(cause, Solution(state.point.x(), residuals.multipliers()))
        elif cause in (Cause.TIME_LIMIT, Cause.ITERATION_LIMIT):
            self._answer = self._describe(cause, self._answer)
        self._begin_attempt()

    def solution(self) -> Solution:
        extra = {**self._answer.extra, "restarts": self._attempts - 1}
        return replace(self._answer, iterations=self._iterations, extra=extra)

    def failed_start(self) -> Solution:
        failure = self._describe(Cause.EVALUATION_ERROR, Solution(None, iterations=0))
        remedy = "a function or a derivative is not finite at or near x0. Start elsewhere."
        return replace(failure, message=f"{failure.message}: {remedy}")

    def _describe(self, cause: Cause, solution: Solution) -> Solution:
        extra = {"termination": cause.value, "penalty": self._state.penalty}
        return replace(solution, outcome=_OUTCOMES[cause], message=cause.value, extra=extra)
