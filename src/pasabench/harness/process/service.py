"""The worker's side: it holds one loaded problem, and solves and times it on request."""

import contextlib
import gc
import logging
import sys
import time
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from multiprocessing.connection import Connection

from threadpoolctl import threadpool_limits

from pasabench.errors import InputError
from pasabench.harness.measure.clocks import Sample, seconds_waited
from pasabench.harness.measure.result import Result
from pasabench.harness.measure.run import Run
from pasabench.harness.measure.sampling import WARM_UP_SECONDS, Series, priming_solves
from pasabench.harness.measure.terms import Terms
from pasabench.harness.process.instance import Instance
from pasabench.harness.process.solver_spec import SolverSpec
from pasabench.harness.process.worker import UNTIMED_SECONDS, Reply, Span
from pasabench.problems.problem import Problem
from pasabench.problems.spec import ProblemSpec
from pasabench.record import Scalar, Status
from pasabench.solvers.registry import NamedSolver
from pasabench.usercode import raised_at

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
    sample: Sample | None = None
    is_warm: bool = False
    """Whether the sample is free of start-up, cache and log costs, and so counts."""


@dataclass
class Timing:
    """The repeats of one successful run."""

    solver: SolverSpec
    retries: int
    series: Series
    checked: Result | None
    """A repeat with another answer is checked again."""
    failure: str = ""


class Service:
    """Its public methods are what `Worker.call` can call."""

    def __init__(self, requests: Connection, spans: Connection) -> None:
        self._requests, self._spans = requests, spans
        self._held: tuple[ProblemSpec, Problem, Loaded] | None = None
        self._problem: Problem | None = None
        """The held problem, from the present start."""
        self._terms = Terms()
        self._called: set[str] = set()

    def load(self, instance: Instance, terms: Terms) -> Loaded:
        self._terms, self._problem = terms, None
        try:
            if self._held is None or self._held[0] != instance.spec:
                self._held = None
                self._held = (instance.spec, *_load(instance.spec))
            self._problem = instance.started(self._held[1])
        except InputError:
            raise
        except Exception as error:
            status = Status.MEMORY_LIMIT if isinstance(error, MemoryError) else Status.ERROR
            message = f"{type(error).__name__}: {error} ({raised_at(error)})"
            return Loaded(failure=status, message=message)
        return self._held[2]

    def attempt(self, solver: SolverSpec, retries: int, logged: bool) -> Attempt:
        run = self._run(solver)
        if logged:
            run.log = lambda row: self._requests.send(dict(row))
        gc.collect()
        modules = len(sys.modules)
        result = run.checked(retries)
        if result.status == Status.UNSUPPORTED or not result.samples:
            return Attempt(result)
        is_warm = self._was_warm(solver, result.time, modules) and not priming_solves(result.time)
        is_warm &= not logged or result.time > WARM_UP_SECONDS
        return Attempt(result, run.sample, is_warm)

    def take_turns(self, timings: list[Timing]) -> list[Timing]:
        """Repeat the runs in turns, so that a drift in the machine's speed hits them alike."""
        while waiting := [t for t in timings if not t.failure and not t.series.is_complete()]:
            for timing in waiting:
                run = self._run(timing.solver)
                try:
                    self._add_sample(run, timing)
                except Exception as error:
                    timing.failure = f"{type(error).__name__}: {error}"
        return timings

    def _add_sample(self, run: Run, timing: Timing) -> None:
        run.retries, samples, modules = timing.retries, timing.series.samples, len(sys.modules)
        sample, timing.checked = run.repeated(timing.checked)
        is_warm = self._was_warm(timing.solver, sample.seconds, modules)
        for _ in range(priming_solves(min(s.seconds for s in (*samples[:3], sample)))):
            (sample, timing.checked), is_warm = run.repeated(timing.checked), True
        if is_warm:
            samples.append(sample)

    def _was_warm(self, solver: SolverSpec, seconds: float, modules_before: int) -> bool:
        is_first = solver.key not in self._called
        self._called.add(solver.key)
        has_imported = len(sys.modules) > modules_before
        return not (is_first and (has_imported or seconds < WARM_UP_SECONDS))

    def _run(self, solver: SolverSpec) -> Run:
        def announce(is_timed: bool) -> None:
            now = time.monotonic()
            if is_timed:
                deadline = now + self._terms.time_limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS
                self._spans.send(Span(deadline, solver.name, run.retries, now, seconds_waited()))
            else:
                self._spans.send(Span(now + UNTIMED_SECONDS, solver.name, run.retries))

        assert self._problem is not None
        run = Run(self._problem, _solver(solver), self._terms, announce=announce)
        announce(is_timed=False)
        return run


def _load(spec: ProblemSpec) -> tuple[Problem, Loaded]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        problem = spec.load()
    notes = (str(note.message) for note in caught if issubclass(note.category, UserWarning))
    facts = (problem.problem_class, problem.n, problem.m, bool(problem.convex))
    return problem, Loaded(*facts, dict(problem.marks), tuple(notes))


def _solver(spec: SolverSpec) -> NamedSolver:
    if spec.key not in _solvers:
        _solvers[spec.key] = spec.load()
        threadpool_limits(limits=1)
        gc.freeze()
    return _solvers[spec.key]


def preload(solvers: Iterable[SolverSpec]) -> None:
    """Import before the fork. A user's code is left out: its threads would not survive it."""
    for spec in solvers:
        if not spec.is_users_code:
            # The worker meets the same error again, and reports it.
            with contextlib.suppress(InputError):
                _solver(spec)


class _LogAsWarning(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warnings.warn(record.getMessage(), stacklevel=1)


def serve(requests: Connection, spans: Connection) -> None:
    """Answer calls until the parent leaves."""
    logging.getLogger("pasabench").addHandler(_LogAsWarning(logging.WARNING))
    service = Service(requests, spans)
    while True:
        method, args, named = requests.recv()
        try:
            value = method(service, *args, **named)
        except InputError as error:
            value = InputError(str(error))
        requests.send(Reply(value))
