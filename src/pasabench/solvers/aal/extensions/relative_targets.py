"""Targets that follow the residuals reached. The schedule soon asks more than rounding allows."""

import math

from pasabench.solvers.aal.extensions.newton import NewtonSolver
from pasabench.solvers.aal.targets import Targets
from pasabench.solvers.aal.trust_region import Trial

_MODEL_ERROR_SHARE = 0.05
"""Of |c|^2, which is what a multiplier update adds to the augmented Lagrangian."""
_MOST_HOLDS = 3


class RelativeTargets(Targets):
    """Update at each minimizer of L, and lower the penalty if the violation fell too little."""

    def reset(self) -> None:
        self.violation = max(self.options.t_1, self.state.violation())
        self.stationarity = self.options.T_1
        self._allowance = self.violation
        self._holds = 0

    def steering_violation(self) -> float:
        """A feasible iterate sets a target of zero, which no penalty could steer to."""
        return max(self.violation, self._allowance)

    def update(self, trial: Trial) -> None:
        if not trial.is_accepted:
            return
        state, options = self.state, self.options
        modelled = self._estimate(trial)
        violation, stationarity = state.violation(), state.estimate_stationarity()
        model_error = abs(trial.actual - trial.predicted) - trial.noise
        is_minimized = trial.is_minimizer and model_error <= _MODEL_ERROR_SHARE * violation**2
        if not (is_minimized or stationarity <= self.stationarity):
            return
        if self._holds_multipliers(violation):
            return
        state.adopt_estimate()
        if min(violation, modelled) > self.violation and not self.termination.is_amply_feasible():
            self.lower_penalty()
        self.violation = options.gamma_t * violation
        self._allowance *= options.gamma_t
        self.stationarity = options.gamma_T * min(self.stationarity, max(stationarity, violation))

    def _holds_multipliers(self, violation: float) -> bool:
        """At a degenerate solution y grows for ever, and each update spoils stationarity anew.

        So once the violation is small enough and slow to fall, L is minimized more exactly.
        """
        is_slow = violation > self.violation and self._holds < _MOST_HOLDS
        self._holds = self._holds + 1 if is_slow and self.termination.is_amply_feasible() else 0
        return self._holds > 0

    def _estimate(self, trial: Trial) -> float:
        """Estimate the multipliers. Returns the violation that a factored model left.

        Only that part is the penalty's fault; the rest comes from curvature and from clipping.
        """
        if isinstance(trial.step, NewtonSolver) and self.options.multipliers == "newton":
            return trial.step.estimate_multipliers()
        self.estimate_multipliers(trial)
        return math.inf
