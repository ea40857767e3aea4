"""What the adapters of several outside solvers need."""

import ctypes
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np
from scipy import sparse

from pasabench.arrays import Indices, row_numbers
from pasabench.errors import InputError
from pasabench.problems.problem import Problem
from pasabench.problems.program import QuadraticProgram
from pasabench.record import Scalar
from pasabench.solvers.base import Budget, Solution, Solver
from pasabench.solvers.options import convert


@dataclass(frozen=True)
class Call:
    """A solve that is ready to start."""

    run: Callable[[], Any]
    """The solver's own calls and nothing else, since this is what is timed."""
    read: Callable[[Any], Solution]
    """Converts what `run` returned."""


def calling_solver(prepare: Callable[[Problem, Any, Budget], Call], **fields: Any) -> Solver:
    def solve(given: Call | Problem, options: Any, budget: Budget) -> Any:
        if isinstance(given, Call):
            return given.run()
        # A user's adapter that wraps this solver passes the problem itself.
        call = prepare(given, options, replace(budget, time_limit=budget.seconds_left()))
        return call.read(call.run())

    return Solver(solve, prepare=prepare, finish=lambda call, found: call.read(found), **fields)


def import_optional(module: str, package: str) -> ModuleType:
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        if error.name not in (module, module.partition(".")[0]):
            raise
        raise InputError(
            f"this solver needs {package}, of the extra `peers`. Run: pip install {package}"
        ) from None


def time_limit(budget: Budget) -> float:
    """The whole limit, since the clock starts after the preparation. Solvers want it finite."""
    return float(np.clip(budget.time_limit, 1e-9, 1e9))


def count_equations(problem: Problem) -> int:
    return int(np.count_nonzero(problem.con_lower == problem.con_upper))


def coordinates(pattern: tuple[Indices, Indices]) -> tuple[Indices, Indices]:
    """The row and the column of each entry."""
    return row_numbers(pattern[0]), pattern[1]


def readings(text: str, kinds: tuple[type, ...] = (int, float, str)) -> Iterator[Scalar]:
    """The text in each type that it can stand for, to try on a solver that tells no types."""
    for kind in kinds:
        with suppress(InputError):
            yield convert("", text, kind)


def trivial_problem() -> Problem:
    """Minimize x²/2 on [1, 2]: enough for a solver to try its options on."""
    none = np.zeros(0)
    program = QuadraticProgram(
        hessian=sparse.csr_array([[1.0]]),
        cost=np.zeros(1),
        constant=0.0,
        matrix=sparse.csr_array((0, 1)),
        con_lower=none,
        con_upper=none,
        lower=np.array([1.0]),
        upper=np.array([2.0]),
    )
    return program.as_problem("trivial")


@contextmanager
def native_output_dropped() -> Iterator[None]:
    """Solvers complain about an option from C, whatever their print level."""
    sys.stdout.flush()
    saved = os.dup(1)
    try:
        with open(os.devnull, "wb") as sink:
            os.dup2(sink.fileno(), 1)
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
