"""The trial step (section 5.3): from the Cauchy step towards the solution of the EQP."""

import numpy as np

from pasabench.arrays import Vector
from pasabench.solvers.slqp.cauchy import Cauchy
from pasabench.solvers.slqp.eqp import Eqp, Face
from pasabench.solvers.slqp.merit import MeritModel, norm
from pasabench.solvers.slqp.segment import SegmentSearch
from pasabench.solvers.slqp.working_set import WorkingSet

_SHORTEST_PROJECTED_SHARE = 1e-6


class TrialStep:
    """(5.19) and (5.20): the step is cut at the first bound that it meets."""

    def __init__(self, face: Face, eqp: Eqp, segment: SegmentSearch, is_exact: bool) -> None:
        self._face, self.eqp, self._segment = face, eqp, segment
        self._search = segment.minimize if is_exact else segment.halve

    def compute(self, cauchy: Cauchy, radius: float) -> Vector:
        return self._search(cauchy.step, self._solve_eqp(cauchy.lp.working_set, cauchy, radius))

    def _solve_eqp(self, working_set: WorkingSet, cauchy: Cauchy, radius: float) -> Vector:
        self._face.select(working_set)
        return self.eqp.solve(max(radius, norm(cauchy.step)) if self.eqp.is_wide else radius)


class ProjectedStep(TrialStep):
    """(5.21) and (5.22), for bounds alone: the step bends along the bounds that it meets."""

    def __init__(
        self, face: Face, eqp: Eqp, segment: SegmentSearch, is_exact: bool, model: MeritModel
    ) -> None:
        super().__init__(face, eqp, segment, is_exact)
        self._model = model

    def compute(self, cauchy: Cauchy, radius: float) -> Vector:
        """Halve from the EQP's end, while q falls, on the path beyond the cut step."""
        model, point, start = self._model, self._model.point, cauchy.step
        target = self._solve_eqp(cauchy.lp.working_set, cauchy, radius)
        best = cut = self._search(start, target)
        most, share = model.reduction(cut), 1.0
        while share > max(self._segment.length, _SHORTEST_PROJECTED_SHARE):
            step = np.clip(start + share * (target - start), point.step_lower, point.step_upper)
            reduction = model.reduction(step)
            if reduction > most:
                best, most = step, reduction
            elif best is not cut:
                break
            share /= 2
        return best
