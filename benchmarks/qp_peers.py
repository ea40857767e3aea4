"""Each QP peer's recorded time against its own calls: `python -m benchmarks.qp_peers`.

The problems are Maros and Meszaros's with n + m <= 1000. The peer's own functions are wrapped in
a stopwatch, so both times come from the same solve, and the ratio is the median of the samples.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from statistics import geometric_mean, median
from time import perf_counter
from typing import Any
from unittest.mock import patch

import clarabel
import click
import highspy
import osqp
import piqp

import pasabench
from pasabench.problems.catalog import Selection, select

TARGET = 1.15
LARGEST = 1000
OWN_CALLS = {
    "piqp": [
        (kind, name)
        for kind in (piqp.SparseSolver, piqp.DenseSolver)
        for name in ("setup", "solve")
    ],
    "clarabel": [(clarabel.DefaultSolver, "solve"), (clarabel, "DefaultSolver")],
    "osqp": [(osqp.OSQP, "setup"), (osqp.OSQP, "solve")],
    "highs": [(highspy.Highs, "run")],
}


@contextmanager
def stopwatch(solver: str) -> Iterator[list[float]]:
    """The seconds of each of the solver's own calls."""
    spans: list[float] = []

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **named: Any) -> Any:
            start = perf_counter()
            result = function(*arguments, **named)
            spans.append(perf_counter() - start)
            return result

        return call

    with ExitStack() as stack:
        for owner, name in OWN_CALLS[solver]:
            stack.enter_context(patch.object(owner, name, timed(getattr(owner, name))))
        yield spans


def ratio(problem: pasabench.Problem, solver: str, samples: int, time_limit: float) -> float:
    """NaN if the problem is not solved."""
    ratios = []
    with stopwatch(solver) as spans:
        for _ in range(samples + 1):
            spans.clear()
            result = pasabench.solve(problem, solver, time_limit=time_limit)
            if result.status != "solved":
                return math.nan
            calls_per_attempt = len(spans) // (result.retries + 1)
            ratios.append(result.time / sum(spans[-calls_per_attempt:]))
    return median(ratios[1:])


@click.command(help=__doc__)
@click.option("--samples", type=click.IntRange(1), default=5, show_default=True)
@click.option("--time-limit", default=0.5, show_default=True)
def main(samples: int, time_limit: float) -> None:
    specs = select(Selection(["maros-meszaros"]))
    problems = [spec.load() for spec in specs if spec.n + spec.m <= LARGEST]
    for solver in OWN_CALLS:
        ratios = {problem.name: ratio(problem, solver, samples, time_limit) for problem in problems}
        solved = {name: value for name, value in ratios.items() if not math.isnan(value)}
        worst = max(solved, key=solved.__getitem__)
        print(
            f"{solver:9} recorded over own: {geometric_mean(solved.values()):.3f} in the geometric"
            f" mean (target {TARGET}), and {solved[worst]:.3f} at worst, on {worst};"
            f" {len(solved)} of {len(problems)} solved"
        )


if __name__ == "__main__":
    main()
