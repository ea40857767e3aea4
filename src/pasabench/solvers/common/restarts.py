"""Second chances: another start for a run that cannot begin or go on, and the best of all tries."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.base import Outcome, Solution

_CONCLUSIVE = (Outcome.CONVERGED, Outcome.UNBOUNDED)


class Attempt(NamedTuple):
    """How one attempt ended."""

    solution: Solution
    objective: float
    infeasibility: float
    """The primal residual."""

    def improves_on(self, other: "Attempt", tol: float) -> bool:
        """Between equally infeasible points, a verdict is worth more than a lower objective."""
        if self.solution.outcome in _CONCLUSIVE:
            return True
        own, others = max(self.infeasibility, tol), max(other.infeasibility, tol)
        if abs(own - others) > tol * others:
            return own < others
        return self._rank() < other._rank()

    def _rank(self) -> tuple[bool, float]:
        return self.solution.outcome != Outcome.INFEASIBLE, self.objective


def best_attempt(
    run: Callable[[], Attempt], restart: Callable[[int, Outcome], bool], most: int, tol: float
) -> Solution:
    """Run, and run again after each restart, of which there are `most` at most.

    `restart(count, outcome)` is told how many came before and how the last attempt ended. It sets
    up the next attempt, or returns False. The answer is the best attempt's, with `restarts` set.
    """
    best = last = run()
    count = 0
    while count < most and last.solution.outcome not in _CONCLUSIVE:
        if not restart(count, last.solution.outcome):
            break
        count += 1
        last = run()
        if last.improves_on(best, tol):
            best = last
    return replace(best.solution, restarts=count) if count else best.solution


def starts_near_x0(problem: Problem, shares: Sequence[float]) -> Iterator[Vector]:
    """x0 within its bounds, then ever further neighbours, for where the functions are undefined."""
    start = np.minimum(np.maximum(problem.x0, problem.lower), problem.upper)
    yield start
    for share in shares:
        yield neighbour(problem, start, share)


def neighbour(problem: Problem, x: Vector, share: float, seed: int = 0) -> Vector:
    """x moved by a share of its size in a fixed irregular direction, and away from the bounds."""
    reach = share * np.minimum(np.maximum(1.0, np.abs(x)), problem.upper - problem.lower)
    moved = x + reach * np.sin((seed + 1.0) * np.arange(1.0, problem.n + 1) ** 2)
    return np.clip(moved, problem.lower + 0.1 * reach, problem.upper - 0.1 * reach)
