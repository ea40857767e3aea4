"""The ratio test and the trust region's radius (Algorithm 4, lines 18 to 24)."""

import math
from dataclasses import dataclass

from pasabench.solvers.aal.extensions.ceiling import Ceiling
from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.options import AalOptions
from pasabench.solvers.aal.slack_form import Step
from pasabench.solvers.aal.steering import StepFinder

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
    is_undefined: bool = False
    """Whether a function or a derivative is not finite at the trial point."""

    @property
    def ratio(self) -> float:
        """(2.19), made to tend to 1 when both decreases are lost in the noise."""
        return (self.actual + self.noise) / (max(self.predicted, 0.0) + self.noise)


class TrustRegion:
    def __init__(self, state: Lagrangian, steps: StepFinder, options: AalOptions) -> None:
        self.radius = options.delta_0
        self.state, self.steps, self.options = state, steps, options
        self.ceiling = Ceiling(state, options)

    def try_step(self, step: Step) -> Trial:
        """Take the step if it decreases the augmented Lagrangian enough."""
        state, options, subproblem = self.state, self.options, self.steps.trial
        model = subproblem.model
        length = model.length(step)
        is_interior = length <= _INTERIOR * model.radius or model.radius == 0
        trial = Trial(  # line 18
            step,
            step.decrease,
            state.try_step(step),
            _LEAST_NOISE + (state.rounding_error() if options.allow_for_rounding else 0),
            is_interior and subproblem.solver.is_complete,
        )
        self.improve(trial)
        is_successful = trial.ratio >= options.eta_s  # lines 19 and 21
        is_successful = is_successful and self.ceiling.admits_trial()
        trial.is_accepted = is_successful and state.accept_trial()
        trial.is_undefined = trial.actual == -math.inf or is_successful != trial.is_accepted
        if trial.is_undefined and options.bound_approach < 1:
            state.keep_off_reached_bounds(options.bound_approach)
        self._update_radius(trial, length / self.steps.expansion)
        # Multipliers that have just misled the model are not trusted again until a step succeeds.
        model.uses_estimate = trial.is_accepted and options.multipliers == "newton"
        return trial

    def improve(self, trial: Trial) -> None:
        """The thesis takes a step as it is."""

    def _update_radius(self, trial: Trial, length: float) -> None:
        options = self.options
        base = min(self.radius, length) if options.radius_follows_step else self.radius
        if not trial.is_accepted:  # line 24
            self.radius = options.gamma_delta * base
            return
        if trial.ratio >= options.eta_vs:  # line 20
            self.radius = min(max(self.radius, options.Gamma_delta * base), options.delta_max)
        self.radius = max(self.radius, options.delta_R)
