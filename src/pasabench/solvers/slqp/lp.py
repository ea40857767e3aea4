"""The LP phase: minimize the linear model l in a box (2.5), and read off the working set."""

from typing import Any, NamedTuple, Protocol

import highspy
import numpy as np

from pasabench.arrays import Mask, Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.base import Budget
from pasabench.solvers.slqp.model import Model
from pasabench.solvers.slqp.point import clip, sup_norm
from pasabench.solvers.slqp.working_set import Sides, WorkingSet

_FEASIBILITY = 1e-9
"""HiGHS's tolerance. The LP is stated in units of the radius, with rows of unit size."""
_LARGEST_COST = 1e6
_HIGHS_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": _FEASIBILITY,
    "dual_feasibility_tolerance": _FEASIBILITY,
}
_USABLE = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kUnknown)
"""HiGHS says `unknown` of a final vertex that misses a tolerance."""
_FARTHEST_ROW = 1e6
"""A row bound beyond this many radii is out of reach, so it can be moved in to there."""
_PIVOTS_PER_CONSTRAINT = 30


class LpStep(NamedTuple):
    step: Vector
    radius: float
    working_set: WorkingSet
    multipliers: Vector


class LpPhase(Protocol):
    solves: int
    pivots: int

    def load(self, radius: float) -> None:
        """State the LP at the model's point, for radii near this one."""

    def solve(self, radius: float) -> LpStep: ...


class LpFailure(Exception):
    """HiGHS returned no usable point."""


def _sides(at_lower: Mask, at_upper: Mask) -> Sides:
    return (at_upper & ~at_lower).view(np.int8) - at_lower.view(np.int8)


