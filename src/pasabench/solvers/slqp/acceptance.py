"""The ratio test on the merit function, with second-order corrections."""

import math

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.slqp.face import Face
from pasabench.solvers.slqp.model import Model
from pasabench.solvers.slqp.point import Trial, displace, evaluate, norm
from pasabench.solvers.slqp.radii import GOOD_RATIO

_NOISE_FACTOR = 10


class RatioTest:
    def __init__(self, problem: Problem, model: Model, face: Face, corrections: int) -> None:
        self._problem, self._model, self._face = problem, model, face
        self._corrections = 0 if problem.linear_rows.all() else corrections

    def try_step(self, step: Vector) -> tuple[Trial, float]:
        """The trial point and its ratio of actual to predicted reduction."""
        model = self._model
        noise = _NOISE_FACTOR * model.rounding_error()
        predicted = max(0.0, model.reduction(step)) + noise
        trial = evaluate(self._problem, displace(self._problem, model.point, step))
        ratio = (self._actual_reduction(trial) + noise) / predicted
        if ratio < GOOD_RATIO and (corrected := self._correct(step, trial)):
            corrected_ratio = (self._actual_reduction(corrected) + noise) / predicted
            if corrected_ratio > ratio:
                return corrected, corrected_ratio
        return trial, ratio

    def _actual_reduction(self, trial: Trial) -> float:
        model = self._model
        gain = model.start_violation - model.true_violation(trial.c)
        reduction = model.point.f - trial.f + model.penalty * gain
        return reduction if math.isfinite(reduction) else -math.inf

    def _correct(self, step: Vector, trial: Trial) -> Trial | None:
        """Move back towards the working set for as long as that lowers the violation."""
        problem, model = self._problem, self._model
        x, c, violation = trial.x, trial.c, model.true_violation(trial.c)
        for _ in range(self._corrections):
            correction = self._face.correction(step, c)
            if not 0 < norm(correction) <= norm(step):
                break
            moved = displace(problem, model.point, x - model.point.x + correction)
            moved_c = problem.evaluator.constraints(moved)
            moved_violation = model.true_violation(moved_c)
            if not moved_violation < violation:
                break
            x, c, violation = moved, moved_c, moved_violation
        return None if x is trial.x else Trial(x, problem.evaluator.objective(x), c)
