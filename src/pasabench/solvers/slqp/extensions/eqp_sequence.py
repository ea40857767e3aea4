"""A large model, minimized by EQPs whose working sets change by many constraints at once.

The working constraints are held by multipliers and a stiffness that grows from stage to stage, as
in the method of multipliers. Soft constraints let the working set move far, and stiff ones make
the step accurate. Without the Hessian, the model is the LP with a proximal term for its box.
"""

import math
from typing import NamedTuple

import numpy as np

from pasabench.arrays import Vector
from pasabench.solvers.slqp.extensions.factored_eqp import FactoredEqp
from pasabench.solvers.slqp.merit import MeritModel, sup_norm

OVERSHOOT = 3.0
"""A step may be this many times as long as the radius."""
_SOFTEST, _FIRST_STIFFNESS, _STIFFEST_START, _STIFFEST = 1e-12, 100.0, 1e5, 1e12
"""These are relative to the model's curvature."""
_EQUATION_FACTOR = 1e3
"""An equation never leaves the working set, so it can be stiffer from the start."""
_PIVOT_SHARE = 1e-16
_LEAST_DAMPING = 1e-6
_FASTEST_GROWTH, _SLOWEST_GROWTH = 30.0, 4.0
_MOST_ATTEMPTS, _MOST_STAGES, _MOST_EQPS, _MOST_STAGE_EQPS = 4, 25, 300, 50
_FULL_STEPS = 5
"""The first EQPs of a stage are not searched, as in a primal-dual active set method.

That is turned off, or on again, after each sequence that does not settle.
"""
_EASY_STAGE, _HARD_STAGE = 2, 6
_WALL = 10
"""A working constraint must be this much stiffer than the negative curvature that it holds."""
_CLOSE, _CLOSE_GROWTH = 0.01, 1.5
_VIOLATION_SHARE, _OBJECTIVE_SHARE, _STEP_SHARE, _ROUNDING = 0.01, 0.1, 1e-3, 1e-13
_SOME_GAIN, _NO_GAIN, _ANY_GAIN = 0.9, 0.95, 0.999
"""Shares of a violation that a step leaves."""
_LAGGING_SHARE = 0.1


class ModelStep(NamedTuple):
    step: Vector
    multipliers: Vector
    """Those of the bounds, then those of the rows."""
    size: float
    """The step's largest entry, relative to its variable."""
    violation: float
    """m(d)."""
    residual: float
    """The largest distance of a working constraint from its bound, after scaling."""
    is_settled: bool
    """Whether the working set had stopped changing."""


