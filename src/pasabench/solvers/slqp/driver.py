"""Algorithm 3.1 of Byrd and Waltz (2007). Every variant runs this loop, with its own steps."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pasabench.arrays import Vector
from pasabench.solvers.base import Budget, Outcome
from pasabench.solvers.slqp.acceptance import RatioTest
from pasabench.solvers.slqp.cauchy import CauchySearch
from pasabench.solvers.slqp.lp import LpPhase
from pasabench.solvers.slqp.merit import MeritModel
from pasabench.solvers.slqp.radii import SMALLEST_RADIUS, Radii
from pasabench.solvers.slqp.steering import Steering
from pasabench.solvers.slqp.termination import Termination
from pasabench.solvers.slqp.trial_step import TrialStep
from pasabench.solvers.slqp.working_set import LpStep, WorkingSet


class Steps(NamedTuple):
    """The parts of an iteration, which `variants.py` chooses."""

    lp: LpPhase
    steering: Steering
    multipliers: Callable[[WorkingSet], Vector]
    cauchy: CauchySearch
    trial: TrialStep
    ratio_test: RatioTest
    termination: Termination
    leave_saddle: Callable[[WorkingSet, Vector, int], bool]
    on_new_point: Callable[[], None]


class Slqp:
    def __init__(self, model: MeritModel, steps: Steps, radii: Radii, budget: Budget) -> None:
        self.model, self.steps, self.radii, self._budget = model, steps, radii, budget
        self.iterations, self._first_radii = 0, radii

    def run(self) -> Outcome:
        while not (outcome := self.iterate()):
            self.iterations += 1
        return outcome

    def iterate(self) -> Outcome | None:
        """The numbers are those of Algorithm 3.1's steps."""
        model, steps = self.model, self.steps
        first = self._solve_first_lp()  # 1, which Algorithm 5.1 continues in step 2
        multipliers = steps.multipliers(first.working_set)
        if outcome := self._stopping_test(first, multipliers):
            is_left = outcome == Outcome.INFEASIBLE and self._leave_saddle(first, multipliers)
            return None if is_left else outcome
        model.hessian.set_point(model.point.x, multipliers)
        cauchy = steps.cauchy.search(first, self.radii.step)  # 2
        step = steps.trial.compute(cauchy, self.radii.step)  # 3
        step, ratio, accepted = steps.ratio_test.judge(step)  # 4
        self.radii = self.radii.after(step, cauchy, ratio)  # 5a
        steps.steering.relax_penalty(first, multipliers)
        if accepted:  # 5b
            model.move_to(accepted)
            steps.on_new_point()
        return None

    def begin_again(self, radii: Radii) -> None:
        """Forget the past, after the model was moved elsewhere."""
        self.radii = radii
        self.steps.termination.forget_progress()

    def counts(self) -> dict[str, int]:
        return {
            "lp_solves": self.steps.lp.solves,
            "simplex_iterations": self.steps.lp.pivots,
            "cg_iterations": self.steps.trial.eqp.iterations,
        }

    def _solve_first_lp(self) -> LpStep:
        """The opening of Algorithm 5.1: solve (2.5) with the first radius, and choose ν."""
        lp, steering = self.steps.lp, self.steps.steering
        radius = max(self.radii.lp, SMALLEST_RADIUS, steering.smallest_radius())
        lp.load(radius)
        return steering.raise_penalty(lp.solve(radius))

    def _stopping_test(self, first: LpStep, multipliers: Vector) -> Outcome | None:
        termination = self.steps.termination
        termination.measure(multipliers, first.multipliers)
        if self._budget.log:
            sides = np.r_[first.working_set.variables, first.working_set.rows]
            self._budget.log(self._log_row(sides, self.radii.step, first.radius))
        return termination.verdict(self.iterations, self.radii.step)

    def _leave_saddle(self, first: LpStep, multipliers: Vector) -> bool:
        steps = self.steps
        if not steps.leave_saddle(first.working_set, multipliers, self.iterations):
            return False
        self.radii = self._first_radii
        steps.steering.forget()
        steps.on_new_point()
        return True

    def _log_row(
        self, sides: NDArray[np.int8], radius: float, lp_radius: float
    ) -> dict[str, float]:
        return {
            "iteration": self.iterations,
            "objective": self.model.point.f,
            "primal": self.steps.termination.residuals.primal,
            "dual": self.steps.termination.residuals.dual,
            "active": int(np.count_nonzero(sides)),
            "penalty": self.model.penalty,
            "radius": radius,
            "lp_radius": lp_radius,
        }
