"""A step along negative curvature, for where the violation is stationary but not least.

A model without starting values begins at zero, where every product and square has no slope. CG
starts from the gradient, so it never meets the curvature that leads away from such a point.
"""

import numpy as np

from pasabench.solvers.aal.aspcg import Aspcg
from pasabench.solvers.aal.extensions.factoring import QUICK_STEPS
from pasabench.solvers.aal.extensions.recycling import RecyclingAspcg
from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.options import AalOptions
from pasabench.solvers.aal.slack_form import Step
from pasabench.solvers.aal.subproblem import QuadraticModel
from pasabench.solvers.aal.termination import Termination
from pasabench.solvers.aal.trust_region import Trial

_NEGLIGIBLE = 1e-4
"""Of |c|^2 for a decrease of L, and of |c| for the violation's slope."""
_LOWER_VIOLATION = 0.99
"""After a search, the next waits until the violation has fallen to this share."""
_START_SHARE = 0.5
_BACKTRACKS = (1.0, 0.25, 0.0625)


class Saddles:
    def __init__(self, state: Lagrangian, options: AalOptions, termination: Termination) -> None:
        self._state, self._options, self._termination = state, options, termination
        self._searched_at = np.inf

    def leave(self, trial: Trial) -> bool:
        """If the trial step was stuck at a saddle, take one that lowers L. True if it did."""
        if not (self._options.leave_saddles and self._is_stuck(trial)):
            return False
        state = self._state
        self._searched_at = violation = state.violation()
        state.begin_iteration()
        state.estimate_from_residual(is_tested=False)
        model = QuadraticModel(state, self._options)
        model.uses_estimate = True
        model.build(state.penalty, self._options.delta_0)
        direction = self._minimize(model).to_array()
        for share in _BACKTRACKS:
            step = model.make_step(share * direction)
            if not step.decrease > _NEGLIGIBLE * violation**2:
                return False
            is_successful = state.try_step(step) >= self._options.eta_s * step.decrease
            if is_successful and state.trial_violation() < violation and state.accept_trial():
                return True
        return False

    def _is_stuck(self, trial: Trial) -> bool:
        violation = self._state.violation()
        return (
            trial.predicted < _NEGLIGIBLE * violation * violation
            and violation < _LOWER_VIOLATION * self._searched_at
            and self._state.violation_slope() <= _NEGLIGIBLE * violation
            and not self._termination.is_feasible()
        )

    def _minimize(self, model: QuadraticModel) -> Step:
        """From a point that shares no symmetry with the problem, and lies off the bounds."""
        _, lower, upper = model.to_arrays()
        lower, upper = np.nan_to_num(lower, neginf=0), np.nan_to_num(upper, posinf=0)
        shares = 0.5 + 0.4 * np.sin(np.arange(1.0, model.size + 1) ** 2)
        start = _START_SHARE * (lower + shares * (upper - lower))
        method = RecyclingAspcg if self._options.extends_aspcg else Aspcg
        solver = method(model, self._options, self._termination.budget.deadline)
        solver.step_limit = QUICK_STEPS
        solver.follow_model()
        return solver.solve_from(start)
