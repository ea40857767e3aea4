"""When an attempt ends and why (Algorithm 4, lines 6 to 9; section 4.1), and the log."""

from dataclasses import replace
from enum import StrEnum
from functools import cached_property

from pasabench.problems.problem import Problem
from pasabench.record import Scalar
from pasabench.solvers.aal.lagrangian import Lagrangian, Residuals
from pasabench.solvers.aal.options import AalOptions
from pasabench.solvers.aal.trust_region import Trial
from pasabench.solvers.base import Budget, Outcome, Solution
from pasabench.solvers.common.restarts import Attempt

_FAR = 1e15
_NEAR_OVERFLOW = 1e100
_SMALLEST_RADIUS = 1e-16
_AMPLE = 0.1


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
FAILED_START = Solution(
    None,
    outcome=Outcome.ERROR,
    message=f"{Cause.EVALUATION_ERROR}: a function or a derivative is not finite at or near x0."
    " Start elsewhere.",
    extra={"termination": Cause.EVALUATION_ERROR.value},
)


class Termination:
    """Beside the thesis's tests, an attempt ends when it diverges or its radius has vanished."""

    def __init__(
        self, problem: Problem, state: Lagrangian, options: AalOptions, budget: Budget
    ) -> None:
        self.problem, self.state, self.options, self.budget = problem, state, options, budget
        self.residuals = Residuals(problem, state, options)
        self.iterations = 0
        self.cause: Cause | None = None
        """Why the attempt has ended, or is about to."""

    def begin_attempt(self) -> None:
        self.cause = None

    def check(self) -> Cause | None:
        """Why the attempt ends at the current iterate, if it does."""
        if self.residuals.measure() <= self.budget.tol:  # line 6
            return Cause.OPTIMAL
        if self.iterations >= self.options.max_iterations:
            return Cause.ITERATION_LIMIT
        if not self.budget.remains():
            return Cause.TIME_LIMIT
        is_feasible = self.residuals.primal <= self.budget.tol
        if self._has_diverged():
            return Cause.UNBOUNDED if is_feasible else Cause.STALLED
        if not is_feasible and self.is_infeasible_stationary():  # line 8
            return Cause.INFEASIBLE
        return self.cause

    def is_infeasible_stationary(self) -> bool:
        """(4.2). Its tolerance is absolute, so it goes with (4.1) alone."""
        return (
            self.options.stop == "thesis"
            and self.state.penalty <= self.options.mu_min
            and self.state.feasibility_stationarity(in_maximum_norm=True) <= 0.1 * self.budget.tol
        )

    def _has_diverged(self) -> bool:
        """A hugely negative objective alone proves nothing; iterates can come back from one."""
        point = self.state.point
        return point.f < -_FAR and (point.f < -_NEAR_OVERFLOW or abs(point.x()).max() > _FAR)

    @cached_property
    def lacks_objective(self) -> bool:
        """Whether the objective is constant. Valid once the state has a point."""
        return self.problem.objective_type == "linear" and not self.state.point.gradient().any()

    def is_feasible(self) -> bool:
        self.residuals.measure()
        return self.residuals.primal <= self.budget.tol

    def is_amply_feasible(self) -> bool:
        """Whether stationarity alone is missing, which a lower penalty would only make harder."""
        residuals = self.residuals
        residuals.measure()
        return residuals.primal <= _AMPLE * self.budget.tol and residuals.dual > self.budget.tol

    def record(self, trial: Trial, radius: float) -> None:
        """Count and log an iteration."""
        self.iterations += 1
        if radius < _SMALLEST_RADIUS:
            self.cause = Cause.EVALUATION_ERROR if trial.is_undefined else Cause.STALLED
        if self.budget.log:
            self.budget.log(self._log_row(trial, radius))

    def _log_row(self, trial: Trial, radius: float) -> dict[str, float]:
        self.residuals.measure()
        return {
            "iteration": self.iterations,
            "objective": self.state.point.f,
            "primal": self.residuals.primal,
            "dual": self.residuals.dual,
            "penalty": self.state.penalty,
            "radius": radius,
            "ratio": trial.ratio,
        }

    def end_attempt(self, cause: Cause) -> Attempt:
        self.cause, point = cause, self.state.point
        x, y = point.x(), self.residuals.multipliers()
        extra: dict[str, Scalar] = {"termination": cause.value, "penalty": self.state.penalty}
        solution = Solution(x, y, _OUTCOMES[cause], cause.value, extra=extra)
        return Attempt(solution, point.f, self.residuals.primal)

    def conclude(self, best: Solution, restarts: int) -> Solution:
        """The best attempt's point. A limit that cut the last one short is the run's outcome."""
        extra = {"penalty": self.state.penalty, **best.extra, "restarts": restarts}
        if self.cause in (Cause.TIME_LIMIT, Cause.ITERATION_LIMIT):
            best = replace(best, outcome=_OUTCOMES[self.cause], message=self.cause.value)
            extra["termination"] = self.cause.value
        return replace(best, iterations=self.iterations, extra=extra, restarts=restarts)
