"""Ending an attempt that is going nowhere. The thesis runs on to its iteration limit."""

import math

from pasabench.problems.problem import Problem
from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.steering import StepFinder
from pasabench.solvers.aal.termination import Cause, Termination
from pasabench.solvers.aal.trust_region import Trial
from pasabench.solvers.common.stopping import Progress

_ERROR_PROGRESS = 0.9
_MERIT_PROGRESS = 1e-2
_NEGLIGIBLE_GAIN = 1e-10
_SMALL_PENALTY = 1e-8
_STATIONARY_SHARE = 1e-8
_WIDE_RADIUS = 1e12


class EarlyTermination(Termination):
    def begin_attempt(self) -> None:
        super().begin_attempt()
        self._progress = Progress(self.options.patience, _ERROR_PROGRESS, _MERIT_PROGRESS)
        self._gain = 0.0

    def check(self) -> Cause | None:
        """It has stalled if neither the error nor L has fallen much in a long while."""
        if cause := super().check():
            return cause
        progress, error = self._progress, max(self.residuals.primal, self.residuals.dual)
        is_due = progress.idle >= self.options.patience
        progress.record(error, self._gain, self._merit_size() if is_due else math.inf)
        if progress.idle == 0:
            self._gain = 0.0
        return Cause.STALLED if progress.has_stalled() else None

    def is_infeasible_stationary(self) -> bool:
        """A test that is relative to the violation, and need not wait for the least penalty."""
        state, options = self.state, self.options
        if state.penalty > max(_SMALL_PENALTY, options.mu_min):
            return False
        is_flat = state.violation_slope() <= _STATIONARY_SHARE * state.violation()
        return is_flat or super().is_infeasible_stationary()

    def record(self, trial: Trial, radius: float) -> None:
        if trial.is_accepted and trial.actual > trial.noise:
            self._gain += trial.actual
        if trial.is_minimizer and self.lacks_objective:
            violation = self.state.violation()
            if trial.predicted <= _NEGLIGIBLE_GAIN * violation * violation:
                self.cause = Cause.INFEASIBLE
        super().record(trial, radius)

    def _merit_size(self) -> float:
        state = self.state
        objective = state.penalty * state.form.objective_weight * abs(state.point.f)
        return objective + 0.5 * state.violation() ** 2


def has_no_feasible_point(
    problem: Problem, state: Lagrangian, steps: StepFinder, termination: Termination
) -> bool:
    """Far out, rounding hides any violation; so linear constraints are tested from x0."""
    if problem.m == 0 or problem.problem_class == "nonlinear":
        return False
    far = state.point.x()
    state.forget_multipliers()
    is_least = state.move_to(problem.x0) and _minimize_violation(state, steps)
    if is_least and not termination.is_feasible():
        return True
    state.move_to(far)
    return False


def _minimize_violation(state: Lagrangian, steps: StepFinder) -> bool:
    """Move to the least violation of linear constraints. False if that was not reached."""
    state.begin_iteration()
    steps.trial.model.build(0.0, _WIDE_RADIUS)
    step = steps.trial.solver.solve()
    is_finite = state.try_step(step) > -math.inf and state.accept_trial()
    return is_finite and steps.trial.solver.is_complete
