"""The ratio test and the trust region's radius (Algorithm 4, lines 18 to 24)."""

import math
from dataclasses import dataclass

from pasabench.problems.problem import Problem
from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.options import AalOptions
from pasabench.solvers.aal.quadratic import Step
from pasabench.solvers.aal.subproblems import StepFinder

_INTERIOR = 0.999
_LEAST_NOISE = 1e-300


@dataclass(slots=True)
class Trial:
    """What came of a trial step. The decreases are those of the augmented Lagrangian."""

    step: Step
    predicted: float
    actual: float
    noise: float
    """A decrease that may be rounding alone."""
    is_minimizer: bool
    """Whether the step minimizes the model, unhindered by the trust region."""
    is_accepted: bool = False

    @property
    def ratio(self) -> float:
        """(2.19), made to tend to 1 when both decreases are lost in rounding."""
        return (self.actual + self.noise) / (max(self.predicted, 0.0) + self.noise)


class TrustRegion:
    def __init__(
        self, problem: Problem, state: Lagrangian, steps: StepFinder, options: AalOptions
    ) -> None:
        self.radius = options.delta_0
        self._state, self._steps, self._options = state, steps, options
        self._corrections = options.corrections if problem.problem_class == "nonlinear" else 0

    def try_step(self, step: Step) -> Trial:
        """Take the step, or its correction, if it decreases the augmented Lagrangian enough."""
        state, model = self._state, self._steps.trial.model
        length = model.length(step)
        is_interior = length <= _INTERIOR * model.radius or model.radius == 0
        trial = Trial(
            step,
            step.decrease,
            state.try_step(step),
            state.rounding_error() + _LEAST_NOISE,
            is_interior and self._steps.trial.solver.is_complete,
        )
        self._correct(trial)
        trial.is_accepted = trial.ratio >= self._options.eta_s and state.accept_trial()
        self._update_radius(trial, length / self._steps.expansion)
        # Multipliers that have just misled the model are not trusted again until a step succeeds.
        model.uses_estimate = trial.is_accepted and self._options.multipliers == "newton"
        return trial

    def _correct(self, trial: Trial) -> None:
        """Second-order corrections, for as long as the step fails and they improve it."""
        for _ in range(self._corrections):
            if trial.ratio >= self._options.eta_s or trial.actual == -math.inf:
                return
            before = trial.actual
            trial.step = self._steps.correct()
            trial.actual = self._state.try_step(trial.step)
            if trial.actual <= before:
                return

    def _update_radius(self, trial: Trial, length: float) -> None:
        options = self._options
        base = min(self.radius, length) if options.radius_follows_step else self.radius
        if not trial.is_accepted:
            self.radius = options.gamma_delta * base
            return
        if trial.ratio >= options.eta_vs:
            self.radius = min(max(self.radius, options.Gamma_delta * base), options.delta_max)
        self.radius = max(self.radius, options.delta_R)
