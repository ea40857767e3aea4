"""The penalty update by steering (Byrd, Gould, Nocedal and Waltz 2006)."""

import math

from pasabench.arrays import Vector
from pasabench.solvers.slqp.lp import LpPhase, LpStep
from pasabench.solvers.slqp.merit import MeritModel, sup_norm

_GROWTH = 10.0
_LARGEST_PENALTY = 1e20
_FEASIBILITY_SHARE = 0.1
"""A step must gain this share of the most that any step in the box gains in feasibility."""
_MODEL_SHARE = 0.5
"""The objective may cancel at most this share of that gain."""
_EXCESS = 1000.0
"""A penalty this many times the multipliers is taken back."""
_FEASIBLE_STEPS_BEFORE_RESET = 5
_MOST_RAISES = 6
_ROUNDING = 1e-13
_FLAT_SLOPE = 1e-6
_RESOLVING_RADIUS = 1e-7
"""In a box of this size relative to the violation, a flat slope still shows above rounding."""


class Steering:
    def __init__(self, model: MeritModel, lp: LpPhase, resets: int) -> None:
        self._model, self._lp, self._resets_left = model, lp, resets
        self._rows_are_linear = bool(model.problem.linear_rows.all())
        self.forget()

    def forget(self) -> None:
        """Drop what the last iterations have shown, after other steps have moved the point."""
        self._feasible_steps, self._flat_gain = 0, -math.inf
        self.violation_is_stationary = False

    def smallest_radius(self) -> float:
        return _RESOLVING_RADIUS * self._model.start_violation

    def raise_penalty(self, found: LpStep) -> LpStep:
        """Raise the penalty until the LP step makes its share of progress in feasibility."""
        model = self._model
        if not model.problem.m:
            return found
        least, slope = 0.0, 1.0
        if has_violated := found.working_set.has_violated:
            slope = min(1.0, model.steepest_row(found.working_set.violated))
            least = self._least_violation(found, slope)
        reach = slope * found.radius
        gain = model.start_violation - least if has_violated else math.inf
        self.violation_is_stationary = self._is_stationary(gain, found.radius, reach)
        for _ in range(_MOST_RAISES):
            is_largest = model.penalty * max(slope, 1 / _LARGEST_PENALTY) >= _LARGEST_PENALTY
            if is_largest or self._is_enough(found, least, reach):
                return found
            model.penalty *= _GROWTH
            found = self._lp.solve(found.radius)
        self._flat_gain = -math.inf
        return found

    def _least_violation(self, found: LpStep, slope: float) -> float:
        """Without an objective the LP has found it, unless the rows cost too little to be seen."""
        model, least = self._model, self._model.violation(found.step)
        if model.point.g.any() or model.penalty * slope < _FLAT_SLOPE:
            return min(least, self._lp.least_violation())
        return least

    def _is_stationary(self, gain: float, radius: float, reach: float) -> bool:
        """Whether the most that the box gains is nothing, beside what one violated row could.

        Nonlinear rows reach their least violation only in the limit. But a flat slope may also
        come of a row's scale or of a long way to go, and then the gain grows with the box. So it
        must be flat twice, and no larger the second time.
        """
        start, last_gain = self._model.start_violation, self._flat_gain
        flat = _FLAT_SLOPE * min(1, start) * min(1, radius)
        is_flat = gain <= (_ROUNDING * start if self._rows_are_linear else flat)
        self._flat_gain = gain if is_flat else -math.inf
        return is_flat and gain <= max(last_gain, min(_ROUNDING * start, _FLAT_SLOPE * reach))

    def _is_enough(self, found: LpStep, least: float, reach: float) -> bool:
        model = self._model
        start, left = model.start_violation, model.violation(found.step)
        noise = _ROUNDING * (start + reach)
        gain = start - left
        if found.working_set.has_violated:
            wanted = start - least if least <= noise else _FEASIBILITY_SHARE * (start - least)
            if gain < wanted - noise:
                return False
        return gain <= noise or model.point.g.dot(found.step) <= _MODEL_SHARE * model.penalty * gain

    def relax_penalty(self, found: LpStep, multipliers: Vector) -> None:
        """Take back a penalty far above the multipliers, after a run of feasible LP steps."""
        if not (self._resets_left and multipliers.size):
            return
        self._feasible_steps = 0 if found.working_set.has_violated else self._feasible_steps + 1
        if self._feasible_steps < _FEASIBLE_STEPS_BEFORE_RESET:
            return
        needed = sup_norm(multipliers / self._model.weights)
        if self._model.penalty > _EXCESS * (needed + 1):
            self._model.penalty = needed + 10
            self._feasible_steps = 0
            self._resets_left -= 1
