"""The penalty update by steering (Byrd, Gould, Nocedal and Waltz 2006)."""

from pasabench.arrays import Vector
from pasabench.solvers.slqp.lp import LpStep, SimplexLp
from pasabench.solvers.slqp.model import Model
from pasabench.solvers.slqp.norms import sup_norm

_GROWTH = 10.0
_LARGEST_PENALTY = 1e20
_FEASIBILITY_SHARE = 0.1
"""A step must gain this share of the most that any step in the box gains in feasibility."""
_MODEL_SHARE = 0.5
"""The objective may cancel at most this share of that gain."""
_EXCESS = 1000.0
"""A penalty this many times the multipliers is taken back."""
_FEASIBLE_STEPS_BEFORE_RESET = 5
_MOST_RESETS = 5
_MOST_RAISES = 6
_ROUNDING = 1e-13
_FLAT_SLOPE = 1e-6
_RESOLVING_RADIUS = 1e-7
"""In a box of this size relative to the violation, a flat slope still shows above rounding."""


class Steering:
    def __init__(self, model: Model, lp: SimplexLp, rows_are_linear: bool) -> None:
        self._rows_are_linear = rows_are_linear
        self._model, self._lp = model, lp
        self._feasible_steps = self._resets = 0
        self.violation_is_stationary = False

    def smallest_radius(self) -> float:
        return _RESOLVING_RADIUS * self._model.start_violation

    def raise_penalty(self, found: LpStep) -> LpStep:
        """Raise the penalty until the LP step makes its share of progress in feasibility."""
        model = self._model
        start, least = model.start_violation, 0.0
        self.violation_is_stationary = False
        if found.working_set.violated.any():
            least = model.violation(found.step)
            if model.point.g.any():
                least = min(least, self._lp.least_violation())
            self.violation_is_stationary = start - least <= self._negligible_gain(found.radius)
        for _ in range(_MOST_RAISES):
            if model.penalty >= _LARGEST_PENALTY or self._is_enough(found, least):
                break
            model.penalty *= _GROWTH
            found = self._lp.solve(found.radius)
        return found

    def _negligible_gain(self, radius: float) -> float:
        """Linear rows reach their least violation exactly, and others only in the limit."""
        start = self._model.start_violation
        if self._rows_are_linear:
            return _ROUNDING * start
        return _FLAT_SLOPE * min(1.0, start) * min(1.0, radius)

    def _is_enough(self, found: LpStep, least: float) -> bool:
        model = self._model
        start, left = model.start_violation, model.violation(found.step)
        noise = _ROUNDING * (start + found.radius)
        gain = start - left
        if found.working_set.violated.any():
            wanted = start - least if least <= noise else _FEASIBILITY_SHARE * (start - least)
            if gain < wanted - noise:
                return False
        return gain <= noise or model.point.g.dot(found.step) <= _MODEL_SHARE * model.penalty * gain

    def relax_penalty(self, found: LpStep, multipliers: Vector) -> None:
        """Take back a penalty far above the multipliers, after a run of feasible LP steps."""
        feasible = not found.working_set.violated.any()
        self._feasible_steps = self._feasible_steps + 1 if feasible else 0
        if self._feasible_steps < _FEASIBLE_STEPS_BEFORE_RESET or self._resets >= _MOST_RESETS:
            return
        needed = sup_norm(multipliers / self._model.weights)
        if self._model.penalty > _EXCESS * (needed + 1):
            self._model.penalty = 2 * needed + 10
            self._feasible_steps = 0
            self._resets += 1
