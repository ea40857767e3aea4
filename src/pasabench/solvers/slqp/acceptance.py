"""The ratio test on the merit function, with a second-order correction of a rejected step."""

import math
from typing import NamedTuple

from pasabench.arrays import Vector
from pasabench.solvers.slqp.eqp import Face
from pasabench.solvers.slqp.iterate import Iterate, Trial, evaluate, linearize
from pasabench.solvers.slqp.merit import MeritModel, norm
from pasabench.solvers.slqp.radii import ACCEPTABLE_RATIO

_NOISE_FACTOR = 10
_NEGLIGIBLE_CORRECTION = 1e-13
_LONGEST_CORRECTION = 100.0
"""Both are relative to the length of the step."""


class Judgement(NamedTuple):
    step: Vector
    ratio: float
    """ρ, the actual over the predicted reduction; -inf where a value is not finite."""
    accepted: Iterate | None


class RatioTest:
    _CORRECTS_BELOW = ACCEPTABLE_RATIO

    def __init__(self, model: MeritModel, face: Face, corrections: int) -> None:
        self._problem, self._model, self._face = model.problem, model, face
        self._corrections = 0 if model.problem.linear_rows.all() else corrections

    def judge(self, step: Vector) -> Judgement:
        trial, ratio = self._try(step)
        if ratio < ACCEPTABLE_RATIO:
            return Judgement(step, ratio, None)
        point = linearize(self._problem, trial) if math.isfinite(ratio) else None
        return Judgement(step, ratio if point else -math.inf, point)

    def _try(self, step: Vector) -> tuple[Trial, float]:
        """Both reductions get an allowance for rounding, so that 0/0 counts as 1."""
        model = self._model
        noise = _NOISE_FACTOR * model.rounding_error()
        predicted = max(0.0, model.reduction(step)) + noise
        trial = evaluate(self._problem, model.displace(step))
        ratio = (self._actual_reduction(trial, predicted) + noise) / predicted
        may_improve = self._corrections and ratio < self._CORRECTS_BELOW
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
        return self._model.point.f - trial.f

    def _correct(self, step: Vector, trial: Trial) -> Trial | None:
        """Move back towards the working set for as long as the moves get shorter."""
        problem, point = self._problem, self._model.point
        x, c, longest = trial.x, trial.c, _LONGEST_CORRECTION * norm(step)
        self._aim(step)
        for _ in range(self._corrections):
            correction = self._correction(c)
            if not _NEGLIGIBLE_CORRECTION * norm(step) < norm(correction) <= longest:
                break
            x = self._model.displace(x - point.x + correction)
            c, longest = problem.evaluator.constraints(x), norm(correction)
        return None if x is trial.x else Trial(x, problem.evaluator.objective(x), c)

    def _aim(self, step: Vector) -> None:
        self._face.aim_at_bounds()

    def _correction(self, c: Vector) -> Vector:
        return self._face.correction(c)
