"""Steering that solves its subproblem only when the answer can matter."""

import math

from pasabench.solvers.aal.slack_form import Step
from pasabench.solvers.aal.steering import StepFinder


class LazyStepFinder(StepFinder):
    """A minimizer of L is left to the targets, which update y there instead of lowering mu."""

    def find(self, radius: float, target: float) -> Step:
        if not (self.steers and target < math.inf and self.may_lower_penalty()):
            return self.unsteered_step(radius)
        state = self.state
        epsilon = self.steering_cauchy_step(radius)
        step = self.trial_step(radius, epsilon)
        # No steering step gains more than the violation, so most iterations need none.
        most = self.required_decrease(0.5 * state.violation() ** 2, target)
        if state.feasibility_decrease(step) >= most:
            return step
        required = self.required_decrease(self.steering_step().decrease, target)
        while state.feasibility_decrease(step) < required and self.may_lower_penalty():
            self.lower_penalty()
            step = self.trial_step(radius, epsilon)
        return step
