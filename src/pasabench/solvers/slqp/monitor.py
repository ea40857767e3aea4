"""When to stop: at a solution, at a certificate that there is none, or when progress ends."""

import math

import numpy as np

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.common.optimality import Optimality
from pasabench.solvers.slqp.model import Model
from pasabench.solvers.slqp.point import Point

_UNBOUNDED_OBJECTIVE = -1e20
_PATIENCE = 60
"""Iterations in a row, and one per ten variables, that may lower neither error nor merit."""
_ERROR_FACTOR = 0.9
_MERIT_SHARE = 1e-10
_MERIT_SHARE_WHEN_CURVED = 1e-4
"""Along nearly dependent nonlinear constraints, the iterates can creep for ever."""


class Monitor:
    def __init__(self, problem: Problem, model: Model, tol: float) -> None:
        self._model, self._tol = model, tol
        self._patience = _PATIENCE + problem.n // 10
        self._merit_share = _MERIT_SHARE if problem.linear_rows.all() else _MERIT_SHARE_WHEN_CURVED
        self.residuals = Optimality(problem)
        self.multipliers = np.zeros(problem.m)
        self.forget_progress()

    def forget_progress(self) -> None:
        self.error = self._least_error = math.inf
        self._landmark: Point = self._model.point
        self._idle = 0

    def measure(self, estimate: Vector, lp_multipliers: Vector) -> None:
        """Judge the model's point. If it is feasible, other multipliers may prove it optimal."""
        self.multipliers, self.error = estimate, self._error_with(estimate)
        if estimate.size and self.is_feasible and not self.has_converged:
            for y in (lp_multipliers, np.zeros_like(estimate)):
                if (error := self._error_with(y)) < self.error:
                    self.multipliers, self.error = y, error
            self._error_with(self.multipliers)
        self._note_progress()

    @property
    def has_converged(self) -> bool:
        return self.error <= self._tol

    @property
    def is_feasible(self) -> bool:
        return self.residuals.primal <= self._tol

    @property
    def is_unbounded(self) -> bool:
        return self.is_feasible and self._model.point.f < _UNBOUNDED_OBJECTIVE

    @property
    def is_stuck(self) -> bool:
        return self._idle > self._patience

    def _error_with(self, y: Vector) -> float:
        point = self._model.point
        return self.residuals.error(point.x, point.g, point.c, point.jacobian, y)

    def _note_progress(self) -> None:
        model = self._model
        before = self._landmark.f + model.penalty * model.true_violation(self._landmark.c)
        merit = model.point.f + model.penalty * model.start_violation
        self._idle += 1
        if self.error < _ERROR_FACTOR * self._least_error:
            self._least_error, self._idle = self.error, 0
        if before - merit > self._merit_share * abs(before):
            self._landmark, self._idle = model.point, 0
