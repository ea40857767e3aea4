"""Two solvers, problem by problem (Morales 2002; Byrd and Waltz 2007, section 6)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pasabench.analysis.comparison import Comparison
from pasabench.arrays import Vector


@dataclass(frozen=True)
class Pair:
    """A comparison of two solvers alone, so a third one neither excludes nor hides a problem."""

    comparison: Comparison
    problems: NDArray[np.object_]
    """The commonly solved problems, by decreasing size of their bars."""
    bars: Vector
    """log2(second's cost / first's cost): positive where the first solver is better."""

    @property
    def solvers(self) -> tuple[str, ...]:
        return self.comparison.solvers

    def areas(self) -> dict[str, float]:
        """For each solver, the total size of the bars on which it is better."""
        first, second = self.solvers
        sizes = np.abs(self.bars)
        return {first: float(sizes[self.bars > 0].sum()), second: float(sizes[self.bars < 0].sum())}

    def ratio(self, solver: str) -> float:
        """The geometric mean of this solver's cost over the other's, where both solved."""
        if not len(self.bars):
            return math.nan
        sign = -1 if solver == self.solvers[0] else 1
        return float(2 ** (sign * self.bars.mean()))


def make_pair(comparison: Comparison) -> Pair:
    common = np.isfinite(comparison.cost).all(axis=1)
    first, second = comparison.cost[common].T
    factors = np.maximum(first, second) / np.minimum(first, second)
    order = np.argsort(-factors, kind="stable")
    bars = np.sign(second - first) * np.log2(factors)
    return Pair(comparison, comparison.problems[common][order], bars[order])
