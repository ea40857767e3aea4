"""The task that runs on a Dask worker, which may share no disk with the client."""

import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from pasabench.dependencies import is_installed, users_files
from pasabench.harness.process.solver_spec import SolverSpec
from pasabench.harness.process.worker import Worker
from pasabench.harness.schedule.job import Job
from pasabench.harness.schedule.turns import Turns
from pasabench.harness.store.provenance import describe_machine
from pasabench.harness.store.reader import Line

_IDLE_SECONDS = 3.0

_idle_workers: dict[Worker, threading.Timer] = {}
_idle_lock = threading.Lock()


def read_files(job: Job) -> dict[str, bytes]:
    """The content of the job's files, by path. One that is missing fails when it is loaded."""
    problem = job.instance.spec.path
    paths = [path for each in job.solvers for path in (*each.files, *each.imported)]
    if problem.lower().endswith(".py"):
        paths += (path for path in users_files(Path(problem)) if not is_installed(path))
    files = {}
    for path in (problem, *map(str, paths)):
        with suppress(OSError):
            files[path] = Path(path).read_bytes()
    return files


def run_task(job: Job, files: Mapping[str, bytes]) -> list[Line]:
    from distributed import get_worker

    host = get_worker()
    task = host.state.tasks[host.get_current_task()]
    lines: list[Line] = []
    with (
        tempfile.TemporaryDirectory(dir=host.local_directory) as folder,
        _lent_worker(job) as worker,
    ):
        # Dask cannot stop a task. It only marks those of a client that has left.
        worker.is_cancelled = lambda: task.state == "cancelled"
        Turns(_with_local_files(job, files, Path(folder)), worker, lines.extend).run()
    cpu = {"cpu": describe_machine()["cpu"]}
    return [line | cpu if "status" in line else line for line in lines]


def _with_local_files(job: Job, files: Mapping[str, bytes], folder: Path) -> Job:
    """Copies keep their places relative to each other. On a shared disk, none is made."""
    if all(_is_here(Path(path), content) for path, content in files.items()):
        return job
    copies = {path: folder.joinpath(*Path(path).resolve().parts[1:]) for path in files}
    for path, copy in copies.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(files[path])

    def moved(solver: SolverSpec) -> SolverSpec:
        if not isinstance(solver.source, str):
            return solver
        source = str(copies.get(solver.source, solver.source))
        imported = {copies.get(str(path), path): digest for path, digest in solver.imported.items()}
        return replace(solver, source=source, imported=imported)

    spec = job.instance.spec
    instance = replace(job.instance, spec=replace(spec, path=str(copies.get(spec.path, spec.path))))
    return replace(job, instance=instance, solvers=tuple(map(moved, job.solvers)))


def _is_here(path: Path, content: bytes) -> bool:
    try:
        return path.read_bytes() == content
    except OSError:
        return False


@contextmanager
def _lent_worker(job: Job) -> Iterator[Worker]:
    """A worker that serves task after task, and ends by itself when they stop coming."""
    memory_limit = job.terms.memory_limit
    with _idle_lock:
        worker = next((idle for idle in _idle_workers if idle.memory_limit == memory_limit), None)
        if worker:
            _idle_workers.pop(worker).cancel()
    worker = worker or Worker(memory_limit, job.solvers)
    try:
        yield worker
    except BaseException:
        worker.close()
        raise
    timer = threading.Timer(_IDLE_SECONDS, _close_if_idle, [worker])
    timer.daemon = True
    with _idle_lock:
        _idle_workers[worker] = timer
    timer.start()


def _close_if_idle(worker: Worker) -> None:
    with _idle_lock:
        if _idle_workers.pop(worker, None):
            worker.close()
