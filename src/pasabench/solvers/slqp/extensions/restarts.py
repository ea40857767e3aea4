"""Second chances: a start beside an undefined one, and new starts after a dead end."""

from pasabench.problems.problem import Problem
from pasabench.solvers.base import Outcome
from pasabench.solvers.common.restarts import neighbour, starts_near_x0
from pasabench.solvers.slqp.driver import Slqp
from pasabench.solvers.slqp.extensions.row_weights import RowWeights
from pasabench.solvers.slqp.iterate import Iterate, evaluate, linearize

_PUSHES = (1e-8, 1e-4, 1e-2)
"""How far a start is moved, relative to its size, until the functions are defined there."""
_DEAD_ENDS = (Outcome.INFEASIBLE, Outcome.STALLED)
_MOVES = ((False, 0.01), (True, 0.1), (False, 1.0))
"""In turn: whether to go back to the first point, and how far to move, relative to x."""


def defined_start(problem: Problem, may_move: bool) -> tuple[Iterate | None, bool]:
    """The first point at which all is finite, if any, and whether that is not x0."""
    for count, x in enumerate(starts_near_x0(problem, _PUSHES if may_move else ())):
        if point := linearize(problem, evaluate(problem, x)):
            return point, count > 0
    return None, False


class Restarts:
    """A dead end of nonlinear rows may be a saddle point, or exist only under these weights."""

    def __init__(self, run: Slqp, weights: RowWeights, tol: float) -> None:
        self._run, self._weights, self._tol = run, weights, tol
        self._start, self._radii, self._penalty = run.model.point.x, run.radii, run.model.penalty

    def begin(self, count: int, outcome: Outcome) -> bool:
        run, model, problem = self._run, self._run.model, self._run.model.problem
        if outcome not in _DEAD_ENDS or model.rows_are_linear:
            return False
        goes_back, share = _MOVES[count % len(_MOVES)]
        x = neighbour(problem, self._start if goes_back else model.point.x, share, count)
        start = linearize(problem, evaluate(problem, x))
        if start is None:
            return False
        violated = model.point.excess() > self._tol
        model.move_to(start)
        self._weights.emphasize(violated)
        model.penalty = self._penalty
        run.begin_again(self._radii)
        return True
