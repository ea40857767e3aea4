"""Second-order corrections: with a small mu, curved constraints reject all but tiny steps."""

import math

from pasabench.solvers.aal.trust_region import Trial, TrustRegion


class CorrectingTrustRegion(TrustRegion):
    def improve(self, trial: Trial) -> None:
        """Solve again with the constraints linearized through the trial point, while that helps."""
        subproblem = self.steps.trial
        for _ in range(self.options.corrections):
            if trial.ratio >= self.options.eta_s or trial.actual == -math.inf:
                return
            self.state.correct_linearization()
            subproblem.model.apply_correction()
            trial.step = subproblem.solver.resume(self.steps.enough)
            before, trial.actual = trial.actual, self.state.try_step(trial.step)
            if trial.actual <= before:
                return
