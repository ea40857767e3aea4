"""Backtracking on the merit function with an interval of penalties, a flexible penalty.

One penalty above all of thousands of multipliers would reject most good steps. Here a step must
lower the merit function for some penalty in an interval, whose ends only rise.
"""

import math
from typing import NamedTuple

from pasabench.arrays import Vector
from pasabench.solvers.slqp.extensions.eqp_sequence import ModelStep
from pasabench.solvers.slqp.extensions.factored_eqp import FactoredEqp
from pasabench.solvers.slqp.iterate import Iterate, Trial, evaluate, linearize
from pasabench.solvers.slqp.merit import MeritModel, norm, sup_norm

_LEAST_PENALTY, _PENALTY_MARGIN, _CATCH_UP = 1e-8, 1.5, 0.1
_SUFFICIENT_SHARE = 1e-4
_NOISE_FACTOR = 10
_VIOLATION_FACTOR = 10.0
"""The violation may rise to this many times the first."""
_MOST_TRIALS = 12
_BOLD_STEPS = 20
"""So many steps in a run may raise the merit function, if Newton's method is contracting."""
_CONTRACTION, _MODEL_ERROR = 0.5, 0.9


class _Line(NamedTuple):
    step: Vector
    row_changes: Vector
    slope: float
    curvature: float
    predicted: float
    noise: float


class FlexibleSearch:
    def __init__(
        self, model: MeritModel, eqp: FactoredEqp, corrections: int, has_objective: bool
    ) -> None:
        self._model, self._eqp, self._has_objective = model, eqp, has_objective
        self._corrections = 0 if model.rows_are_linear else corrections
        self._low = self._high = _LEAST_PENALTY if has_objective else 1.0
        self._most_violation = _VIOLATION_FACTOR * max(1, model.start_violation)
        self._bold_steps = _BOLD_STEPS

    def search(
        self, found: ModelStep, curvature: float, y: Vector, length: float
    ) -> tuple[float, Iterate | None]:
        """The accepted share of the step, at most `length`, and its point; else 0 and None."""
        line = self._line(found, curvature)
        may_be_bold = found.is_settled and self._bold_steps > 0
        for count in range(_MOST_TRIALS):
            trial = self._try(line, y, length, count == 0, may_be_bold)
            if trial and (point := linearize(self._model.problem, trial)):
                return length, point
            length *= 0.5 if count < 2 else 0.25
        return 0.0, None

    def _line(self, found: ModelStep, curvature: float) -> _Line:
        """Also raises the highest penalty until the step is one of descent."""
        model, step = self._model, found.step
        gain, slope = model.start_violation - found.violation, model.point.g.dot(step)
        needed = (slope + 0.5 * max(0, curvature)) / (0.9 * gain) if gain > 0 else 0
        if self._has_objective:
            largest = sup_norm(found.multipliers[len(step) :] / model.weights)
            self._high = max(self._high, 1.01 * needed, _PENALTY_MARGIN * largest)
        model.penalty = self._high
        predicted = max(0, max(self._low, needed) * gain - slope)
        noise = _NOISE_FACTOR * model.rounding_error()
        return _Line(step, self._eqp.row_changes(step), slope, curvature, predicted, noise)

    def _try(
        self, line: _Line, y: Vector, length: float, is_first: bool, may_be_bold: bool
    ) -> Trial | None:
        model = self._model
        trial = evaluate(model.problem, model.displace(length * line.step))
        if self._accepts(trial, line, length):
            return trial
        may_correct = self._corrections and (is_first or may_be_bold)
        if not (may_correct and math.isfinite(trial.f + sup_norm(trial.c))):
            return None
        target = model.point.c + length * line.row_changes
        correction, size = self._eqp.correction(trial.c - target), self._size(length * line.step)
        is_contracting = self._size(correction) <= _CONTRACTION * size
        is_bold = may_be_bold and is_contracting and self._fits(trial, line, y, length)
        violation = model.true_violation(trial.c)
        is_worth_correcting = violation > (1 - length / 2) * model.start_violation
        for _ in range(self._corrections if is_worth_correcting else 0):
            if not 0 < self._size(correction) < size:
                break
            moved = evaluate(model.problem, model.displace(trial.x - model.point.x + correction))
            if self._accepts(moved, line, length):
                return moved
            if not model.true_violation(moved.c) < model.true_violation(trial.c):
                break
            trial, size = moved, self._size(correction)
            correction = self._eqp.correction(trial.c - target)
        self._bold_steps -= is_bold
        return trial if is_bold else None

    def _size(self, step: Vector) -> float:
        return norm(step / self._eqp.units[: len(step)])

    def _accepts(self, trial: Trial, line: _Line, length: float) -> bool:
        """A step that only a high penalty accepts raises the lowest."""
        model = self._model
        violation = model.true_violation(trial.c)
        gain, fall = model.start_violation - violation, model.point.f - trial.f
        wanted = _SUFFICIENT_SHARE * length * line.predicted - line.noise
        if not (math.isfinite(fall) and (gain >= 0 or violation <= self._most_violation)):
            return False
        if fall + self._low * gain >= wanted:
            return True
        if not (gain > 0 and fall + self._high * gain >= wanted):
            return False
        self._low += _CATCH_UP * max(0, min(-fall / gain, self._high) - self._low)
        return True

    def _fits(self, trial: Trial, line: _Line, y: Vector, length: float) -> bool:
        """Whether the Lagrangian changed about as its model predicts."""
        point = self._model.point
        predicted = length * (line.slope + 0.5 * length * line.curvature)
        actual = trial.f - point.f + y.dot(trial.c - point.c - length * line.row_changes)
        return bool(actual - predicted <= _MODEL_ERROR * abs(predicted) + line.noise)
