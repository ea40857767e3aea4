"""The remedy that section 5.3 suggests for steps that inactive constraints cut short."""

from pasabench.arrays import Vector
from pasabench.solvers.base import Budget
from pasabench.solvers.slqp.cauchy import Cauchy
from pasabench.solvers.slqp.eqp import Eqp, Face
from pasabench.solvers.slqp.segment import SegmentSearch
from pasabench.solvers.slqp.trial_step import TrialStep


class BlockedEqpStep(TrialStep):
    """(5.19), repeated with each constraint that cuts the segment short held active."""

    def __init__(
        self, face: Face, eqp: Eqp, segment: SegmentSearch, resolves: int, budget: Budget
    ) -> None:
        super().__init__(face, eqp, segment, is_exact=True)
        self._resolves, self._budget = resolves, budget

    def compute(self, cauchy: Cauchy, radius: float) -> Vector:
        working_set, step = cauchy.lp.working_set.copy(), cauchy.step
        for _ in range(1 + self._resolves):
            step = self._search(step, self._solve_eqp(working_set, cauchy, radius))
            if not (self._segment.block(working_set) and self._budget.remains()):
                break
        return step
