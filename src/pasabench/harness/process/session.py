"""The worker's side: it holds one loaded problem, and solves and times it on request."""

import contextlib
import gc
import logging
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from multiprocessing.connection import Connection

import numpy as np
from threadpoolctl import threadpool_limits

from pasabench.arrays import Vector
from pasabench.errors import InputError
from pasabench.harness.measure.machine_speed import PaceMeter
from pasabench.harness.measure.sampling import has_enough_samples, priming_solves
from pasabench.harness.measure.solve import Result, Run, Terms
from pasabench.harness.process.worker import UNTIMED_SECONDS, Reply, Span
from pasabench.harness.schedule.job import Entrant
from pasabench.harness.store.settings import Conditions
from pasabench.problems.problem import Problem
from pasabench.problems.spec import ProblemSpec
from pasabench.record import Scalar, Status
from pasabench.solvers.base import Solution
from pasabench.solvers.registry import NamedSolver

WARM_UP_SECONDS = 0.5
"""A solver's first call in a process counts only if it is too long for its start-up to show."""

_GRACE_SECONDS = 0.5
_GRACE_SHARE = 0.05
_solvers: dict[str, NamedSolver] = {}


@dataclass(frozen=True)
class Loaded:
    """What the records of a problem share, or why it could not be loaded."""

    problem_class: str = ""
    n: int | None = None
    m: int | None = None
    convex: bool = False
    marks: Mapping[str, Scalar] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    failure: Status | None = None
    message: str = ""


@dataclass(frozen=True)
class Attempt:
    result: Result
    is_warm: bool = False
    """Whether its time is free of start-up, cache and log costs, and so counts as a sample."""
    paces: Sequence[float] = ()


@dataclass
class Timing:
    """The samples of one solved run."""

    entrant: Entrant
    retries: int
    samples: list[float]
    paces: list[float]
    x: Vector | None
    """The checked point. A repeat that ends elsewhere is checked again."""
    failure: str = ""


@dataclass(frozen=True, kw_only=True)
class _WatchedRun(Run):
    """Tells the parent when each timed span begins and ends, so only these meet the limit."""

    announce: Callable[[Span], None]
    paces: list[float] = field(default_factory=list)
    """The machine's pace in each timed span so far."""

    def timed(self, retries: int = 0) -> tuple[Solution, float]:
        solution, seconds = self._announced(retries)
        building = self.problem.evaluator.structure_seconds
        # Building a sparsity pattern, which happens once, must not use up the solver's time.
        if seconds <= self.terms.time_limit < seconds + building:
            return self._announced(retries)
        return solution, seconds

    def repeated(self, timing: Timing) -> float:
        """The time of another solve. Raises unless it, too, solves the problem."""
        solution, seconds = self.timed(timing.retries)
        if timing.x is None or not np.array_equal(np.asarray(solution.x), timing.x):
            result = self._judge(solution, seconds)
            if result.status != Status.SOLVED:
                raise RuntimeError(f"{result.status}: {result.solver_status}")
            timing.x = result.x
        return seconds

    def _announced(self, retries: int) -> tuple[Solution, float]:
        meter, now = PaceMeter(), time.monotonic()
        hard_limit = self.terms.time_limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS
        self.announce(Span(now + hard_limit, self.solver.name, retries, now))
        try:
            solution, seconds = super().timed(retries)
            self.paces.append(meter.read(seconds))
            return solution, seconds
        finally:
            self.announce(Span(time.monotonic() + UNTIMED_SECONDS, self.solver.name, retries))


