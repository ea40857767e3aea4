"""All solvers on one problem and one worker: solve, settle disagreements, then time in turns."""

import logging
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict
from itertools import combinations

import numpy as np

from pasabench.analysis.same_solution import objectives_agree
from pasabench.arrays import Vector
from pasabench.errors import InputError
from pasabench.harness.measure.solve import MOST_RETRIES, Result
from pasabench.harness.process.session import WARM_UP_SECONDS, Attempt, Loaded, Session, Timing
from pasabench.harness.process.worker import Worker, WorkerLost
from pasabench.harness.schedule.job import Entrant, Job, needs_timing, stands
from pasabench.harness.store.reader import Line, with_timings
from pasabench.harness.store.settings import Conditions, problem_key
from pasabench.problems.spec import ProblemSpec
from pasabench.record import Status, format_params

Emit = Callable[[Sequence[Line]], None]

_NEARBY = 1e-2
# Shares of the memory limit. Past them the worker is replaced, so that no solver is charged for
# what another one, or an earlier problem, left behind.
_MOST_USED_BEFORE_LOADING = 0.25
_MOST_GROWTH = 0.1
_logger = logging.getLogger(__name__)


class _NotLoaded(Exception):
    pass


class Contest:
    """Does what `job` leaves to do, and hands each line for the store to `emit` at once."""

    def __init__(self, job: Job, worker: Worker, emit: Emit, logged: bool = False) -> None:
        self.records = {name: record for name, record in job.earlier.items() if stands(record)}
        self.results: dict[str, Result] = {}
        """With x and y, for the runs made here."""
        self._job, self._worker, self._emit, self._logged = job, worker, emit, logged
        self._runnable = {entrant.name: entrant for entrant in (*job.entrants, *job.rivals)}
        self._is_warm: dict[str, bool] = {}
        spec = job.spec
        self._facts = Loaded(spec.problem_class, spec.n, spec.m, spec.convex)
        self._megabytes_when_loaded: float | None = None

    def run(self) -> None:
        try:
            for entrant in self._entrants_without_record():
                self._attempt(entrant, retries=0)
            while entrant_to_tighten := self._least_accurate():
                retries = self.records[entrant_to_tighten.name]["retries"] + 1
                self._attempt(entrant_to_tighten, retries)
            self._time_in_turns()
        except _NotLoaded as failure:
            self._record_load_failure(*failure.args)

    def _entrants_without_record(self) -> list[Entrant]:
        return [entrant for entrant in self._job.entrants if entrant.name not in self.records]

    def _load(self) -> None:
        """Make sure that a worker without leftovers holds the problem."""
        worker, baseline = self._worker, self._megabytes_when_loaded
        share = _MOST_USED_BEFORE_LOADING if baseline is None else _MOST_GROWTH
        if worker.megabytes() > (baseline or 0) + share * worker.memory_limit:
            worker.discard()
        if worker.is_running and baseline is not None:
            return
        try:
            loaded = worker.call(Session.load, self._job.spec, self._job.conditions)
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
        _logger.warning("%s was not loaded: %s", self._job.spec.name, message)
        for entrant in self._entrants_without_record():
            if self._is_unsupported(entrant):
                self._attempt(entrant, retries=0)
            else:
                result = self._bare_result(entrant, status, f"not loaded: {message}")
                self._record(entrant, Attempt(result), loaded=False)

    def _is_unsupported(self, entrant: Entrant) -> bool:
        return self._facts.problem_class not in ("", *entrant.classes)

    def _attempt(self, entrant: Entrant, retries: int) -> None:
        self._record(entrant, self._solve(entrant, retries))

    def _solve(self, entrant: Entrant, retries: int) -> Attempt:
        if self._is_unsupported(entrant):
            message = f"takes no {self._facts.problem_class} problems"
            return Attempt(self._bare_result(entrant, Status.UNSUPPORTED, message))
        self._load()
        try:
            attempt = self._worker.call(Session.attempt, entrant, retries, self._logged)
        except WorkerLost as loss:
            if self._deserves_new_worker(loss):
                return self._solve(entrant, retries)
            result = self._bare_result(entrant, loss.status, str(loss))
            result.retries = max(retries, loss.span.retries)
            result.time = loss.seconds
            result.samples = [loss.seconds] if math.isfinite(loss.seconds) else []
            return Attempt(result)
        self._worker.has_solved = True
        return attempt

    def _deserves_new_worker(self, loss: WorkerLost) -> bool:
        """A solver that corrupts the heap may survive it, and must not get the next one blamed."""
        if loss.may_be_inherited:
            message = "%s: a worker that had made other runs %s. Trying again on a new one."
            _logger.warning(message, self._job.spec.name, loss)
        return loss.may_be_inherited

    def _bare_result(self, entrant: Entrant, status: Status, message: str) -> Result:
        facts = self._facts
        return Result(
            problem=self._job.spec.name,
            problem_class=facts.problem_class,
            n=facts.n,
            m=facts.m,
            solver=entrant.name,
            status=status,
            solver_status=message,
            extra=dict(facts.marks),
        )

    def _record(self, entrant: Entrant, attempt: Attempt, loaded: bool = True) -> None:
        spec, result = self._job.spec, attempt.result
        line = result.to_dict() | asdict(self._job.conditions)
        line |= {
            "problem": spec.name,
            "params": format_params(spec.params),
            "paces": list(attempt.paces),
            "suite": spec.suite,
            "convex": self._facts.convex,
            "loaded": loaded,
            "settled": False,
            "key": self._job.run_key(entrant.key),
            "problem_key": problem_key(spec),
            "solver_key": entrant.key,
        }
        self.records[entrant.name], self.results[entrant.name] = line, result
        self._is_warm[entrant.name] = attempt.is_warm
        self._emit([line])

    def _least_accurate(self) -> Entrant | None:
        """The next solver to tighten (Hager and Zhang 2022, section 6).

        Two solved runs that disagree on a convex problem, or at nearby points, have not found
        two minima: the one with the larger residual is inaccurate.
        """
        solved = [record for record in self.records.values() if record["status"] == Status.SOLVED]
        for pair in combinations(solved, 2):
            better, worse = sorted(pair, key=_largest_residual)
            entrant = self._runnable.get(worse["solver"])
            if entrant is None or worse["retries"] >= MOST_RETRIES:
                continue
            if objectives_agree(better["objective"], worse["objective"], self._job.conditions.tol):
                continue
            if better["convex"] or worse["convex"] or self._are_nearby(better, worse):
                return entrant
        return None

    def _are_nearby(self, first: Line, second: Line) -> bool:
        if first["solver"] not in self._runnable:
            return False
        a, b = self._point(first), self._point(second)
        if a is None or b is None:
            return False
        scale = np.abs([a, b]).max(initial=1.0)
        return bool(np.abs(a - b).max(initial=0.0) <= _NEARBY * scale)

    def _point(self, record: Line) -> Vector | None:
        """The store keeps no x, so that of an earlier run is found by solving again."""
        name = record["solver"]
        if name not in self.results:
            self.results[name] = self._solve(self._runnable[name], record["retries"]).result
        result = self.results[name]
        return result.x if result.status == Status.SOLVED else None

    def _time_in_turns(self) -> None:
        named = {entrant.name for entrant in self._job.entrants} | self._is_warm.keys()
        timings = [
            self._timing(entrant)
            for name, entrant in self._runnable.items()
            if name in named and needs_timing(self.records[name], self._job.repeat)
        ]
        while timings:
            self._load()
            try:
                self._settle(self._worker.call(Session.sample, timings, self._job.repeat))
                return
            except WorkerLost as loss:
                blamed = [timing for timing in timings if timing.entrant.name == loss.span.solver]
                for timing in blamed or timings:
                    timing.failure = f"{loss.status}: {loss}"
                self._settle(blamed or timings)
                timings = [timing for timing in timings if not timing.failure]

    def _timing(self, entrant: Entrant) -> Timing:
        record, result = self.records[entrant.name], self.results.get(entrant.name)
        is_warm = record["settled"] or self._is_warm.get(
            entrant.name, record["time"] > WARM_UP_SECONDS
        )
        samples = list(record["samples"]) if is_warm else []
        paces = list(record.get("paces", ())) if is_warm else []
        x = result.x if result and result.status == Status.SOLVED else None
        return Timing(entrant, record["retries"], samples, paces, x)

    def _settle(self, timings: list[Timing]) -> None:
        lines = []
        for timing in timings:
            record = self.records[timing.entrant.name]
            line = {"key": record["key"], "retries": timing.retries, "settled": True}
            line["samples"] = timing.samples or record["samples"]
            if timing.samples:
                line["paces"] = timing.paces
            if timing.failure:
                line["repeat_failure"] = timing.failure
            self.records[timing.entrant.name] = with_timings(record, line)
            lines.append(line)
        self._emit(lines)


def require_loadable(worker: Worker, spec: ProblemSpec, conditions: Conditions) -> None:
    """Raise the loader's `InputError`, if it has one. The worker keeps the problem."""
    with suppress(WorkerLost):
        worker.call(Session.load, spec, conditions)


def _largest_residual(record: Line) -> float:
    return float(max(record["primal"], record["dual"], record["complementarity"]))
