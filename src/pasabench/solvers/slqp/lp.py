"""The LP phase: minimize the linear model l in a box (2.5), and read off the working set."""

from typing import NamedTuple, Protocol

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.base import Budget
from pasabench.solvers.slqp.dense_simplex import DenseSimplex
from pasabench.solvers.slqp.merit import MeritModel
from pasabench.solvers.slqp.scaled_lp import ScaledLp
from pasabench.solvers.slqp.sparse_simplex import SparseSimplex
from pasabench.solvers.slqp.working_set import WorkingSet

_MOST_DENSE_WORK = 2e7
"""The largest m^2 n, the work of one pivot per row, for which a dense tableau is used."""


def has_small_lp(problem: Problem) -> bool:
    return problem.m**2 * problem.n <= _MOST_DENSE_WORK


class LpStep(NamedTuple):
    step: Vector
    radius: float
    working_set: WorkingSet
    multipliers: Vector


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
        step, variables = self._model.downhill_corner(radius)
        no_rows = variables[:0]
        return LpStep(step, radius, WorkingSet(variables, no_rows, no_rows), step[:0])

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
        step = self._minimize(has_objective=True)
        return LpStep(
            step, radius, self._lp.working_set(step, self._completes), self._lp.multipliers()
        )

    def least_violation(self) -> float:
        return self._model.violation(self._minimize(has_objective=False))

    def _minimize(self, has_objective: bool) -> Vector:
        self.solves += 1
        self._lp.set_cost(has_objective)
        if not (self._dense and self._dense.solve()):
            self._sparse = self._sparse or SparseSimplex(
                self._model.problem, self._lp, self._budget
            )
            if not self._sparse.solve():
                raise LpFailure
        return self._lp.step()
