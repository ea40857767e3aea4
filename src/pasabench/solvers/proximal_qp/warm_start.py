"""A guess at a large LP's solution and face, from restarted first-order steps.

The scaling and the balance of the two step lengths follow Applegate et al. (2021).
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.linalg import norm
from scipy import sparse

from pasabench.arrays import Vector
from pasabench.solvers.base import Budget
from pasabench.solvers.proximal_qp.program import Program
from pasabench.solvers.proximal_qp.sweeps import Side, settle, sweep

SWEEPS = 25
"""In units of the root of the row count, since a solve on a face grows faster than a sweep."""
MOST_SWEEPS = 4000
SHORTEST_RUN, LONGEST_RUN = 20, 150
"""Between restarts."""
RUN_SHARE = 0.36
SETTLED = 1e-4
DIVERGED = 1e7
"""A balance beyond this, or its inverse, suggests that there is no solution."""
STEP = 0.99
"""The scaled matrix has a norm of at most one."""


@dataclass(frozen=True)
class Guess:
    x: Vector
    y: Vector
    balance: float
    """How far y must move for each unit that x does."""
    sweeps: int = 0


class Layout:
    """The columns or rows, sorted by length and scaled as by Pock and Chambolle (2011)."""

    def __init__(self, rows: sparse.csr_array) -> None:
        sums = abs(rows).sum(axis=1)
        self.order = np.argsort(np.diff(rows.indptr), kind="stable")
        self.factors = 1 / np.sqrt(np.where(sums > 0, sums, 1)[self.order])

    def times(self, values: Vector) -> Vector:
        return values[self.order] * self.factors

    def over(self, values: Vector) -> Vector:
        return values[self.order] / self.factors

    def restore(self, point: Vector) -> Vector:
        values = np.empty_like(point)
        values[self.order] = point * self.factors
        return values


def guess_solution(program: Program, budget: Budget) -> Guess | None:
    """A point in the program's units, or None if the steps diverge."""
    matrix, cost, start, lower, upper = program.linear_part()
    m, n = matrix.shape
    rows, columns = Layout(matrix), Layout(matrix.T.tocsr())
    matrix = matrix[rows.order][:, columns.order]
    matrix.data *= np.repeat(rows.factors, np.diff(matrix.indptr)) * columns.factors[matrix.indices]
    x, x_lower, x_upper = map(columns.over, (start, lower[:n], upper[:n]))
    primal = Side(matrix.T.tocsr(), x, x_lower, x_upper, columns.times(cost))
    dual = Side(matrix, np.zeros(m), rows.times(lower[n:]), rows.times(upper[n:]), np.zeros(m))
    found = _iterate(primal, dual, min(SWEEPS * math.sqrt(m), MOST_SWEEPS), budget)
    if found is None:
        return None
    return Guess(columns.restore(found.x), rows.restore(found.y), found.balance, found.sweeps)


def _iterate(primal: Side, dual: Side, most: float, budget: Budget) -> Guess | None:
    x, y = primal.restart(), dual.restart()
    balance, sweeps = 1.0, 0
    while sweeps < most and budget.remains():
        count = int(min(max(SHORTEST_RUN, RUN_SHARE * sweeps), LONGEST_RUN))
        sweep(primal, dual, STEP / balance, STEP * balance, count - 1)
        settle(primal, dual, STEP / balance, STEP * balance)
        sweeps += count
        last_x, last_y, x, y = x, y, primal.restart(), dual.restart()
        if not (np.isfinite(x).all() and np.isfinite(y).all()):
            return None
        x_change, y_change = norm(x - last_x), norm(y - last_y)
        if x_change > 0 < y_change:
            balance = math.sqrt(balance * y_change / x_change)
        if not 1 / DIVERGED < balance < DIVERGED:
            return None
        if x_change <= SETTLED * norm(x) and y_change <= SETTLED * norm(y):
            break
    return Guess(x, y, balanced(x, y, balance), sweeps)


def balanced(x: Vector, y: Vector, balance: float = 1) -> float:
    """Temper a balance by the ratio of the sizes of y and x."""
    return math.sqrt(balance * norm(y) / norm(x)) if norm(x) > 0 < norm(y) else balance
