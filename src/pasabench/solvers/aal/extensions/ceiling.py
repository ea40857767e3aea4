"""A limit on the violation. With too large a mu, L may have no minimum at all."""

from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.options import AalOptions


class Ceiling:
    """A step that L would accept above the ceiling shows that the objective weighs too much."""

    def __init__(self, state: Lagrangian, options: AalOptions) -> None:
        self._state, self._options = state, options
        self.reset()

    def reset(self) -> None:
        """Call whenever the rows have new weights."""
        self._height = self._options.violation_growth * max(1.0, self._state.violation())

    def admits_trial(self) -> bool:
        """Whether the point that was last tried may be taken. If not, the penalty falls."""
        state, options = self._state, self._options
        if not self._height or state.trial_violation() <= max(self._height, state.violation()):
            return True
        state.penalty = max(options.gamma_mu * state.penalty, options.mu_min)
        return False
