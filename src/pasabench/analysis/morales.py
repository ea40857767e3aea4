"""Two solvers, problem by problem (Morales 2002; Byrd and Waltz 2007, section 6)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pasabench.analysis.bootstrap import mean_interval
from pasabench.analysis.costs import CostTable
from pasabench.arrays import Vector
from pasabench.sizes import SIZE_BANDS


@dataclass(frozen=True)
class Pair:
    """A comparison of two solvers alone, so a third one neither excludes nor hides a problem."""

    costs: CostTable
    rows: NDArray[np.intp]
    """The commonly solved problems, by decreasing size of their bars."""
    bars: Vector
    """log2(second's cost / first's cost): positive where the first solver is better."""

    @property
    def solvers(self) -> tuple[str, ...]:
        return self.costs.solvers

    @property
    def problems(self) -> NDArray[np.object_]:
        return self.costs.problems[self.rows]

    @cached_property
    def sizes(self) -> dict[str, "Pair"]:
        """The bars of each size band that has any."""
        bands = self.costs.bands[self.rows]
        return {
            name: replace(self, rows=self.rows[chosen], bars=self.bars[chosen])
            for name in SIZE_BANDS
            if (chosen := bands == name).any()
        }

    def areas(self) -> dict[str, float]:
        """For each solver, the total size of the bars on which it is better."""
        first, second = self.solvers
        sizes = np.abs(self.bars)
        return {first: float(sizes[self.bars > 0].sum()), second: float(sizes[self.bars < 0].sum())}

    def ratio(self, solver: str) -> float:
        """The geometric mean of this solver's cost over the other's, where both solved."""
        return self._as_ratio(self.bars.mean(), solver) if len(self.bars) else math.nan

    def worst_ratio(self, solver: str) -> float:
        """The largest of the ratios that `ratio` averages."""
        return max((self._as_ratio(height, solver) for height in self.bars), default=math.nan)

    def interval(self, solver: str) -> tuple[float, float]:
        """The 95% interval of `ratio`, from resampling the problems."""
        low, high = sorted(self._as_ratio(end, solver) for end in self._mean_interval)
        return low, high

    @cached_property
    def _mean_interval(self) -> tuple[float, float]:
        return mean_interval(self.bars)

    def _as_ratio(self, height: float, solver: str) -> float:
        return float(np.exp2(-height if solver == self.solvers[0] else height))


def make_pair(costs: CostTable) -> Pair:
    common = np.flatnonzero(np.isfinite(costs.cost).all(axis=1))
    first, second = costs.cost[common].T
    factors = np.maximum(first, second) / np.minimum(first, second)
    order = np.argsort(-factors, kind="stable")
    bars = np.sign(second - first) * np.log2(factors)
    return Pair(costs, common[order], bars[order])
