"""Ends a run that goes nowhere, as on noise or a wrong gradient, since there may be no limit."""

import numpy as np

from pasabench.arrays import Vector
from pasabench.problems.functions.evaluator import FunctionEvaluator

_LEAST_PATIENCE, _PATIENCE_PER_VARIABLE = 200, 20
"""In gradients."""
_SHORTEST_MOVE, _LEAST_FALL = 1e-4, 1e-12
"""Relative to the variables' sizes and to the objective."""


class Standstill(Exception):
    def __init__(self, x: Vector) -> None:
        super().__init__("stalled: neither x nor fun changes any more")
        self.x = x


class Watch:
    """Progress is a move of x or a new least value of the objective."""

    def __init__(self, evaluator: FunctionEvaluator, start: Vector) -> None:
        self._evaluator, self._anchor, self._value = evaluator, start, np.inf
        self._idle_gradients = 0

    def observe(self, x: Vector) -> None:
        evaluator, value = self._evaluator, self._evaluator.least_value
        has_moved = (np.abs(x - self._anchor) > _SHORTEST_MOVE * evaluator.sizes(x)).any()
        if has_moved or value + _LEAST_FALL * abs(value) < self._value:
            self._anchor, self._value, self._idle_gradients = x.copy(), value, 0
        self._idle_gradients += 1
        if self._idle_gradients > _LEAST_PATIENCE + _PATIENCE_PER_VARIABLE * len(x):
            raise Standstill(x.copy())