class BoxLp:
    """With bounds alone, each variable moves downhill as far as it may (4.15)."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.solves = self.pivots = 0

    def load(self, radius: float) -> None:
        self._descent = -np.sign(self._model.point.g)

    def solve(self, radius: float) -> LpStep:
        self.solves += 1
        point = self._model.point
        step = clip(radius * self._descent, point.step_lower, point.step_upper)
        variables = _sides(step <= point.step_lower, step >= point.step_upper)
        no_rows = variables[:0]
        return LpStep(step, radius, WorkingSet(variables, no_rows, no_rows), point.c)


class SimplexLp:
    """One HiGHS instance, warm-started throughout. Row i is J_i d + p_i - q_i, with p, q >= 0."""

    def __init__(self, problem: Problem, model: Model, budget: Budget) -> None:
        self._model, self._budget = model, budget
        self._n, self._m = n, m = problem.n, problem.m
        self._equalities = problem.con_lower == problem.con_upper
        self._lay_out(*problem.evaluator.jacobian_pattern())
        self._columns = np.arange(n + 2 * m, dtype=np.int32)
        self._cost, self._lower = np.zeros((2, n + 2 * m))
        self._upper = np.full(n + 2 * m, np.inf)
        self._highs: Any = highspy.Highs()  # its stubs lack getBasicVariables
        limit = 1000 + _PIVOTS_PER_CONSTRAINT * (n + m)
        for name, value in (_HIGHS_OPTIONS | {"simplex_iteration_limit": limit}).items():
            self._highs.setOptionValue(name, value)
        self._basis: highspy.HighsBasis | None = None
        self.solves = self.pivots = 0

    def _lay_out(self, indptr: np.ndarray, indices: np.ndarray) -> None:
        """The matrix by rows: each row of the Jacobian, then its two slack columns."""
        rows = np.arange(self._m, dtype=np.int32)
        self._row_of_entry = np.repeat(rows, np.diff(indptr))
        self._entries = np.arange(len(indices)) + 2 * self._row_of_entry
        self._starts = indptr[:-1] + 2 * rows
        self._indices = np.empty(len(indices) + 2 * self._m, dtype=np.int32)
        self._values = np.empty(len(self._indices))
        self._indices[self._entries] = indices
        for place, sign in enumerate((1.0, -1.0)):
            slacks = indptr[1:] + 2 * rows + place
            self._indices[slacks] = self._n + place * self._m + rows
            self._values[slacks] = sign

    def load(self, radius: float) -> None:
        point = self._model.point
        self._unit = radius
        self._row_sizes = self._model.row_sizes()
        self._row_sizes[self._row_sizes == 0] = 1.0
        self._values[self._entries] = point.jacobian / self._row_sizes[self._row_of_entry]
        row_units = radius * self._row_sizes
        self._row_lower = np.minimum(point.row_lower / row_units, _FARTHEST_ROW)
        self._row_upper = np.maximum(point.row_upper / row_units, -_FARTHEST_ROW)
        self._set_box(radius)
        self._set_cost(point.g, self._model.penalty)
        self._highs.passModel(
            *(len(self._cost), self._m, len(self._values)),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
            *(self._cost, self._lower, self._upper, self._row_lower, self._row_upper),
            *(self._starts, self._indices, self._values, np.zeros_like(self._columns)),
        )
        self._restore_basis()
        seconds = self._highs.getRunTime() + max(0.0, self._budget.seconds_left())
        self._highs.setOptionValue("time_limit", seconds)

    def solve(self, radius: float) -> LpStep:
        if radius != self._radius:
            self._set_box(radius)
            self._highs.changeColsBounds(self._n, self._columns, self._lower, self._upper)
        if self._model.penalty != self._penalty:
            self._change_cost(self._model.point.g, self._model.penalty)
        solution = self._run()
        self._basis = self._highs.getBasis()
        values = np.array(solution.col_value)
        duals = np.array(solution.row_dual)
        step = self._step(values)
        working_set = self._working_set(step, values, duals)
        return LpStep(step, radius, working_set, duals / (-self._cost_scale * self._row_sizes))

    def least_violation(self) -> float:
        """The minimum of m(d) in the last box. The basis of the last `solve` is kept."""
        slack_costs = self._model.weights * self._row_sizes
        self._change_cost(np.zeros(self._n), 1 / min(1.0, slack_costs.min()))
        self._penalty = np.nan
        step = self._step(np.array(self._run().col_value))
        self._restore_basis()
        return self._model.violation(step)

    def _set_box(self, radius: float) -> None:
        point = self._model.point
        self._radius = radius
        self._lower[: self._n] = np.maximum(point.step_lower, -radius) / self._unit
        self._upper[: self._n] = np.minimum(point.step_upper, radius) / self._unit

    def _set_cost(self, gradient: Vector, penalty: float) -> None:
        self._penalty = penalty
        self._cost[: self._n] = gradient
        self._cost[self._n :].reshape(2, -1)[:] = penalty * self._model.weights * self._row_sizes
        self._cost_scale = _LARGEST_COST / max(_LARGEST_COST, sup_norm(self._cost))
        self._cost *= self._cost_scale

    def _change_cost(self, gradient: Vector, penalty: float) -> None:
        self._set_cost(gradient, penalty)
        self._highs.changeColsCost(len(self._cost), self._columns, self._cost)

    def _restore_basis(self) -> None:
        if self._basis is not None:
            self._highs.setBasis(self._basis)

    def _run(self) -> highspy.HighsSolution:
        """Solve from the stored basis, else from scratch, else by crossover to a new basis."""
        self.solves += 1
        for method in ("simplex", "simplex", "ipm"):
            self._highs.setOptionValue("solver", method)
            self._highs.run()
            validity, pivots = self._highs.getInfoValue("simplex_iteration_count")
            self.pivots += pivots if validity == highspy.HighsStatus.kOk else 0
            solution = self._highs.getSolution()
            has_vertex = solution.value_valid and self._highs.getBasis().valid
            if has_vertex and self._highs.getModelStatus() in _USABLE:
                return solution
            if not self._budget.remains():
                break
            self._highs.clearSolver()
        raise LpFailure

    def _step(self, values: Vector) -> Vector:
        point, n = self._model.point, self._n
        lower = np.maximum(point.step_lower, -self._radius)
        upper = np.minimum(point.step_upper, self._radius)
        step = clip(values[:n] * self._unit, lower, upper)
        np.copyto(step, lower, where=values[:n] <= self._lower[:n])
        np.copyto(step, upper, where=values[:n] >= self._upper[:n])
        return step

    def _working_set(self, step: Vector, values: Vector, duals: Vector) -> WorkingSet:
        """The nonbasic bounds and rows, which are independent, and the satisfied equations."""
        point, n, m = self._model.point, self._n, self._m
        # HiGHS numbers row i as -1 - i, which NumPy counts from the end.
        nonbasic = np.ones(n + 3 * m, dtype=bool)
        nonbasic[self._highs.getBasicVariables()[1]] = False
        slack = values[n + m :] - values[n : n + m]
        violated = _sides(slack < -_FEASIBILITY, slack > _FEASIBILITY)
        held = nonbasic[: -m - 1 : -1] & nonbasic[n : n + m] & nonbasic[n + m : n + 2 * m]
        # Without a multiplier, a nonbasic row counts only if it already holds or is violated.
        at_lower = (duals > 0) | ((duals == 0) & (self._row_lower > -_FEASIBILITY))
        at_upper = (duals < 0) | ((duals == 0) & (self._row_upper < _FEASIBILITY))
        at_lower &= self._row_lower > -np.inf
        at_upper &= self._row_upper < np.inf
        rows = _sides((held & at_lower) | (self._equalities & (violated == 0)), held & at_upper)
        free_to_move = point.step_lower < point.step_upper
        variables = _sides(step <= point.step_lower, step >= point.step_upper)
        variables *= nonbasic[:n] | ~free_to_move
        return WorkingSet(variables, rows, violated)
