"""Solvers side by side: the same problems, the same solutions, and the statistics on them.

`report/assets/statistics.js` repeats these rules for the interactive report.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from pasabench.analysis.grid import Grid, State
from pasabench.analysis.metrics import Metric
from pasabench.analysis.same_solution import objectives_agree
from pasabench.analysis.totals import without_restarts
from pasabench.arrays import Mask, Vector
from pasabench.sizes import SIZE_BANDS

VIRTUAL_BEST = "virtual best"
SMALL_BAND = next(iter(SIZE_BANDS))
_PER_RUN = ("cost", "charge", "restarts")


class SameSolution(StrEnum):
    """What happens to a problem that two solvers solved with different objectives."""

    ALL = "all"
    """It is excluded."""
    BEST = "best"
    """It stays, and the worse run counts as a failure."""
    OFF = "off"


@dataclass(frozen=True)
class Disagreement:
    problem: str
    objectives: dict[str, float]
    """Of the solvers that solved it, the lowest first."""
    worse: tuple[str, ...]
    """The solvers that do not agree with the lowest."""


@dataclass(frozen=True)
class Steps:
    """A right-continuous step function: `shares[k]` holds from `points[k]` on, and 0 before."""

    points: Vector
    shares: Vector


@dataclass(frozen=True)
class CostTable:
    metric: Metric
    solvers: tuple[str, ...]
    problems: NDArray[np.object_]
    """The compared problems: the rows of the arrays."""
    n: Vector
    bands: NDArray[np.str_]
    cost: Vector
    """At least the floor, and infinite for a failure."""
    charge: Vector
    """As `cost`, with the finite price of a failure that a mean needs."""
    restarts: Vector
    disagreements: tuple[Disagreement, ...]
    excluded: tuple[str, ...]
    unsupported: int
    """How many other problems are left out because a solver does not support them."""
    incomplete: int
    """How many others are left out because a solver's record, or its cost, is missing."""
    lacking: dict[str, str]
    """The solvers that cause that, each with the first such problem."""
    left_out: dict[str, str]
    """The selected solvers that take no part, each with the reason."""

    @property
    def compared(self) -> int:
        return len(self.problems)

    @property
    def small(self) -> int:
        """How many of the compared problems are in the lowest size band."""
        return int((self.bands == SMALL_BAND).sum())

    @property
    def is_mostly_small(self) -> bool:
        return 2 * self.small > self.compared

    @property
    def ratios(self) -> Vector:
        """Dolan and Moré's performance ratios: cost over the problem's least cost."""
        best = self.cost.min(axis=1, keepdims=True, initial=np.inf)
        return np.asarray(self.cost / np.where(np.isfinite(best), best, 1.0))

    def solved(self) -> dict[str, int]:
        return dict(zip(self.solvers, np.isfinite(self.cost).sum(axis=0).tolist(), strict=True))

    def solved_without_restarts(self) -> dict[str, int | None]:
        columns = zip(self.solvers, self.restarts.T, np.isfinite(self.cost).T, strict=True)
        return {name: without_restarts(restarts[solved]) for name, restarts, solved in columns}

    def of_columns(self, columns: Sequence[int]) -> "CostTable":
        cells = {name: getattr(self, name)[:, columns] for name in _PER_RUN}
        return replace(self, solvers=tuple(self.solvers[k] for k in columns), **cells)

    def virtual_best(self) -> "CostTable":
        """The table of one solver that makes the cheapest run on each problem."""
        if not self.solvers:
            return self
        cheapest = np.lexsort((self.restarts, self.charge, self.cost))[:, :1]
        rows = np.arange(self.compared)[:, None]
        cells = {name: getattr(self, name)[rows, cheapest] for name in _PER_RUN}
        return replace(self, solvers=(VIRTUAL_BEST,), **cells)

    def wins(self) -> dict[str, float]:
        """The profile's value at ratio 1. A tie is a win for every tied solver."""
        return self._means(self.ratios == 1)

    def shifted_geometric_means(self) -> dict[str, float]:
        shift = self.metric.shift
        means = self._means(np.log1p(self.charge / shift))
        return {name: shift * math.expm1(mean) for name, mean in means.items()}

    def performance_profiles(self) -> dict[str, Steps]:
        """The share of problems solved within each factor of the best (Dolan and Moré 2002)."""
        return self._distributions(self.ratios)

    @property
    def budget_is_per_variable(self) -> bool:
        return self.metric.name == "nf" and bool(np.isfinite(self.n).all())

    def data_profiles(self) -> dict[str, Steps]:
        """The share solved within each budget, `nf` in units of n + 1 (Moré and Wild 2009)."""
        unit = self.n[:, None] + 1 if self.budget_is_per_variable else 1.0
        return self._distributions(self.cost / unit)

    def _means(self, values: Vector | Mask) -> dict[str, float]:
        means = values.mean(axis=0).tolist() if self.compared else [math.nan] * len(self.solvers)
        return dict(zip(self.solvers, means, strict=True))

    def _distributions(self, values: Vector) -> dict[str, Steps]:
        steps = {}
        for name, column in zip(self.solvers, values.T, strict=True):
            points, counts = np.unique(column[np.isfinite(column)], return_counts=True)
            steps[name] = Steps(points, counts.cumsum() / max(self.compared, 1))
        return steps


