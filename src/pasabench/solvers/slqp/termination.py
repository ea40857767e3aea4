"""When to stop: at a solution, at a certificate that there is none, or when progress ends."""

import math

import numpy as np

from pasabench.arrays import Vector
from pasabench.solvers.base import Budget, Outcome, Solution
from pasabench.solvers.common.restarts import Attempt
from pasabench.solvers.common.stopping import Optimality, Progress
from pasabench.solvers.slqp.merit import MeritModel, sup_norm
from pasabench.solvers.slqp.radii import SMALLEST_RADIUS
from pasabench.solvers.slqp.steering import Steering

_UNBOUNDED_OBJECTIVE = -1e20
_FAR_AWAY = 1e15
_NEAR_OVERFLOW = -1e100
"""f may be large by its scale alone, so x must also be far away, or f about to overflow."""
_PATIENCE = 60
"""Iterations in a row, and one per ten variables, that may lower neither error nor merit."""
_ERROR_FACTOR = 0.9
_MERIT_SHARE = 1e-10
_MERIT_SHARE_WHEN_CURVED = 1e-4
"""Along nearly dependent nonlinear constraints, the iterates can creep for ever."""


class Termination:
    def __init__(
        self, model: MeritModel, steering: Steering, max_iterations: int, budget: Budget
    ) -> None:
        problem = model.problem
        self._model, self._steering, self._budget = model, steering, budget
        self._max_iterations = max_iterations
        share = _MERIT_SHARE if problem.linear_rows.all() else _MERIT_SHARE_WHEN_CURVED
        self._progress = Progress(_PATIENCE + problem.n // 10, _ERROR_FACTOR, share)
        self._landmark, self._error = model.point, math.inf
        self.residuals = Optimality(problem)
        self.multipliers = np.zeros(problem.m)

    @property
    def idle(self) -> float:
        """The iterations since the last progress."""
        return self._progress.idle

    def forget_progress(self) -> None:
        self._progress.reset()
        self._landmark = self._model.point

    def measure(self, estimate: Vector, lp_multipliers: Vector) -> None:
        """Judge the model's point. If it is feasible, other multipliers may prove it optimal."""
        self.multipliers, self._error = estimate, self._error_with(estimate)
        if estimate.size and self._is_feasible() and self._error > self._budget.tol:
            for y in (lp_multipliers, np.zeros_like(estimate)):
                if (error := self._error_with(y)) < self._error:
                    self.multipliers, self._error = y, error
            self._error_with(self.multipliers)
        self._note_progress()

    def verdict(self, iterations: int, trust_radius: float) -> Outcome | None:
        if self._has_converged():
            return Outcome.CONVERGED
        if self._is_unbounded():
            return Outcome.UNBOUNDED
        if self._steering.violation_is_stationary and not self._is_feasible():
            return Outcome.INFEASIBLE
        if self._progress.has_stalled() or trust_radius < SMALLEST_RADIUS:
            return Outcome.STALLED
        if iterations >= self._max_iterations:
            return Outcome.ITERATION_LIMIT
        return None if self._budget.remains() else Outcome.TIME_LIMIT

    def attempt(self, outcome: Outcome) -> Attempt:
        """What a run that ends here has to show."""
        point = self._model.point
        return Attempt(Solution(point.x, self.multipliers, outcome), point.f, self.residuals.primal)

    def _has_converged(self) -> bool:
        return self._error <= self._budget.tol

    def _is_feasible(self) -> bool:
        return self.residuals.primal <= self._budget.tol

    def _is_unbounded(self) -> bool:
        point = self._model.point
        if not (point.f < _UNBOUNDED_OBJECTIVE and self._is_feasible()):
            return False
        return point.f < _NEAR_OVERFLOW or sup_norm(point.x) > _FAR_AWAY

    def _error_with(self, y: Vector) -> float:
        point = self._model.point
        return self.residuals.error(point.x, point.g, point.c, point.jacobian, y)

    def _note_progress(self) -> None:
        model = self._model
        before = self._landmark.f + model.penalty * model.true_violation(self._landmark.c)
        merit = model.point.f + model.penalty * model.start_violation
        if self._progress.record(self._error, before - merit, abs(before)):
            self._landmark = model.point
