"""`pasabench.solve`: one checked run in the caller's process."""

from collections.abc import Mapping
from functools import cache
from os import PathLike
from typing import Any

from threadpoolctl import ThreadpoolController

from pasabench.errors import InputError
from pasabench.harness.measure.result import Result
from pasabench.harness.measure.run import Run
from pasabench.harness.measure.terms import Terms
from pasabench.problems.problem import Problem
from pasabench.solvers.base import Log, Solver
from pasabench.solvers.registry import resolve


def solve(
    problem: Problem,
    solver: str | PathLike[str] | Solver = "pasa",
    tol: float = 1e-6,
    time_limit: float = 60.0,
    options: Mapping[str, Any] | None = None,
    *,
    criterion: str = "scaled",
    log: Log | None = None,
) -> Result:
    """Solve `problem` on one thread of this process, and check the answer.

    `solver` is a name from `pasabench list solvers`, the path of an adapter or a variant, or a
    `Solver`. `log` is called with one row of named values per iteration. A solver's failure is
    a result, and only bad arguments raise (`InputError`).
    """
    if not isinstance(problem, Problem):
        raise InputError(f"{problem!r} is not a Problem. Make one with pasabench.load first.")
    run = Run(problem, resolve(solver, options), Terms(tol, time_limit, criterion), log)
    with _thread_pools(run.solver.name).limit(limits=1):
        return run.checked()


@cache
def _thread_pools(solver_name: str) -> ThreadpoolController:
    """The loaded thread pools. Finding them takes milliseconds, and each solver may add one."""
    return ThreadpoolController()
