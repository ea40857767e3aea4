"""When the multipliers are updated (Algorithm 4, lines 25 to 37; Algorithm 1, lines 10 to 19)."""

import math

from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.options import AalOptions
from pasabench.solvers.aal.termination import Termination
from pasabench.solvers.aal.trust_region import Trial


class Targets:
    """t_j and T_j. This base never updates: zero multipliers are exact without an objective."""

    def __init__(self, state: Lagrangian, options: AalOptions, termination: Termination) -> None:
        self.state, self.options, self.termination = state, options, termination
        self.reset()

    def reset(self) -> None:
        self.violation = self.stationarity = math.inf

    def steering_violation(self) -> float:
        """The t_j of (2.18c)."""
        return self.violation

    def update(self, trial: Trial) -> None:
        self.estimate_multipliers(trial)

    def estimate_multipliers(self, trial: Trial, is_tested: bool = True) -> None:
        if self.options.multipliers == "first-order":
            self.state.estimate_from_residual(is_tested)
        elif trial.is_accepted:
            self.state.estimate_from_step(trial.step)

    def lower_penalty(self) -> None:
        self.state.penalty = max(self.options.gamma_mu * self.state.penalty, self.options.mu_min)


class ScheduledTargets(Targets):
    """Algorithm 4's rule."""

    def reset(self) -> None:
        self.violation, self.stationarity = self.options.t_1, self.options.T_1

    def update(self, trial: Trial) -> None:
        state, options = self.state, self.options
        self.estimate_multipliers(trial)  # lines 26 to 29
        augmented = state.augmented_stationarity()
        if state.violation() <= self.violation:  # line 25
            if min(state.estimate_stationarity(), augmented) <= self.stationarity:  # line 30
                superlinear = min(self.violation, 1.0) ** options.epsilon
                self.violation *= min(options.gamma_t, superlinear)  # line 31
                self.stationarity *= options.gamma_T
                state.adopt_estimate()  # line 32
        elif self._needs_lower_penalty(trial, augmented):
            self.lower_penalty()

    def _needs_lower_penalty(self, trial: Trial, augmented: float) -> bool:
        """Without steering, as in Algorithm 1; else never, or as in line 10 but to rounding."""
        options = self.options
        if options.steering == "off" or self.state.penalty <= options.mu_steering:
            return augmented <= self.stationarity
        is_minimized = options.allow_for_rounding and trial.predicted <= trial.noise
        return is_minimized and not self.termination.is_amply_feasible()


class BasicTargets(ScheduledTargets):
    """Algorithm 1's rule. Trust-region steps carry out its line 9, to the tolerance T_j."""

    def update(self, trial: Trial) -> None:
        state, options = self.state, self.options
        self.estimate_multipliers(trial, is_tested=False)
        if state.augmented_stationarity() > self.stationarity:  # line 9
            return
        if state.violation() <= self.violation:  # line 10
            state.adopt_estimate()  # line 12
            self.violation *= options.gamma_t  # line 14
            self.stationarity *= options.gamma_T
        else:
            self.lower_penalty()  # line 19
