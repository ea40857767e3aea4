"""Where an attempt starts: at x0, and after a dead end at a point nearby."""

from pasabench.problems.problem import Problem
from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.options import AalOptions
from pasabench.solvers.base import Outcome
from pasabench.solvers.common.restarts import neighbour, starts_near_x0

_DEAD_ENDS = (Outcome.INFEASIBLE, Outcome.STALLED, Outcome.ERROR)
_FEASIBILITY_FIRST = 1e-4
"""A new start near x0 has this share of mu_0, lest the objective lead it astray again."""
_SHARES = (1e-2, 1e-1, 1.0)
"""How far a start is moved, relative to each variable's size."""


class Restarts:
    def __init__(self, problem: Problem, state: Lagrangian, options: AalOptions) -> None:
        self._problem, self._state, self._options = problem, state, options
        self.moved_starts = 0
        """How often `begin` had to try another point."""

    def begin(self) -> bool:
        """Move to x0 or, if something is not finite there, near it. False if that fails too."""
        for count, x in enumerate(starts_near_x0(self._problem, _SHARES[: self._options.restarts])):
            self.moved_starts = count
            if self._state.move_to(x):
                return True
        return False

    def begin_again(self, count: int, outcome: Outcome) -> bool:
        """Set up another attempt if there is hope: in turn near the last point, and near x0."""
        problem, state, options = self._problem, self._state, self._options
        is_proof = outcome == Outcome.INFEASIBLE and problem.problem_class != "nonlinear"
        if outcome not in _DEAD_ENDS or is_proof:
            return False
        is_from_x0 = count % 2 == 1
        state.penalty = max(
            options.mu_0 * (_FEASIBILITY_FIRST if is_from_x0 else 1), options.mu_min
        )
        # A stall is often the work of a tiny penalty or a stale scaling, and not of the point.
        if count == 0 and outcome == Outcome.STALLED:
            return True
        state.forget_multipliers()
        center = problem.x0.clip(problem.lower, problem.upper) if is_from_x0 else state.point.x()
        state.move_to(neighbour(problem, center, _SHARES[min(count // 2, len(_SHARES) - 1)], count))
        return True
