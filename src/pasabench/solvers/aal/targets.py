"""When the multipliers are updated (Algorithm 4, lines 25 to 37; Algorithm 1, lines 10 to 19)."""

import math

from pasabench.problems.problem import Problem
from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.options import AalOptions
from pasabench.solvers.aal.region import Trial
from pasabench.solvers.aal.termination import Monitor

_MODEL_ERROR_SHARE = 0.05
"""Of |c|^2, which is what a multiplier update adds to the augmented Lagrangian."""


class Targets:
    """t_j and T_j. This base never updates: zero multipliers are exact without an objective."""

    def __init__(self, state: Lagrangian, options: AalOptions, monitor: Monitor) -> None:
        self._state, self._options, self._monitor = state, options, monitor
        self.reset()

    def reset(self) -> None:
        self.violation = self.stationarity = math.inf

    def steering_violation(self) -> float:
        """The t_j of (2.18c)."""
        return self.violation

    def update(self, trial: Trial) -> None:
        self._estimate_multipliers(trial)

    def _estimate_multipliers(self, trial: Trial) -> None:
        if self._options.multipliers == "first-order":
            self._state.estimate_from_residual()
        elif trial.is_accepted:
            self._state.estimate_from_step(trial.step)

    def _lower_penalty(self) -> None:
        state, options = self._state, self._options
        state.penalty = max(options.gamma_mu * state.penalty, options.mu_min)


class ScheduledTargets(Targets):
    """The thesis's rule."""

    def reset(self) -> None:
        self.violation, self.stationarity = self._options.t_1, self._options.T_1

    def update(self, trial: Trial) -> None:
        state, options = self._state, self._options
        self._estimate_multipliers(trial)
        augmented = state.augmented_stationarity()
        if state.violation() <= self.violation:
            if min(state.estimate_stationarity(), augmented) <= self.stationarity:
                state.adopt_estimate()
                superlinear = min(self.violation, 1.0) ** options.epsilon
                self.violation *= min(options.gamma_t, superlinear)
                self.stationarity *= options.gamma_T
        elif self._needs_lower_penalty(trial, augmented):
            self._lower_penalty()

    def _needs_lower_penalty(self, trial: Trial, augmented: float) -> bool:
        """Algorithm 1's line 19; while steering, Algorithm 4's line 10, F_AL = 0 to rounding."""
        options = self._options
        if options.steering == "off" or self._state.penalty <= options.mu_steering:
            return augmented <= self.stationarity
        return trial.predicted <= trial.noise and not self._monitor.is_amply_feasible()


class RelativeTargets(Targets):
    """Update at each minimizer of L, and lower the penalty if the violation fell too little."""

    def reset(self) -> None:
        self.violation = max(self._options.t_1, self._state.violation())
        self.stationarity = self._options.T_1
        self._allowance = self.violation

    def steering_violation(self) -> float:
        """A feasible iterate sets a target of zero, which no penalty could steer to."""
        return max(self.violation, self._allowance)

    def update(self, trial: Trial) -> None:
        if not trial.is_accepted:
            return
        state, options = self._state, self._options
        self._estimate_multipliers(trial)
        violation, stationarity = state.violation(), state.estimate_stationarity()
        model_error = abs(trial.actual - trial.predicted) - trial.noise
        is_minimized = trial.is_minimizer and model_error <= _MODEL_ERROR_SHARE * violation**2
        if not (is_minimized or stationarity <= self.stationarity):
            return
        state.adopt_estimate()
        if violation > self.violation and not self._monitor.is_amply_feasible():
            self._lower_penalty()
        self.violation = options.gamma_t * violation
        self._allowance *= options.gamma_t
        self.stationarity = options.gamma_T * min(self.stationarity, max(stationarity, violation))


def make_targets(
    problem: Problem, state: Lagrangian, options: AalOptions, monitor: Monitor
) -> Targets:
    if problem.m > 0 and options.targets == "schedule":
        return ScheduledTargets(state, options, monitor)
    if problem.m == 0 or monitor.lacks_objective:
        return Targets(state, options, monitor)
    return RelativeTargets(state, options, monitor)