def compare(grid: Grid, same_solution: SameSolution, tol: float) -> CostTable:
    """Compare the grid's solvers on the problems that all of them support and were run on."""
    left_out = _left_out(grid)
    grid = grid.of_solvers([name for name in grid.solvers if name not in left_out])
    worse = _worse_than_best(grid.objective, tol) & (same_solution != SameSolution.OFF)
    disputed = worse.any(axis=1)
    excluded = disputed & (same_solution == SameSolution.ALL)
    unsupported = ~excluded & (grid.state == State.UNSUPPORTED).any(axis=1)
    unmeasured = (grid.state == State.MISSING) | (grid.solved & np.isnan(grid.cost))
    incomplete = ~excluded & ~unsupported & unmeasured.any(axis=1)
    kept = ~(excluded | unsupported | incomplete) & bool(grid.solvers)
    cost = np.where(grid.solved & ~worse, np.maximum(grid.cost, grid.metric.floor), np.inf)
    return CostTable(
        metric=grid.metric,
        solvers=grid.solvers,
        problems=grid.problems[kept],
        n=grid.n[kept],
        bands=grid.bands[kept],
        cost=cost[kept],
        charge=_charges(grid.of_rows(kept), cost[kept]),
        restarts=grid.restarts[kept],
        disagreements=tuple(_disagreement(grid, row, worse) for row in np.flatnonzero(disputed)),
        excluded=tuple(grid.problems[excluded]),
        unsupported=int(unsupported.sum()) if grid.solvers else len(grid.problems),
        incomplete=int(incomplete.sum()),
        lacking={
            name: grid.problems[gaps][0]
            for name, gaps in zip(grid.solvers, unmeasured.T & incomplete, strict=True)
            if gaps.any()
        },
        left_out=left_out,
    )


def _charges(grid: Grid, cost: Vector) -> Vector:
    """A failure costs the most of: the time limit, its own record, and the dearest success."""
    solved = np.isfinite(cost)
    dearest = np.fmax.reduce(cost[solved], initial=np.nan)
    limit = grid.time_limit[:, None] if grid.metric.name == "time" else np.nan
    recorded = np.maximum(grid.cost, grid.metric.floor)
    return np.where(solved, cost, np.fmax(np.fmax(limit, recorded), dearest))


def _left_out(grid: Grid) -> dict[str, str]:
    reasons = {}
    for column, name in enumerate(grid.solvers):
        state, solved = grid.state[:, column], grid.solved[:, column]
        if (state == State.MISSING).all():
            reasons[name] = "has no record on these problems"
        # A problem that fails to load is an error for every solver, and no sign of support.
        elif (state == State.UNSUPPORTED).any() and (state <= State.BROKE).all():
            reasons[name] = "does not support these problems"
        elif solved.any() and np.isnan(grid.cost[solved, column]).all():
            reasons[name] = f"does not record {grid.metric.name}"
    return reasons


def _worse_than_best(objective: Vector, tol: float) -> Mask:
    """If a problem's lowest and highest objectives agree, so does every pair between them."""
    best = np.fmin.reduce(objective, axis=1, keepdims=True, initial=np.nan)
    with np.errstate(over="ignore"):
        return np.asarray(np.isfinite(objective) & ~objectives_agree(objective, best, tol))


def _disagreement(grid: Grid, row: np.intp, worse: Mask) -> Disagreement:
    objectives = grid.objective[row]
    columns = np.argsort(objectives, kind="stable")[: np.isfinite(objectives).sum()]
    return Disagreement(
        grid.problems[row],
        {grid.solvers[column]: float(objectives[column]) for column in columns},
        tuple(grid.solvers[column] for column in columns if worse[row, column]),
    )
