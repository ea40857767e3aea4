"""The scaled LP in one warm-started HiGHS instance."""

import math
from typing import Any

import highspy
import numpy as np

from pasabench.arrays import Indices, row_numbers
from pasabench.problems.problem import Problem
from pasabench.solvers.base import Budget
from pasabench.solvers.slqp.scaled_lp import FEASIBILITY, ScaledLp

_DUAL, _PRIMAL = 1, 4
_WITHOUT_DUAL = (_PRIMAL, _PRIMAL)
_LARGEST_COST = 1e6
_PIVOTS_PER_CONSTRAINT = 30
_LONG_CHAIN = 100
"""Along so many rows, a solve with a basis may overflow."""
_LARGEST_GROWTH = 1e140
"""Of a solve with a basis. The dual method of HiGHS 1.16 squares the basic values, and recurses
until it crashes where hundreds of the squares overflow. Once under way it gives up at 1e25."""
_HIGHS_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": FEASIBILITY,
    "dual_feasibility_tolerance": FEASIBILITY,
}
_USABLE = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kUnknown)
"""HiGHS says `unknown` of a final vertex that misses a tolerance."""


class SparseSimplex:
    """Row i is J_i d + p_i - q_i, with p, q >= 0."""

    def __init__(self, problem: Problem, lp: ScaledLp, budget: Budget) -> None:
        self._lp, self._budget = lp, budget
        self._n, self._m = n, m = problem.n, problem.m
        self._lay_out(*problem.evaluator.jacobian_pattern())
        self._columns = np.arange(n + 2 * m, dtype=np.int32)
        self._highs: Any = highspy.Highs()  # its stubs lack getBasicVariables
        self._most_pivots = limit = 1000 + _PIVOTS_PER_CONSTRAINT * (n + m)
        for name, value in (_HIGHS_OPTIONS | {"simplex_iteration_limit": limit}).items():
            self._highs.setOptionValue(name, value)
        self._basis: highspy.HighsBasis | None = None
        self._methods: tuple[int, ...] = (_DUAL, _DUAL, _PRIMAL)
        self._probe = 2 + np.sin(np.arange(m, dtype=float) ** 2)
        self._is_stale = True
        self.pivots = 0

    def reload(self) -> None:
        self._is_stale = True

    def solve(self) -> bool:
        """Only a solve with the objective leaves its basis for the next."""
        if self._is_stale:
            self._pass_model()
        else:
            self._pass_changes()
        self._radius, self._goal = self._lp.radius, (self._lp.has_objective, self._lp.penalty)
        self._drop_unstable_basis()
        if not self._run():
            return False
        self._write_vertex()
        if self._lp.has_objective:
            self._basis = self._highs.getBasis()
        else:
            self._restore_basis()
        return True

    def _lay_out(self, indptr: Indices, indices: Indices) -> None:
        """The matrix by rows: each row of the Jacobian, then its two slack columns."""
        rows = np.arange(self._m, dtype=np.int32)
        self._entries = np.arange(len(indices)) + 2 * row_numbers(indptr)
        self._starts = indptr[:-1] + 2 * rows
        self._indices = np.empty(len(indices) + 2 * self._m, dtype=np.int32)
        self._values = np.empty(len(self._indices))
        self._indices[self._entries] = indices
        for place, sign in enumerate((1.0, -1.0)):
            slacks = indptr[1:] + 2 * rows + place
            self._indices[slacks] = self._n + place * self._m + rows
            self._values[slacks] = sign

    def _pass_model(self) -> None:
        n, slacks = self._n, np.zeros(2 * self._m)
        lower, upper = self._lp.bounds()
        self._values[self._entries] = self._lp.entries()
        self._scale_cost()
        self._highs.passModel(
            *(len(self._cost), self._m, len(self._values)),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
            *(self._cost, np.append(lower[:n], slacks), np.append(upper[:n], slacks + np.inf)),
            *(lower[n:], upper[n:]),
            *(self._starts, self._indices, self._values, np.zeros_like(self._columns)),
        )
        seconds = self._highs.getRunTime() + max(0.0, self._budget.seconds_left())
        self._highs.setOptionValue("time_limit", seconds)
        self._restore_basis()
        self._is_stale = False

    def _pass_changes(self) -> None:
        lp = self._lp
        if lp.radius != self._radius:
            self._highs.changeColsBounds(self._n, self._columns, *lp.bounds())
        if (lp.has_objective, lp.penalty) != self._goal:
            self._scale_cost()
            self._highs.changeColsCost(len(self._cost), self._columns, self._cost)

    def _scale_cost(self) -> None:
        cost = self._lp.costs()
        self._cost_scale = _LARGEST_COST / max(_LARGEST_COST, np.abs(cost).max())
        self._cost = self._cost_scale * np.append(cost, cost[self._n :])

    def _drop_unstable_basis(self) -> None:
        """Each run that starts from a basis is preceded by this, and reuses its factor."""
        if self._basis is None or self._m < _LONG_CHAIN:
            return
        is_singular = self._highs.getBasicVariables()[0] != highspy.HighsStatus.kOk
        if is_singular:
            self._repair_basis()
        status, solved = self._highs.getBasisSolve(self._probe)
        is_factored = status == highspy.HighsStatus.kOk
        if not (is_factored and np.abs(solved).max() < _LARGEST_GROWTH):
            self._basis = None
            self._methods = _WITHOUT_DUAL if is_factored else self._methods
            self._highs.clearSolver()
        elif is_singular:
            self._highs.clearSolver()
            self._restore_basis()

    def _repair_basis(self) -> None:
        """A run without a pivot replaces the dependent columns."""
        self._highs.clearSolver()
        self._restore_basis()
        self._highs.setOptionValue("simplex_iteration_limit", 0)
        self._highs.run()
        self._highs.setOptionValue("simplex_iteration_limit", self._most_pivots)

    def _read_vertex(self) -> bool:
        """False if there is none, or if it overflowed, which retires the dual method."""
        self._solution = vertex = self._highs.getSolution()
        if not (vertex.value_valid and self._highs.getBasis().valid):
            return False
        if math.isfinite(sum(vertex.col_value) + sum(vertex.row_dual)):
            return True
        self._methods = _WITHOUT_DUAL
        return False

    def _restore_basis(self) -> None:
        if self._basis is not None:
            self._highs.setBasis(self._basis)

    def _run(self) -> bool:
        """Try each method in turn: the first from the stored basis, the others from scratch."""
        for method in self._methods:
            self._highs.setOptionValue("simplex_strategy", method)
            self._highs.run()
            validity, pivots = self._highs.getInfoValue("simplex_iteration_count")
            self.pivots += pivots if validity == highspy.HighsStatus.kOk else 0
            if self._read_vertex() and self._highs.getModelStatus() in _USABLE:
                return True
            if not self._budget.remains():
                break
            self._highs.clearSolver()
        return False

    def _write_vertex(self) -> None:
        n, m = self._n, self._m
        values = np.array(self._solution.col_value)
        excess = values[n + m :] - values[n : n + m]
        duals = np.array(self._solution.row_dual) / -self._cost_scale
        # HiGHS numbers row i as -1 - i, which NumPy counts from the end.
        nonbasic = np.ones(n + 3 * m, dtype=bool)
        nonbasic[self._highs.getBasicVariables()[1]] = False
        held = nonbasic[: -m - 1 : -1] & nonbasic[n : n + m] & nonbasic[n + m : n + 2 * m]
        self._lp.set_vertex(values[:n], excess, duals, np.append(nonbasic[:n], held))
