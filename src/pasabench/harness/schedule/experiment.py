"""An experiment, and the jobs that a store still lacks of it."""

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from pasabench.errors import InputError
from pasabench.harness.process.instance import Instance
from pasabench.harness.process.solver_spec import SolverSpec
from pasabench.harness.schedule.job import TRACEBACK, Job
from pasabench.harness.store.reader import Line, problem_id
from pasabench.harness.store.settings import Settings
from pasabench.harness.store.writer import StoreWriter
from pasabench.limits import Limit
from pasabench.problems.spec import ProblemSpec
from pasabench.solvers.registry import plug_in_names

RUNS = Limit("PASABENCH_MAX_RUNS", 10_000_000, "runs")

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Experiment:
    specs: Sequence[ProblemSpec]
    solvers: tuple[SolverSpec, ...]
    settings: Settings
    repeat: int = 1
    starts: int = 1
    seed: int = 0

    def __post_init__(self) -> None:
        names = [solver.name for solver in self.solvers]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f'two different solvers are named "{name}". Rename one.')
        factors = (len(self.specs), len(names), self.starts, self.repeat)
        what = "{:,} problems times {:,} solvers times --starts {} times --repeat {}"
        RUNS.require(math.prod(factors), what.format(*factors))

    @cached_property
    def instances(self) -> list[Instance]:
        starts = range(self.starts)
        return [Instance(spec, start, self.seed) for spec in self.specs for start in starts]


class Backlog:
    """Opens the store in `folder`, hands out the jobs that it lacks, and takes their lines."""

    def __init__(self, experiment: Experiment, folder: Path) -> None:
        self._experiment = experiment
        self._writer = StoreWriter(folder)
        identities = {solver.name: solver.identity for solver in experiment.solvers}
        self._writer.open(experiment.settings, experiment.specs, identities)
        stored = self._writer.current_records()
        stored_keys = {record["solver"]: record["solver_key"] for record in stored}
        named_keys = {solver.name: solver.key for solver in experiment.solvers}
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
        keys = [solver.key for solver in self._experiment.solvers]
        jobs = map(self._blank_job, self._experiment.instances)
        return self._writer.latest(job.run_key(key) for job in jobs for key in keys)

    def jobs(self) -> Iterator[Job]:
        """Each is made when its turn comes, as another run may have done it meanwhile."""
        for instance in filter(self._may_run, self._experiment.instances):
            job = self._blank_job(instance)
            earlier = self._writer.latest(map(job.run_key, self._solver_keys))
            job = replace(job, earlier={record["solver"]: record for record in earlier})
            if not job.is_done():
                yield job

    def store(self, lines: Sequence[Line]) -> None:
        self._writer.append([{k: v for k, v in line.items() if k != TRACEBACK} for line in lines])

    def _blank_job(self, instance: Instance) -> Job:
        experiment = self._experiment
        terms = experiment.settings.terms_on(instance.spec)
        return Job(instance, terms, experiment.solvers, experiment.repeat, rivals=self._rivals)

    def _may_run(self, instance: Instance) -> bool:
        """A changed problem replaces its old records, but one whose file is gone does not."""
        spec = instance.spec
        if self._stored_problems.get(instance.id, instance.key) == instance.key:
            return True
        if spec.path and not Path(spec.path).exists():
            _logger.warning("%s is missing. Its earlier records stay.", spec.path)
            return False
        _logger.warning("%s has changed, so its new records replace its old ones.", spec.name)
        return True


def _find_rivals(keys: dict[str, str]) -> tuple[SolverSpec, ...]:
    """The built-in solvers among these. Other code is loaded only when the user names it."""
    rivals = []
    for name in sorted(keys.keys() - plug_in_names()):
        if not Path(name).suffix:
            with suppress(InputError):
                rivals.append(SolverSpec.named(name))
    return tuple(rival for rival in rivals if rival.key == keys.get(rival.name))