class Session:
    def __init__(self, requests: Connection, spans: Connection) -> None:
        self._requests = requests
        self._spans = spans
        self._spec: ProblemSpec | None = None
        self._problem: Problem | None = None
        self._loaded = Loaded()
        self._terms = Terms()
        self._called: set[str] = set()

    def load(self, spec: ProblemSpec, conditions: Conditions) -> Loaded:
        self._terms = Terms(conditions.tol, conditions.time_limit, conditions.criterion)
        if spec == self._spec:
            return self._loaded
        self._spec = self._problem = None
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                self._problem = problem = spec.load()
        except InputError:
            raise
        except Exception as error:
            status = Status.MEMORY_LIMIT if isinstance(error, MemoryError) else Status.ERROR
            return Loaded(failure=status, message=f"{type(error).__name__}: {error}")
        notes = (str(note.message) for note in caught if issubclass(note.category, UserWarning))
        facts = (problem.problem_class, problem.n, problem.m, bool(problem.convex))
        self._spec, self._loaded = spec, Loaded(*facts, dict(problem.marks), tuple(notes))
        return self._loaded

    def attempt(self, entrant: Entrant, retries: int, logged: bool) -> Attempt:
        run = self._run(entrant)
        if logged:
            run = replace(run, log=lambda row: self._requests.send(dict(row)))
        gc.collect()
        modules = len(sys.modules)
        result = run.checked(retries)
        if result.status == Status.UNSUPPORTED:
            return Attempt(result)
        is_warm = self._was_warm(entrant, result.time, modules) and not priming_solves(result.time)
        is_warm &= not logged or result.time > WARM_UP_SECONDS
        return Attempt(result, is_warm, run.paces[-1:] if result.samples else ())

    def sample(self, timings: list[Timing], repeat: int) -> list[Timing]:
        """Repeat the runs in turns, so that a drift in the machine's speed hits them alike."""
        runs = {timing.entrant.name: self._run(timing.entrant) for timing in timings}
        while waiting := [
            timing
            for timing in timings
            if not timing.failure and not has_enough_samples(timing.samples, repeat)
        ]:
            for timing in waiting:
                self._add_sample(runs[timing.entrant.name], timing)
        return timings

    def _add_sample(self, run: _WatchedRun, timing: Timing) -> None:
        modules = len(sys.modules)
        try:
            seconds = run.repeated(timing)
            is_warm = self._was_warm(timing.entrant, seconds, modules)
            for _ in range(priming_solves(timing.samples[0] if timing.samples else seconds)):
                seconds, is_warm = run.repeated(timing), True
        except Exception as error:
            timing.failure = f"{type(error).__name__}: {error}"
            return
        if is_warm:
            timing.samples.append(seconds)
            timing.paces.append(run.paces[-1])

    def _was_warm(self, entrant: Entrant, seconds: float, modules_before: int) -> bool:
        is_first = entrant.key not in self._called
        self._called.add(entrant.key)
        has_imported = len(sys.modules) > modules_before
        return not (is_first and (has_imported or seconds < WARM_UP_SECONDS))

    def _run(self, entrant: Entrant) -> _WatchedRun:
        assert self._problem is not None
        return _WatchedRun(self._problem, _solver(entrant), self._terms, announce=self._spans.send)


def _solver(entrant: Entrant) -> NamedSolver:
    if entrant.key not in _solvers:
        _solvers[entrant.key] = entrant.load()
        threadpool_limits(limits=1)
        gc.freeze()
    return _solvers[entrant.key]


def preload(entrants: Iterable[Entrant]) -> None:
    """Import before the fork. A user's code is left out: its threads would not survive it."""
    for entrant in entrants:
        if not entrant.is_users_code:
            # The worker meets the same error again, and reports it.
            with contextlib.suppress(InputError):
                _solver(entrant)


class _LogAsWarning(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warnings.warn(record.getMessage(), stacklevel=1)


def serve(requests: Connection, spans: Connection) -> None:
    """Answer calls until the parent leaves."""
    logging.getLogger("pasabench").addHandler(_LogAsWarning(logging.WARNING))
    session = Session(requests, spans)
    while True:
        method, args, named = requests.recv()
        try:
            value = method(session, *args, **named)
        except InputError as error:
            value = InputError(str(error))
        requests.send(Reply(value))
