"""Jobs on this machine's workers, one problem at a time each."""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

from pasabench.harness.process.worker import Worker
from pasabench.harness.schedule.job import Emit, Job
from pasabench.harness.schedule.turns import Turns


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
            Turns(job, worker, emit).run()

    with ThreadPoolExecutor(len(workers)) as threads:
        try:
            futures = [threads.submit(attend, worker) for worker in workers]
            for future in wait(futures, return_when=FIRST_EXCEPTION).done:
                future.result()
        finally:
            stopped.set()
