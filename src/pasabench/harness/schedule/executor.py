"""Where an experiment's jobs are done: on local workers, or on a cluster."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from pasabench.harness.process.worker import Worker
from pasabench.harness.schedule.experiment import Experiment
from pasabench.harness.schedule.job import Emit, Job
from pasabench.harness.schedule.local import execute_locally
from pasabench.harness.schedule.turns import require_loadable
from pasabench.limits import Limit
from pasabench.problems.spec import ProblemSpec

Executor = Callable[[Iterator[Job], Emit], None]
"""Does each job, and hands its lines on."""

WORKERS = Limit("PASABENCH_MAX_JOBS", 512, "workers")

_logger = logging.getLogger(__name__)


@contextmanager
def executor(
    experiment: Experiment, jobs: int, scheduler: str | None, from_suite: bool
) -> Iterator[Executor]:
    """Whatever is wrong with the workers or the problems shows before a file is written."""
    settings, first = experiment.settings, experiment.instances[0]
    jobs, cores = min(jobs, len(experiment.instances)), os.cpu_count() or 1
    WORKERS.require(jobs, f"--jobs {jobs}")
    if jobs > cores:
        _logger.warning("%d jobs share %d cores, which distorts the times.", jobs, cores)
    new_worker = partial(Worker, settings.terms.memory_limit, experiment.solvers)
    with ExitStack() as stack:
        workers = [stack.enter_context(new_worker()) for _ in range(0 if scheduler else jobs)]
        if _is_all_or_nothing(experiment.specs, from_suite):
            worker = workers[0] if workers else stack.enter_context(new_worker())
            require_loadable(worker, first, settings.terms_on(first.spec))
        if scheduler:
            from pasabench.harness.schedule.cluster import connect, execute_on_cluster

            yield partial(execute_on_cluster, stack.enter_context(connect(scheduler, jobs)))
        else:
            yield partial(execute_locally, workers)


def _is_all_or_nothing(specs: Sequence[ProblemSpec], from_suite: bool) -> bool:
    """Whether a first problem that cannot be loaded is bad input, rather than a record."""
    is_named_alone = len(specs) == 1 and not (from_suite and specs[0].path)
    return is_named_alone or all(spec.path and not Path(spec.path).exists() for spec in specs)