class EqpSequence:
    def __init__(
        self, model: MeritModel, has_objective: bool, starts_soft: bool, deadline: float
    ) -> None:
        problem = model.problem
        self._model, self._has_objective = model, has_objective
        self.eqp = FactoredEqp(model, has_objective, deadline)
        self._is_equation = np.r_[
            problem.lower == problem.upper, problem.con_lower == problem.con_upper
        ]
        self._start = _FIRST_STIFFNESS if starts_soft else _STIFFEST_START
        self.first_stiffness, self._full_steps = math.nan, _FULL_STEPS
        self.wasted = 0
        """The EQPs of the sequences that did not settle."""
        self.least_damping = self._needed_damping = 0.0

    def minimize(
        self, multipliers: Vector, damping: float, radius: float, is_curved: bool
    ) -> ModelStep | None:
        """Begin on the working set of these multipliers. `eqp.damping` may end up higher.

        Where the first stage overshoots the radius to gain feasibility, begin again with softer
        rows. That shortens the step as in the Levenberg-Marquardt method.
        """
        start = self._model.start_violation
        for _ in range(_MOST_ATTEMPTS):
            found, stages = self._run_stages(multipliers, damping, radius, is_curved)
            overshoots = found and stages == 1 and found.size > OVERSHOOT * radius
            if not (found and overshoots and found.violation < _NO_GAIN * start):
                break
            self.first_stiffness *= min(0.01, (radius / found.size) ** 2)
        return found

    def _run_stages(
        self, multipliers: Vector, damping: float, radius: float, is_curved: bool
    ) -> tuple[ModelStep | None, int]:
        eqp = self.eqp
        curvature = self._load(multipliers, damping, is_curved)
        stiffness = self.first_stiffness
        of_equations, last = _EQUATION_FACTOR * stiffness, eqp.solves + _MOST_EQPS
        self._stiffen(stiffness, of_equations)
        eqp.begin()
        best: ModelStep | None = None
        efforts: list[int] = []
        while len(efforts) < _MOST_STAGES and eqp.solves < last:
            effort = self._settle()
            if effort is None:
                break
            efforts.append(effort)
            other_lag, lag = eqp.update_multipliers()
            found = self._found(max(other_lag, lag), effort)
            stiffest = _STIFFEST * max(curvature, eqp.damping)
            if best and self._is_futile(found, best, len(efforts), of_equations >= stiffest):
                break
            best = found
            if not found.is_settled or self._is_enough(found, radius):
                break
            growth = max(_SLOWEST_GROWTH, _FASTEST_GROWTH / effort**0.8)
            if lag > _LAGGING_SHARE * found.residual or of_equations <= _LAGGING_SHARE * stiffness:
                of_equations = min(growth * of_equations, stiffest)
            stiffness = min(growth * stiffness, stiffest)
            self._stiffen(stiffness, of_equations)
        self._learn(efforts, stiffness)
        self._needed_damping = eqp.damping if eqp.damping > damping else 0
        return best, len(efforts)

    def _load(self, multipliers: Vector, damping: float, is_curved: bool) -> float:
        """State the model at the point, and return its typical curvature."""
        eqp, point = self.eqp, self._model.point
        largest, mean = eqp.load(is_curved)
        slope = sup_norm(point.g * eqp.units[: len(point.g)])
        eqp.damping = damping
        self.least_damping = _LEAST_DAMPING * (max(largest, _LEAST_DAMPING * slope) or damping)
        eqp.least_damping = max(self.least_damping, self._needed_damping / 3)
        eqp.multipliers[:] = multipliers * eqp.units
        curvature = max(mean, damping) if self._has_objective else 100 * damping
        if math.isnan(self.first_stiffness):
            self.first_stiffness = self._start * curvature
        self.first_stiffness = min(self.first_stiffness, _STIFFEST_START * curvature)
        self.first_stiffness = max(
            self.first_stiffness, _WALL * self._needed_damping, _SOFTEST * curvature
        )
        return curvature

    def _stiffen(self, stiffness: float, of_equations: float) -> None:
        self.eqp.stiffness[:] = np.where(self._is_equation, of_equations, stiffness)
        if self._has_objective:
            self.eqp.pivot_floor = _PIVOT_SHARE * max(stiffness, of_equations)

    def _settle(self) -> int | None:
        """Solve one stage, and count its EQPs. The first keeps all of the last working set."""
        eqp = self.eqp
        distance = 0.0
        for count in range(1, _MOST_STAGE_EQPS + 1):
            if not eqp.advance(holds=count == 1, searches=count > self._full_steps):
                return None
            if not eqp.revise():
                break
            before, distance = distance, eqp.distance()
            if eqp.decrement <= _CLOSE * before and distance <= _CLOSE_GROWTH * before:
                break
        return count

    def _found(self, residual: float, effort: int) -> ModelStep:
        eqp = self.eqp
        step = eqp.step()
        return ModelStep(
            step,
            eqp.multipliers / eqp.units,
            sup_norm(step / eqp.units[: len(step)]),
            self._model.violation(step),
            residual,
            effort < _MOST_STAGE_EQPS,
        )

    def _is_enough(self, found: ModelStep, radius: float) -> bool:
        """Whether the step is accurate, or has gained what the trust region allows."""
        model, n = self._model, len(found.step)
        if found.residual <= _ROUNDING * max(1, found.size):
            return True
        if found.size > radius and found.violation < _ANY_GAIN * model.start_violation:
            return True
        if found.residual > _STEP_SHARE * found.size:
            return False
        if found.violation <= _VIOLATION_SHARE * model.start_violation:
            return True
        changes, point = self.eqp.row_changes(found.step), model.point
        excess = changes - np.clip(changes, point.row_lower, point.row_upper)
        bias = np.abs(found.multipliers[n:] * excess).sum()
        return bool(bias <= -_OBJECTIVE_SHARE * point.g.dot(found.step))

    def _is_futile(self, found: ModelStep, last: ModelStep, stage: int, is_stiffest: bool) -> bool:
        """The linearized rows may contradict each other. Then only the multipliers grow."""
        if stage <= 3 or found.violation <= _NO_GAIN * last.violation:
            return False
        has_gained = last.violation < _SOME_GAIN * self._model.start_violation
        return found.residual > 0.5 * last.residual and (has_gained or is_stiffest)

    def _learn(self, efforts: list[int], last_stiffness: float) -> None:
        """Begin stiffer next time if the first stage was easy, and softer if it was hard."""
        if efforts and efforts[-1] == _MOST_STAGE_EQPS:
            self.wasted += sum(efforts)
            self._full_steps = _FULL_STEPS - self._full_steps
        if len(efforts) > 1 and efforts[0] <= _EASY_STAGE:
            growth = 100 / efforts[0] ** 3
            self.first_stiffness = min(growth * self.first_stiffness, 10 * last_stiffness)
        elif efforts and efforts[0] > _HARD_STAGE:
            self.first_stiffness /= min(100, (efforts[0] / 4) ** 2)
