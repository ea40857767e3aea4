"""The LP phase: minimize the linear model l in a box (2.5), and read off the working set."""

from typing import Protocol

from pasabench.problems.problem import Problem
from pasabench.solvers.base import Budget
from pasabench.solvers.slqp.dense_simplex import DenseSimplex
from pasabench.solvers.slqp.merit import MeritModel
from pasabench.solvers.slqp.scaled_lp import ScaledLp
from pasabench.solvers.slqp.sparse_simplex import SparseSimplex
from pasabench.solvers.slqp.working_set import LpStep

_MOST_DENSE_WORK = 2e7
"""The largest m^2 n, the work of one pivot per row, for which a dense tableau is used."""


def has_small_lp(problem: Problem) -> bool:
    return problem.m**2 * problem.n <= _MOST_DENSE_WORK


class LpPhase(Protocol):
    @property
    def solves(self) -> int: ...

    @property
    def pivots(self) -> int: ...

    def load(self, radius: float) -> None:
        """State the LP at the model's point, for radii near this one."""

    def solve(self, radius: float) -> LpStep: ...

    def least_violation(self) -> float:
        """The minimum of m(d) in the last box."""


class LpFailure(Exception):
    """No simplex method returned a usable point."""


class BoxLp:
    """With bounds alone, each variable moves downhill as far as it may (4.15)."""

    def __init__(self, model: MeritModel) -> None:
        self._model = model
        self.solves = self.pivots = 0

    def load(self, radius: float) -> None:
        pass

    def solve(self, radius: float) -> LpStep:
        self.solves += 1
        step, working_set = self._model.downhill_corner(radius)
        return LpStep(step, radius, working_set, step[:0])

    def least_violation(self) -> float:
        return 0.0


class SimplexLp:
    """A small LP goes to the dense method. HiGHS takes the others, and those that defeat it."""

    def __init__(self, model: MeritModel, budget: Budget, completes_working_set: bool) -> None:
        self._model, self._budget, self._completes = model, budget, completes_working_set
        self._lp = ScaledLp(model)
        self._dense = DenseSimplex(self._lp) if has_small_lp(model.problem) else None
        self._sparse: SparseSimplex | None = None
        self.solves = 0

    @property
    def pivots(self) -> int:
        return sum(method.pivots for method in (self._dense, self._sparse) if method)

    def load(self, radius: float) -> None:
        self._lp.load(radius)
        for method in (self._dense, self._sparse):
            if method:
                method.reload()

    def solve(self, radius: float) -> LpStep:
        self._lp.set_box(radius)
        self._minimize(has_objective=True)
        return self._lp.lp_step(self._completes)

    def least_violation(self) -> float:
        self._minimize(has_objective=False)
        return self._model.violation(self._lp.step())

    def _minimize(self, has_objective: bool) -> None:
        self.solves += 1
        self._lp.set_cost(has_objective)
        if not (self._dense and self._dense.solve()):
            self._sparse = self._sparse or SparseSimplex(
                self._model.problem, self._lp, self._budget
            )
            if not self._sparse.solve():
                raise LpFailure
