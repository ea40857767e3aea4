"""The ratio test on the merit function, with second-order corrections."""

import math

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.slqp.face import Face
from pasabench.solvers.slqp.model import Model
from pasabench.solvers.slqp.norms import norm, sup_norm
from pasabench.solvers.slqp.point import Trial, evaluate
from pasabench.solvers.slqp.radii import VERY_GOOD_RATIO

_NOISE_FACTOR = 10
_NEGLIGIBLE_CORRECTION = 1e-13
_LONGEST_CORRECTION = 100.0
"""Both are relative to the length of the step."""
_SHORT_STEP = 1e-4
_DOUBTFUL_CHANGE = 1e-8
"""After a short step, a relative change in f below this may be cancellation error."""


class RatioTest:
    def __init__(self, problem: Problem, model: Model, face: Face, corrections: int) -> None:
        self._problem, self._model, self._face = problem, model, face
        self._corrections = 0 if problem.linear_rows.all() else corrections

    def try_step(self, step: Vector) -> tuple[Trial, float]:
        """The trial point and its ratio of actual to predicted reduction."""
        model = self._model
        noise = _NOISE_FACTOR * model.rounding_error()
        predicted = max(0.0, model.reduction(step)) + noise
        trial = evaluate(self._problem, model.displace(step))
        ratio = (self._actual_reduction(trial, predicted) + noise) / predicted
        may_improve = self._corrections and ratio < VERY_GOOD_RATIO
        if may_improve and (corrected := self._correct(step, trial)):
            corrected_ratio = (self._actual_reduction(corrected, predicted) + noise) / predicted
            if corrected_ratio > ratio:
                return corrected, corrected_ratio
        return trial, ratio

    def _actual_reduction(self, trial: Trial, predicted: float) -> float:
        model = self._model
        gain = model.start_violation - model.true_violation(trial.c)
        reduction = self._objective_reduction(trial, predicted) + model.penalty * gain
        return reduction if math.isfinite(reduction) else -math.inf

    def _objective_reduction(self, trial: Trial, predicted: float) -> float:
        """The fall in f; from the gradients at both ends where the values are too close to tell."""
        point = self._model.point
        reduction = point.f - trial.f
        if not max(abs(reduction), predicted) <= _DOUBTFUL_CHANGE * max(1, abs(point.f)):
            return reduction
        step = trial.x - point.x
        if not point.g.any() or sup_norm(step) > _SHORT_STEP * max(1, sup_norm(point.x)):
            return reduction
        return -0.5 * step.dot(point.g + self._problem.evaluator.gradient(trial.x))

    def _correct(self, step: Vector, trial: Trial) -> Trial | None:
        """Move back towards the working set for as long as the moves get shorter."""
        problem, point = self._problem, self._model.point
        x, c, longest = trial.x, trial.c, _LONGEST_CORRECTION * norm(step)
        self._face.expect(step)
        for _ in range(self._corrections):
            correction = self._face.correction(c)
            if not _NEGLIGIBLE_CORRECTION * norm(step) < norm(correction) <= longest:
                break
            x = self._model.displace(x - point.x + correction)
            c, longest = problem.evaluator.constraints(x), norm(correction)
        return None if x is trial.x else Trial(x, problem.evaluator.objective(x), c)
