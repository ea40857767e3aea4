"""Weights that bring the gradients of the objective and of each constraint near one."""

import numpy as np

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.options import AalOptions
from pasabench.solvers.common.scaling import are_stale, gradient_weights

_SMALLEST_SIZE, _LARGEST_SIZE = 1e-12, 1e300
_TINY = 1e-4
_CHECK_INTERVAL = 10
_MOST_RESCALINGS = 10
"""Each changes the function being minimized, so convergence needs an end to them."""
_FLATTENING = 0.01
"""One is free if the steepest gradient has fallen by this factor, which cannot go on for ever."""


class Rescaling:
    """Scales the problem at the start, and again whenever the gradients have changed greatly."""

    def __init__(self, problem: Problem, state: Lagrangian, options: AalOptions) -> None:
        self._problem, self._state = problem, state
        self._is_on = options.scale and problem.m > 0
        self._rescalings_left = _MOST_RESCALINGS if self._is_on else 0
        self._iterations = 0
        if self._is_on:
            self._floors = self._least_sizes()
            self._apply(self._fresh_weights())
            self._least_steepest = 1 / self._weights.min()

    def refresh(self) -> bool:
        """Call once per iteration. True if the problem was scaled anew."""
        self._iterations += 1
        return self._iterations % _CHECK_INTERVAL == 0 and self.renew()

    def renew(self) -> bool:
        """Replace stale weights, if that is still allowed."""
        if not (self._rescalings_left and self.is_stale()):
            return False
        self._apply(self._fresh_weights())
        steepest = 1 / self._weights.min()
        self._rescalings_left -= steepest > _FLATTENING * self._least_steepest
        self._least_steepest = min(self._least_steepest, steepest)
        return True

    def is_stale(self) -> bool:
        return self._is_on and are_stale(self._weights, self._fresh_weights())

    def _apply(self, weights: Vector) -> None:
        self._weights = weights
        self._state.rescale(weights[-1], weights[:-1])

    def _fresh_weights(self) -> Vector:
        """The rows', then the objective's."""
        point = self._state.point
        sizes = np.concatenate((point.row_sizes(), [np.abs(point.gradient()).max()]))
        return gradient_weights(np.minimum(sizes, _LARGEST_SIZE), 1.0, self._floors)

    def _least_sizes(self) -> Vector:
        """A curved row's gradient may be small at one point only, so it is not scaled up.

        The exception is a row whose distance to its bound starts tiny too.
        """
        problem, point = self._problem, self._state.point
        rows = point.row_sizes()
        floors = np.where(problem.linear_rows & (rows > 0), _SMALLEST_SIZE, 1.0)
        if rows.min() < _TINY:
            c = point.constraints()
            distances = np.minimum(abs(c - problem.con_lower), abs(c - problem.con_upper))
            sizes = np.maximum(np.maximum(rows, distances), _SMALLEST_SIZE)
            floors = np.where((rows > 0) & (sizes < _TINY), np.minimum(floors, sizes), floors)
        return np.concatenate((floors, [1.0]))
