"""One solver on one problem, in this process: timed, checked, and tightened if need be."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from functools import cache
from numbers import Real
from os import PathLike
from time import perf_counter
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from pasabench.arrays import Vector
from pasabench.errors import InputError, unknown
from pasabench.harness.measure.check import Point, matches_optimum, point_residuals
from pasabench.harness.measure.multipliers import fit_multipliers
from pasabench.problems.evaluator import Evaluator
from pasabench.problems.problem import Problem
from pasabench.record import CRITERIA, Record, Scalar, Status, format_params
from pasabench.solvers.base import Budget, Log, Outcome, Solution
from pasabench.solvers.registry import NamedSolver, resolve

MOST_RETRIES = 2
TIGHTENING = 100

_COUNTERS = ("nf", "ng", "nc", "nj", "nh")
_STATUS_IF_REJECTED = {
    Outcome.CONVERGED: Status.INACCURATE,
    Outcome.STALLED: Status.INACCURATE,
    Outcome.INFEASIBLE: Status.INFEASIBLE,
    Outcome.UNBOUNDED: Status.UNBOUNDED,
    Outcome.ITERATION_LIMIT: Status.ITERATION_LIMIT,
    Outcome.TIME_LIMIT: Status.TIME_LIMIT,
    Outcome.ERROR: Status.ERROR,
    Outcome.UNSUPPORTED: Status.UNSUPPORTED,
}
_being_timed: list[Evaluator] = []


@dataclass(kw_only=True)
class Result(Record):
    """A record with the point and the multipliers. Fields in `extra` read as attributes too."""

    x: Vector | None = field(default=None, repr=False)
    y: Vector | None = field(default=None, repr=False)

    def __getattr__(self, name: str) -> Any:
        if name == "class":
            return self.problem_class
        try:
            return self.__dict__["extra"][name]
        except KeyError:
            raise AttributeError(f"this result has no field {name!r}") from None

    def record(self) -> Record:
        return Record(**{entry.name: getattr(self, entry.name) for entry in fields(Record)})


@dataclass(frozen=True)
class Terms:
    """What every solver is held to."""

    tol: float = 1e-6
    time_limit: float = 60.0
    criterion: str = "scaled"

    def __post_init__(self) -> None:
        if not (isinstance(self.tol, Real) and 0 < self.tol < math.inf):
            raise InputError(f"tol is {self.tol!r}. Give a positive number, such as 1e-6.")
        if not (isinstance(self.time_limit, Real) and self.time_limit > 0):
            raise InputError(f"time_limit is {self.time_limit!r}. Give a positive time in seconds.")
        if self.criterion not in CRITERIA:
            raise unknown("criterion", str(self.criterion), CRITERIA)


@dataclass(frozen=True)
class Run:
    """A solver and a problem under given terms."""

    problem: Problem
    solver: NamedSolver
    terms: Terms
    log: Log | None = None
    raise_errors: bool = False
    """Let a solver's exception through, in place of recording it."""

    def checked(self, retries: int = 0) -> Result:
        """Tighten while a claimed success fails the check. The last attempt counts."""
        while True:
            result = self.attempt(retries)
            is_false_claim = result.claimed and result.status == Status.INACCURATE
            if not is_false_claim or retries >= MOST_RETRIES:
                return result
            retries += 1

    def attempt(self, retries: int = 0) -> Result:
        """One timed solve with the solver's own tolerance tightened `retries` times, checked."""
        problem = self.problem
        if problem.problem_class not in self.solver.solver.classes:
            return self._result(Status.UNSUPPORTED, f"takes no {problem.problem_class} problems")
        if problem.has_crossed_bounds:
            return self._result(Status.INFEASIBLE, "not run: a lower bound is above its upper one")
        try:
            if (refusal := self.solver.solver.refusal) and (reason := refusal(problem)):
                return self._result(Status.UNSUPPORTED, reason)
            _reset(problem.evaluator)
            before = {name: getattr(problem.evaluator, name) for name in _COUNTERS}
            solution, seconds = self.timed(retries)
            counts = {name: getattr(problem.evaluator, name) - before[name] for name in before}
            result = self._judge(solution, seconds)
        except Exception as error:
            if self.raise_errors:
                raise
            status = Status.MEMORY_LIMIT if isinstance(error, MemoryError) else Status.ERROR
            return replace(
                self._result(status, f"{type(error).__name__}: {error}"), retries=retries
            )
        return replace(result, retries=retries, **counts)

    def timed(self, retries: int = 0) -> tuple[Solution, float]:
        """The unchecked answer and its wall time, less that of building sparsity patterns."""
        terms, evaluator = self.terms, self.problem.evaluator
        solve, options = self.solver.solver.solve, self.solver.options
        _reset(evaluator)
        with _timing(evaluator), np.errstate(all="ignore"):
            tol = terms.tol / TIGHTENING**retries
            budget = Budget(tol, terms.time_limit, terms.criterion, self.log)
            prepare, finish = self.solver.solver.prepare, self.solver.solver.finish
            given = prepare(self.problem, options, budget) if prepare else self.problem
            built_before = evaluator.structure_seconds
            budget = replace(budget, start=perf_counter())
            solution = solve(given, options, budget)
            seconds = perf_counter() - budget.start
            if finish:
                solution = finish(given, solution)
        return solution, seconds - (evaluator.structure_seconds - built_before)

    def _judge(self, solution: Solution, seconds: float) -> Result:
        if not isinstance(solution, Solution):
            raise TypeError(f"the solver returned {type(solution).__name__}, not a Solution")
        outcome = Outcome(solution.outcome)
        result = self._result(_STATUS_IF_REJECTED[outcome], str(solution.message or outcome))
        if outcome == Outcome.UNSUPPORTED:
            return result
        result.time, result.samples = seconds, [seconds]
        result.iterations = None if solution.iterations is None else int(solution.iterations)
        result.claimed = outcome == Outcome.CONVERGED
        result.extra |= _plain(solution.extra)
        result.restarts = int(solution.restarts or solution.extra.get("restarts", 0))
        if solution.x is not None:
            self._measure(result, solution)
        worst = np.max([result.primal, result.dual, result.complementarity])
        is_finite = math.isfinite(worst) and math.isfinite(result.objective)
        tol = self.terms.tol
        if seconds > self.terms.time_limit:
            result.status = Status.TIME_LIMIT
        elif is_finite and worst <= tol and matches_optimum(self.problem, result.objective, tol):
            result.status = Status.SOLVED
        elif not is_finite and result.status == Status.INACCURATE:
            result.status = Status.ERROR
            result.solver_status += " (no point with finite values was returned)"
        return result

    def _measure(self, result: Result, solution: Solution) -> None:
        problem = self.problem
        result.x = _sized("x", solution.x, problem.n)
        _reset(problem.evaluator)
        with np.errstate(all="ignore"):
            point = Point.evaluate(problem, result.x)
            if solution.y is None:
                result.y = fit_multipliers(point, self.terms.tol)
            else:
                result.y = _sized("y", solution.y, problem.m)
            result.objective = point.objective
            found = point_residuals(point, result.y, self.terms.criterion)
            result.primal, result.dual, result.complementarity = found
            if problem.judge:
                result.extra |= _plain(problem.judge(result.x))

    def _result(self, status: Status, message: str) -> Result:
        problem = self.problem
        return Result(
            problem=problem.name,
            params=format_params(problem.params),
            problem_class=problem.problem_class,
            n=problem.n,
            m=problem.m,
            solver=self.solver.name,
            status=status,
            solver_status=message,
            extra=dict(problem.marks),
        )


