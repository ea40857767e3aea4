"""Where an attempt starts: at x0, and after a dead end at a point nearby."""

from functools import cached_property

import numpy as np

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.options import AalOptions
from pasabench.solvers.aal.termination import Cause

_DEAD_ENDS = (Cause.INFEASIBLE, Cause.STALLED, Cause.EVALUATION_ERROR)
_FEASIBILITY_FIRST = 1e-4
"""A new start near x0 has this share of mu_0, lest the objective lead it astray again."""
_SPREADS = (1e-4, 1e-2, 1e-1, 1.0)
"""How far a start is moved, relative to each variable's size."""


class Starts:
    def __init__(self, problem: Problem, state: Lagrangian, options: AalOptions) -> None:
        self._problem, self._state, self._options = problem, state, options
        self._restarts = 0

    @cached_property
    def _random(self) -> np.random.Generator:
        return np.random.default_rng(0)

    def begin(self) -> bool:
        """Move to x0 or, if something is not finite there, near it. False if that fails too."""
        x0 = self._problem.x0
        if self._state.move_to(x0):
            return True
        spreads = _SPREADS if self._options.restarts else ()
        return any(self._state.move_to(self._perturbed(x0, spread)) for spread in spreads)

    def begin_again(self, cause: Cause) -> bool:
        """Set up another attempt, if there is hope and one is left."""
        is_proof = cause == Cause.INFEASIBLE and self._problem.problem_class != "nonlinear"
        if cause not in _DEAD_ENDS or is_proof or self._restarts >= self._options.restarts:
            return False
        state = self._state
        self._restarts += 1
        is_from_x0 = self._restarts % 2 == 0
        penalty = self._options.mu_0 * (_FEASIBILITY_FIRST if is_from_x0 else 1)
        state.penalty = max(penalty, self._options.mu_min)
        # A stall is often the work of a tiny penalty or a stale scaling, and not of the point.
        if self._restarts == 1 and cause == Cause.STALLED:
            return True
        state.forget_multipliers()
        center = self._problem.x0 if is_from_x0 else state.point.x()
        spread = _SPREADS[min((self._restarts + 1) // 2, len(_SPREADS) - 1)]
        state.move_to(self._perturbed(center, spread))
        return True

    def _perturbed(self, x: Vector, spread: float) -> Vector:
        """A random neighbour of x; a move that would cross a bound is reversed."""
        lower, upper = self._problem.lower, self._problem.upper
        x = np.clip(x, lower, upper)
        move = spread * self._random.uniform(-1, 1, x.size) * np.maximum(np.abs(x), 1)
        return np.where((lower <= x + move) & (x + move <= upper), x + move, x - move)
