"""All solvers on one problem and one worker: solve, settle disagreements, then time in turns."""

import logging
import math
from contextlib import suppress
from dataclasses import asdict

from pasabench.arrays import Vector
from pasabench.errors import InputError
from pasabench.harness.measure.result import Result
from pasabench.harness.measure.sampling import WARM_UP_SECONDS, Series, disturbs_a_failure
from pasabench.harness.measure.terms import Terms
from pasabench.harness.process.instance import Instance
from pasabench.harness.process.service import Attempt, Loaded, Service, Timing
from pasabench.harness.process.solver_spec import SolverSpec
from pasabench.harness.process.worker import Worker, WorkerLost
from pasabench.harness.schedule.disagreement import least_accurate
from pasabench.harness.schedule.job import TRACEBACK, Emit, Job, needs_timing, stands
from pasabench.harness.store.reader import Line, with_timings
from pasabench.record import Status

# Shares of the memory limit. Past them the worker is replaced, so that no solver is charged for
# what another one, or an earlier problem, left behind.
_MOST_USED_BEFORE_LOADING = 0.25
_MOST_GROWTH = 0.1
_logger = logging.getLogger(__name__)


class _NotLoaded(Exception):
    pass


class Turns:
    """Does what `job` leaves to do, and hands each line for the store to `emit` at once."""

    def __init__(self, job: Job, worker: Worker, emit: Emit, logged: bool = False) -> None:
        named = {solver.name for solver in job.solvers}
        self.records = {
            name: record
            for name, record in job.earlier.items()
            if stands(record) or name not in named
        }
        self.attempts: dict[str, Attempt] = {}
        """With x and y, for the runs made here."""
        self._job, self._worker, self._emit, self._logged = job, worker, emit, logged
        self._runnable = {solver.name: solver for solver in (*job.solvers, *job.rivals)}
        self._to_time = named
        self._spec = spec = job.instance.spec
        self._facts = Loaded(spec.problem_class, spec.n, spec.m, spec.convex)
        self._megabytes_when_loaded: float | None = None

    def run(self) -> "Turns":
        try:
            for solver in self._solvers_without_record():
                self._record(solver, self._solve(solver, retries=0))
            while record := least_accurate(self.records.values(), self._runnable, self._point):
                solver = self._runnable[record["solver"]]
                self._record(solver, self._solve(solver, record["retries"] + 1))
            self._time()
        except _NotLoaded as failure:
            self._record_load_failure(*failure.args)
        return self

    def _solvers_without_record(self) -> list[SolverSpec]:
        return [solver for solver in self._job.solvers if solver.name not in self.records]

    def _load(self) -> None:
        """Make sure that a worker without leftovers holds the problem."""
        worker, baseline = self._worker, self._megabytes_when_loaded
        share = _MOST_USED_BEFORE_LOADING if baseline is None else _MOST_GROWTH
        if worker.megabytes() > (baseline or 0) + share * worker.memory_limit:
            worker.discard()
        if worker.is_running and baseline is not None:
            return
        try:
            loaded = worker.call(Service.load, self._job.instance, self._job.terms)
        except WorkerLost as loss:
            if self._deserves_new_worker(loss):
                self._load()
                return
            raise _NotLoaded(loss.status, str(loss)) from None
        except InputError as error:
            raise _NotLoaded(Status.ERROR, str(error)) from None
        if loaded.failure:
            raise _NotLoaded(loaded.failure, loaded.message)
        for warning in loaded.warnings if baseline is None else ():
            _logger.warning("%s", warning)
        self._facts, self._megabytes_when_loaded = loaded, worker.megabytes()

    def _record_load_failure(self, status: Status, message: str) -> None:
        _logger.warning("%s was not loaded: %s", self._spec.name, message)
        for solver in self._solvers_without_record():
            if self._is_unsupported(solver):
                self._record(solver, self._solve(solver, retries=0))
            else:
                result = self._bare_result(solver, status, f"not loaded: {message}")
                self._record(solver, Attempt(result), loaded=False)

    def _is_unsupported(self, solver: SolverSpec) -> bool:
        return self._facts.problem_class not in ("", *solver.classes)

    def _solve(self, solver: SolverSpec, retries: int) -> Attempt:
        if self._is_unsupported(solver):
            message = f"takes no {self._facts.problem_class} problems"
            return Attempt(self._bare_result(solver, Status.UNSUPPORTED, message))
        self._load()
        try:
            attempt = self._worker.call(Service.attempt, solver, retries, self._logged)
        except WorkerLost as loss:
            if self._deserves_new_worker(loss):
                return self._solve(solver, retries)
            result = self._bare_result(solver, loss.status, str(loss))
            result.retries = max(retries, loss.span.retries)
            if math.isfinite(loss.seconds):
                result.time, result.samples = loss.seconds, [loss.seconds]
                result.disturbed = disturbs_a_failure(loss.seconds, loss.seconds_lost)
            return Attempt(result)
        self._worker.has_solved = True
        return attempt

    def _deserves_new_worker(self, loss: WorkerLost) -> bool:
        """A solver that corrupts the heap may survive it, and must not get the next one blamed."""
        if loss.may_be_inherited:
            message = "%s: a worker that had made other runs %s. Trying again on a new one."
            _logger.warning(message, self._spec.name, loss)
        return loss.may_be_inherited

    def _bare_result(self, solver: SolverSpec, status: Status, message: str) -> Result:
        facts = self._facts
        return Result(
            problem=self._spec.name,
            problem_class=facts.problem_class,
            n=facts.n,
            m=facts.m,
            solver=solver.name,
            status=status,
            solver_status=message,
            extra=dict(facts.marks),
        )

    def _record(self, solver: SolverSpec, attempt: Attempt, loaded: bool = True) -> None:
        job, result = self._job, attempt.result
        line = result.to_dict() | asdict(job.terms)
        line |= dict(zip(("suite", "problem", "params"), job.instance.id, strict=True))
        line |= {
            "paces": [attempt.sample.pace] if attempt.sample else [],
            "convex": self._facts.convex,
            "loaded": loaded,
            "settled": False,
            "key": job.run_key(solver.key),
            "problem_key": job.instance.key,
            "solver_key": solver.key,
        }
        self.records[solver.name], self.attempts[solver.name] = line, attempt
        self._to_time.add(solver.name)
        self._emit([line | {TRACEBACK: result.traceback} if result.traceback else line])

    def _point(self, record: Line) -> Vector | None:
        """The store keeps no x, so that of an earlier run is found by solving again."""
        name = record["solver"]
        if name not in self.attempts:
            self.attempts[name] = self._solve(self._runnable[name], record["retries"])
        result = self.attempts[name].result
        return result.x if result.status == Status.SOLVED else None

    def _time(self) -> None:
        timings = [
            self._timing(solver)
            for name, solver in self._runnable.items()
            if name in self._to_time and needs_timing(self.records[name], self._job.repeat)
        ]
        while timings:
            self._load()
            try:
                self._settle(self._worker.call(Service.take_turns, timings))
                return
            except WorkerLost as loss:
                blamed = [timing for timing in timings if timing.solver.name == loss.span.solver]
                for timing in blamed or timings:
                    timing.failure = f"{loss.status}: {loss}"
                self._settle(blamed or timings)
                timings = [timing for timing in timings if not timing.failure]

    def _timing(self, solver: SolverSpec) -> Timing:
        """With the samples so far that count."""
        record, attempt = self.records[solver.name], self.attempts.get(solver.name)
        series = Series(self._job.repeat)
        is_stored = record["settled"] or (not attempt and record["time"] > WARM_UP_SECONDS)
        if is_stored and not record.get("disturbed"):
            series = Series.stored(record, self._job.repeat)
        elif attempt and attempt.sample and attempt.is_warm:
            series.samples.append(attempt.sample)
        return Timing(solver, record["retries"], series, attempt.result if attempt else None)

    def _settle(self, timings: list[Timing]) -> None:
        lines = []
        for timing in timings:
            record = self.records[timing.solver.name]
            line = {"key": record["key"], "retries": timing.retries, "settled": True}
            line |= (
                timing.series.fields() if timing.series.samples else {"samples": record["samples"]}
            )
            if timing.failure:
                line["repeat_failure"] = timing.failure
            self.records[timing.solver.name] = with_timings(record, line)
            lines.append(line)
        self._emit(lines)


def require_loadable(worker: Worker, instance: Instance, terms: Terms) -> None:
    """Raise the loader's `InputError`, if it has one. The worker keeps the problem."""
    with suppress(WorkerLost):
        worker.call(Service.load, instance, terms)