def solve(
    problem: Problem,
    solver: str | PathLike[str] = "pasa",
    tol: float = 1e-6,
    time_limit: float = 60.0,
    options: Mapping[str, Any] | None = None,
    *,
    criterion: str = "scaled",
    log: Log | None = None,
) -> Result:
    """Solve `problem` on one thread of this process, and check the answer.

    `solver` is a name from `pasabench list solvers`, or the path of an adapter or a variant.
    `log` is called with one row of named values per iteration. A solver's failure is a result,
    and only bad arguments raise (`InputError`).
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


@contextmanager
def _timing(evaluator: Evaluator) -> Iterator[None]:
    _being_timed.append(evaluator)
    try:
        yield
    finally:
        _being_timed.remove(evaluator)


def _reset(evaluator: Evaluator) -> None:
    """Start the counts anew, unless an adapter that is being counted has called `solve`."""
    if evaluator not in _being_timed:
        evaluator.reset()


def _sized(name: str, values: object, size: int) -> Vector:
    vector = np.array(values, dtype=float).reshape(-1)
    if vector.size != size:
        raise ValueError(f"the solver returned {name} with {vector.size} entries, not {size}")
    return vector


def _plain(values: Mapping[str, Any]) -> dict[str, Scalar]:
    """The values as Python's own scalars, which JSON can hold."""
    items = {k: v.item() if isinstance(v, np.generic) else v for k, v in values.items()}
    return {str(k): v if isinstance(v, Scalar) else str(v) for k, v in items.items()}
