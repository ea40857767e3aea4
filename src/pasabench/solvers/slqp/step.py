"""The trial step (section 5.3): from the Cauchy step towards the solution of the EQP."""

import numpy as np

from pasabench.arrays import Vector
from pasabench.solvers.base import Budget
from pasabench.solvers.slqp.cauchy import Cauchy
from pasabench.solvers.slqp.eqp import Eqp
from pasabench.solvers.slqp.face import Face
from pasabench.solvers.slqp.model import Model
from pasabench.solvers.slqp.norms import norm
from pasabench.solvers.slqp.options import SlqpOptions
from pasabench.solvers.slqp.segment import SegmentSearch

_SHORTEST_PROJECTED_SHARE = 1e-6


class StepFinder:
    def __init__(self, model: Model, face: Face, options: SlqpOptions, budget: Budget) -> None:
        self._model, self._face, self._budget = model, face, budget
        has_rows = model.point.c.size > 0
        self._resolves = options.eqp_resolves if has_rows else 0
        self._projects = options.projected_search and not has_rows
        self._segment = SegmentSearch(model)
        self.eqp = Eqp(face, options.cg_tolerance, budget.deadline)

    def trial_step(self, cauchy: Cauchy, radius: float) -> Vector:
        """(5.19), repeated with each constraint that cuts the segment short held active."""
        working_set, step = cauchy.lp.working_set.copy(), cauchy.step
        radius = max(radius, norm(step))
        for _ in range(1 + self._resolves):
            self._face.select(working_set)
            target = self.eqp.solve(radius)
            step = self._segment.minimize(step, target)
            if not (self._resolves and self._segment.block(working_set) and self._budget.remains()):
                break
        return self._projected_search(cauchy.step, target, step) if self._projects else step

    def _projected_search(self, start: Vector, target: Vector, truncated: Vector) -> Vector:
        """(5.22) by halving, on the part of the path beyond the truncated step."""
        model, point = self._model, self._model.point
        best, most = truncated, model.reduction(truncated)
        share = 1.0
        while share > max(self._segment.length, _SHORTEST_PROJECTED_SHARE):
            step = np.clip(start + share * (target - start), point.step_lower, point.step_upper)
            reduction = model.reduction(step)
            if reduction > most:
                best, most = step, reduction
            elif best is not truncated:
                break
            share /= 2
        return best
