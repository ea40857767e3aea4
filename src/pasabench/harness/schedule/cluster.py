"""Runs on Dask. Each problem is one task, which gets an isolated worker like a local one."""

import logging
import queue
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice

from pasabench.errors import InputError
from pasabench.harness.schedule.job import Emit, Job
from pasabench.harness.schedule.remote import read_files, run_task

try:
    import distributed
    from distributed.client import ClosedClientError
    from distributed.comm import CommClosedError
except ImportError as error:
    raise InputError("--scheduler needs Dask. Run: pip install distributed") from error

_SCHEDULER_LOST = "lost the Dask scheduler. Start it again; the same command resumes."
_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 10
_TASKS_PER_THREAD = 2
_POLL_SECONDS = 1.0
_logger = logging.getLogger(__name__)


@contextmanager
def connect(address: str, jobs: int) -> Iterator[distributed.Client]:
    """A client of the scheduler at `address`, or for `local`, of a new one with `jobs` workers."""
    with ExitStack() as stack:
        if address.lower() == "local":
            address = stack.enter_context(_local_cluster(jobs)).scheduler_address
        # An in-process address makes Dask look for a route to a public host.
        if address.rpartition("://")[0] not in ("", "tcp", "tls"):
            raise InputError(f'--scheduler is "{address}". Give tcp://HOST:PORT, or local.')
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f'no Dask scheduler answers at "{address}": {error}. Give the address that the'
                " scheduler printed, such as tcp://127.0.0.1:8786, or local."
            ) from error
        yield stack.enter_context(client)


def _local_cluster(jobs: int) -> distributed.LocalCluster:
    """Every address is given, since Dask finds a missing one by a route to a public host."""
    return distributed.LocalCluster(
        n_workers=jobs,
        threads_per_worker=1,
        processes=True,
        protocol="tcp",
        host=_LOOPBACK,
        # Even without a dashboard Dask serves HTTP, by default on the fixed port 8787.
        dashboard_address=f"{_LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
        # Ctrl-C goes to a whole process group, and is for the client alone.
        preload=["import os\nos.setpgid(0, 0)"],
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )


def execute_on_cluster(client: distributed.Client, jobs: Iterator[Job], emit: Emit) -> None:
    """A task's lines arrive together or not at all, so one that Dask repeats adds none twice."""
    lost = []
    try:
        for job, future in _finished_tasks(client, jobs):
            try:
                emit(future.result())
            except distributed.KilledWorker:
                lost.append(job.instance.spec.name)
            except (ImportError, AttributeError, RuntimeError) as error:
                raise InputError(
                    f"the cluster cannot run {job.instance.spec.name}: {error} Install this"
                    " version of pasabench for the scheduler and every worker."
                ) from error
    except (CancelledError, CommClosedError, ClosedClientError) as error:
        raise InputError(_SCHEDULER_LOST) from error
    if lost:
        raise InputError(
            f"Dask workers kept dying on {', '.join(lost)}. Give each more memory than"
            " --memory-limit; the same command resumes."
        )


def _finished_tasks(
    client: distributed.Client, jobs: Iterator[Job]
) -> Iterator[tuple[Job, distributed.Future]]:
    """Submits few tasks at a time, since each carries its files."""
    pending: dict[distributed.Future, Job] = {}
    finished: queue.Queue[distributed.Future] = queue.Queue()
    had_workers = True
    while True:
        if client.status != "running":
            raise InputError(_SCHEDULER_LOST)
        threads = sum(client.nthreads().values())
        room = _TASKS_PER_THREAD * max(threads, 1) - len(pending)
        for job in islice(jobs, max(room, 0)):
            future = client.submit(run_task, job, read_files(job), pure=False)
            pending[future] = job
            future.add_done_callback(finished.put)
        if not pending:
            return
        if had_workers and not threads:
            _logger.warning("the cluster has no workers. Waiting for one.")
        had_workers = bool(threads)
        with suppress(queue.Empty):
            future = finished.get(timeout=_POLL_SECONDS)
            yield pending.pop(future), future
