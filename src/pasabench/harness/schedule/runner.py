"""A run: find what the store lacks, and do it on local workers, one problem at a time each."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from pasabench.errors import InputError
from pasabench.harness.process.worker import Worker
from pasabench.harness.schedule.contest import Contest, Emit
from pasabench.harness.schedule.job import Entrant, Job, plug_in_names
from pasabench.harness.store.reader import Line, ProblemId, problem_id
from pasabench.harness.store.settings import Settings, problem_key
from pasabench.harness.store.writer import StoreWriter
from pasabench.problems.spec import ProblemSpec
from pasabench.record import format_params

Executor = Callable[[Iterator[Job], Emit], None]
"""Does each job, and hands its lines on."""

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Experiment:
    specs: Sequence[ProblemSpec]
    entrants: tuple[Entrant, ...]
    settings: Settings
    repeat: int = 1

    def __post_init__(self) -> None:
        names = [entrant.name for entrant in self.entrants]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f'two different solvers are named "{name}". Rename a file.')


def _identify(spec: ProblemSpec) -> ProblemId:
    return spec.suite, spec.name, format_params(spec.params)


class Runner:
    """Opens the store in `folder`, and adds what the experiment still needs."""

    def __init__(self, experiment: Experiment, folder: Path) -> None:
        self._experiment = experiment
        self._writer = StoreWriter(folder)
        identities = {entrant.name: entrant.identity for entrant in experiment.entrants}
        self._writer.open(experiment.settings, experiment.specs, identities)
        stored = self._writer.current_records()
        stored_keys = {record["solver"]: record["solver_key"] for record in stored}
        named_keys = {entrant.name: entrant.key for entrant in experiment.entrants}
        for name in named_keys:
            if stored_keys.pop(name, named_keys[name]) != named_keys[name]:
                message = 'solver "%s" has changed, so its new records replace all its old ones.'
                _logger.warning(message, name)
        self._solver_keys = [*named_keys.values(), *stored_keys.values()]
        self._rivals = _find_rivals(stored_keys)
        self._stored_problems = {
            problem_id(record): record["problem_key"]
            for record in stored
            if record["time"] is not None
        }

    def stored_records(self) -> list[Line]:
        """Those that the store has of the experiment's problems and solvers."""
        keys = [entrant.key for entrant in self._experiment.entrants]
        jobs = map(self._blank_job, self._experiment.specs)
        return self._writer.latest(job.run_key(key) for job in jobs for key in keys)

    def run(self, execute: Executor, on_record: Callable[[Line], None]) -> None:
        def emit(lines: Sequence[Line]) -> None:
            self._writer.append(lines)
            for line in lines:
                if "status" in line:
                    on_record(line)

        execute(self._jobs(), emit)

    def _blank_job(self, spec: ProblemSpec) -> Job:
        experiment = self._experiment
        conditions = experiment.settings.conditions(spec)
        return Job(spec, conditions, experiment.entrants, experiment.repeat, rivals=self._rivals)

    def _jobs(self) -> Iterator[Job]:
        """Each is made when its turn comes, as another run may have done it meanwhile."""
        for spec in filter(self._may_run, self._experiment.specs):
            job = self._blank_job(spec)
            earlier = self._writer.latest(map(job.run_key, self._solver_keys))
            job = replace(job, earlier={record["solver"]: record for record in earlier})
            if not job.is_done():
                yield job

    def _may_run(self, spec: ProblemSpec) -> bool:
        """A changed problem replaces its old records, but one whose file is gone does not."""
        key = problem_key(spec)
        if self._stored_problems.get(_identify(spec), key) == key:
            return True
        if spec.path and not Path(spec.path).exists():
            _logger.warning("%s is missing. Its earlier records stay.", spec.path)
            return False
        _logger.warning("%s has changed, so its new records replace its old ones.", spec.name)
        return True


def _find_rivals(keys: dict[str, str]) -> tuple[Entrant, ...]:
    """The built-in solvers among these. Other code is loaded only when the user names it."""
    rivals = []
    for name in sorted(keys.keys() - plug_in_names()):
        if not Path(name).suffix:
            with suppress(InputError):
                rivals.append(Entrant.named(name))
    return tuple(rival for rival in rivals if rival.key == keys.get(rival.name))


def execute_locally(workers: Sequence[Worker], jobs: Iterator[Job], emit: Emit) -> None:
    """One thread attends each worker. Signals reach this thread alone, so they tear no line."""
    stopped, next_job_lock = threading.Event(), threading.Lock()

    def attend(worker: Worker) -> None:
        worker.is_cancelled = stopped.is_set
        while not stopped.is_set():
            with next_job_lock:
                job = next(jobs, None)
            if job is None:
                return
            Contest(job, worker, emit).run()

    with ThreadPoolExecutor(len(workers)) as threads:
        try:
            futures = [threads.submit(attend, worker) for worker in workers]
            for future in wait(futures, return_when=FIRST_EXCEPTION).done:
                future.result()
        finally:
            stopped.set()
