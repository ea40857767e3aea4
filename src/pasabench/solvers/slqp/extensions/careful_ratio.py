"""A ratio test that loses fewer good steps to curvature, rounding and singular bounds."""

import math

from pasabench.arrays import Vector
from pasabench.solvers.slqp.acceptance import Judgement, RatioTest
from pasabench.solvers.slqp.iterate import Trial
from pasabench.solvers.slqp.merit import sup_norm
from pasabench.solvers.slqp.radii import VERY_GOOD_RATIO

_SHORT_OF_BOUND = 0.9
_SHORT_STEP = 1e-4
_DOUBTFUL_CHANGE = 1e-8
"""After a short step, a relative change in f below this may be cancellation error."""


class CarefulRatioTest(RatioTest):
    _CORRECTS_BELOW = VERY_GOOD_RATIO
    """A large penalty otherwise keeps the radius small along curved constraints."""

    def judge(self, step: Vector) -> Judgement:
        """The functions may be singular on a bound, which no smaller radius would avoid."""
        judgement = super().judge(step)
        if judgement.ratio == -math.inf and self._model.reaches_bound(step):
            return super().judge(_SHORT_OF_BOUND * step)
        return judgement

    def _objective_reduction(self, trial: Trial, predicted: float) -> float:
        """From the gradients at both ends, where the values are too close to tell."""
        point = self._model.point
        reduction = point.f - trial.f
        if not max(abs(reduction), predicted) <= _DOUBTFUL_CHANGE * max(1, abs(point.f)):
            return reduction
        step = trial.x - point.x
        if not point.g.any() or sup_norm(step) > _SHORT_STEP * max(1, sup_norm(point.x)):
            return reduction
        return -0.5 * step.dot(point.g + self._problem.evaluator.gradient(trial.x))

    def _aim(self, step: Vector) -> None:
        self._face.aim_at_prediction(step)

    def _correction(self, c: Vector) -> Vector:
        self._face.hold_violated(c)
        return self._face.correction(c)
