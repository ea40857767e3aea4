"""Weights that bring the gradients of the objective and of each constraint near one."""

import numpy as np

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.options import AalOptions

_SMALLEST_NORM, _LARGEST_NORM = 1e-8, 1e20
_CHECK_INTERVAL = 10
_STALE_FACTOR = 100
_MOST_RESCALINGS = 10
"""Each changes the function being minimized, so convergence needs an end to them."""


class Scaling:
    """Scales the problem at the start, and again whenever the gradients have changed greatly."""

    def __init__(self, problem: Problem, state: Lagrangian, options: AalOptions) -> None:
        self._problem, self._state = problem, state
        self._rescalings_left = _MOST_RESCALINGS if options.scale and problem.m > 0 else 0
        self._iterations = 0
        if self._rescalings_left:
            state.rescale(*self._weights())

    def refresh(self) -> bool:
        """Call once per iteration. True if the problem was scaled anew."""
        self._iterations += 1
        if self._iterations % _CHECK_INTERVAL or not self._rescalings_left:
            return False
        state = self._state
        objective, rows = self._weights()
        changes = np.append(
            rows / state.form.row_weights(), objective / state.form.objective_weight
        )
        if max(changes.max(), 1 / changes.min()) < _STALE_FACTOR:
            return False
        state.rescale(objective, rows)
        self._rescalings_left -= 1
        return True

    def _weights(self) -> tuple[float, Vector]:
        """A nonlinear row is never scaled up, since its gradient may be small at one point only."""
        point = self._state.point
        rows = point.row_norms()
        floor = np.where(self._problem.linear_rows & (rows > 0), _SMALLEST_NORM, 1.0)
        objective = min(max(float(np.abs(point.gradient()).max()), 1.0), _LARGEST_NORM)
        return 1 / objective, 1 / np.minimum(np.maximum(rows, floor), _LARGEST_NORM)
