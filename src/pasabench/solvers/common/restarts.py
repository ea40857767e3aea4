"""Another start, for a run that cannot begin or go on where it is."""

import numpy as np

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem


def nudge(problem: Problem, x: Vector, share: float, seed: int = 0) -> Vector:
    """x moved a little in a fixed irregular direction, and away from the bounds."""
    reach = share * np.minimum(np.maximum(1.0, np.abs(x)), problem.upper - problem.lower)
    moved = x + reach * np.sin((seed + 1.0) * np.arange(1.0, problem.n + 1) ** 2)
    return np.clip(moved, problem.lower + 0.1 * reach, problem.upper - 0.1 * reach)
