"""One solver on one problem, in this process: prepared, timed, checked, and tightened."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import numpy as np

from pasabench.harness.measure.clocks import Sample, Stopwatch
from pasabench.harness.measure.result import Result
from pasabench.harness.measure.sampling import disturbs_a_failure
from pasabench.harness.measure.terms import Terms
from pasabench.harness.measure.verdict import judge
from pasabench.problems.evaluator import Evaluator
from pasabench.problems.problem import Problem
from pasabench.record import Status, format_params, is_success
from pasabench.solvers.base import Budget, Log, Outcome, Solution
from pasabench.solvers.registry import NamedSolver
from pasabench.usercode import raised_at

MOST_RETRIES = 2
TIGHTENING = 100

_COUNTERS = ("nf", "ng", "nc", "nj", "nh")
_being_counted: list[Evaluator] = []
"""An adapter may call `pasabench.solve`, whose runs and checks it is then charged for."""


@dataclass
class Run:
    """A solver and a problem under given terms."""

    problem: Problem
    solver: NamedSolver
    terms: Terms
    log: Log | None = None
    raise_errors: bool = False
    """Let a solver's exception through, in place of recording it."""
    announce: Callable[[bool], None] = lambda is_timed: None
    """Called as a timed span begins and ends, so that only these meet the time limit."""
    retries: int = 0
    """How often the solver's own tolerance is tightened."""
    sample: Sample | None = None
    """The clocks of the last solve."""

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
        problem, solver = self.problem, self.solver.solver
        self.retries, self.sample = retries, None
        if problem.problem_class not in solver.classes:
            return self._result(Status.UNSUPPORTED, f"takes no {problem.problem_class} problems")
        if problem.has_crossed_bounds:
            return self._result(Status.INFEASIBLE, "not run: a lower bound is above its upper one")
        try:
            if solver.refusal and (reason := solver.refusal(problem)):
                return self._result(Status.UNSUPPORTED, reason)
            return self._judged(*self._solve())
        except Exception as error:
            if self.raise_errors:
                raise
            return self._failure(error)

    def repeated(self, checked: Result | None) -> tuple[Sample, Result]:
        """Another solve, which must succeed too. Only an answer unlike `checked` is checked."""
        solution, sample, counts = self._solve()
        is_solved = checked is not None and checked.status == Status.SOLVED
        if checked and is_solved and np.array_equal(np.asarray(solution.x), np.asarray(checked.x)):
            return sample, checked
        result = self._judged(solution, sample, counts)
        if not is_success(result.to_dict()):
            raise RuntimeError(f"{result.status}: {result.solver_status}")
        return sample, result

    def _solve(self) -> tuple[Solution, Sample, dict[str, int]]:
        """The unchecked answer, its clocks, and the evaluations of all three steps."""
        solver, evaluator = self.solver.solver, self.problem.evaluator
        counts = dict.fromkeys(_COUNTERS, 0)
        given: Any = self.problem
        began = perf_counter()
        if solver.prepare:
            with _counting(evaluator, counts):
                given = solver.prepare(self.problem, self.solver.options, self._budget())
        prepared = perf_counter() - began if solver.prepare else 0.0
        with _counting(evaluator, counts):
            solution, sample, building = self._timed(given)
            if solver.finish:
                began = perf_counter()
                solution = solver.finish(given, solution)
                prepared += perf_counter() - began
        # Building a sparsity pattern, which happens once, must not use up the solver's time.
        if sample.seconds <= self.terms.time_limit < sample.seconds + building:
            return self._solve()
        if not isinstance(solution, Solution):
            raise TypeError(f"the solver returned {type(solution).__name__}, not a Solution")
        self.sample = sample._replace(prepare=prepared)
        return solution, self.sample, counts

    def _timed(self, given: Any) -> tuple[Any, Sample, float]:
        """What `solve` returns, its clocks without the building of sparsity patterns, and that."""
        solve, options = self.solver.solver.solve, self.solver.options
        built_before = self.problem.evaluator.structure_seconds
        self.announce(True)
        try:
            watch = Stopwatch()
            watch.start()
            budget = self._budget()
            answer = solve(given, options, budget)
            sample = watch.stop(budget.start)
        finally:
            self.announce(False)
        building = self.problem.evaluator.structure_seconds - built_before
        return answer, sample.without(building), building

    def _budget(self) -> Budget:
        terms = self.terms
        tol = terms.tol / TIGHTENING**self.retries
        return Budget(tol, terms.time_limit, terms.criterion, self.log)

    def _judged(self, solution: Solution, sample: Sample, counts: dict[str, int]) -> Result:
        result = self._result(Status.UNSUPPORTED, str(solution.message or solution.outcome))
        if solution.outcome == Outcome.UNSUPPORTED:
            return result
        result.time, result.samples = sample.seconds, [sample.seconds]
        result.cpu_time, result.prepare_time = sample.cpu, sample.prepare
        _forget(self.problem.evaluator)
        judge(result, solution, self.problem, self.terms)
        is_ranked = is_success(result.to_dict())
        result.disturbed = (
            sample.is_disturbed if is_ranked else disturbs_a_failure(sample.seconds, sample.lost)
        )
        return replace(result, **counts)  # type: ignore[arg-type]

    def _failure(self, error: Exception) -> Result:
        status = Status.MEMORY_LIMIT if isinstance(error, MemoryError) else Status.ERROR
        place = raised_at(error)
        result = self._result(status, f"{type(error).__name__}: {error} ({place})")
        result.extra["raised_at"] = place
        result.traceback = "".join(traceback.format_exception(error))
        return result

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
            retries=self.retries,
            extra=dict(problem.marks),
        )


@contextmanager
def _counting(evaluator: Evaluator, counts: dict[str, int]) -> Iterator[None]:
    """Adds a step's evaluations to `counts`. It gains nothing from what was evaluated before."""
    _forget(evaluator)
    before = {name: getattr(evaluator, name) for name in counts}
    _being_counted.append(evaluator)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        _being_counted.remove(evaluator)
    for name in counts:
        counts[name] += getattr(evaluator, name) - before[name]


def _forget(evaluator: Evaluator) -> None:
    if evaluator not in _being_counted:
        evaluator.reset()
