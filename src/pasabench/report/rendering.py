"""Figures as files, drawn on several cores: that is most of a report's time."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from operator import call

Drawing = Callable[[], dict[str, bytes]]
"""Makes the files of one figure, by suffix."""

_MOST_WORKERS = 3
"""Each adds about 100 MB, and a report on 100,000 records is to stay well within 1 GB."""


def render_all(drawings: Mapping[str, Drawing]) -> dict[str, bytes]:
    """The files of each figure, named by its key. They are the same on any number of cores."""
    rendered = _render_each(list(drawings.values()))
    return {
        f"{stem}.{suffix}": content
        for stem, files in zip(drawings, rendered, strict=True)
        for suffix, content in files.items()
    }


def _render_each(drawings: Sequence[Drawing]) -> list[dict[str, bytes]]:
    workers = min(_cores_to_fork_on(), len(drawings), _MOST_WORKERS)
    if workers > 1:
        others = set(multiprocessing.active_children())
        try:
            with ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _serve) as pool:
                return list(pool.map(call, drawings))
        except (OSError, RuntimeError):
            # The system may refuse processes, threads or semaphores, or kill a worker for its
            # memory. A pool that started in part leaves workers, which our exit would wait for.
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
                worker.join()
    return list(map(call, drawings))


def _cores_to_fork_on() -> int:
    """A forked worker shares our imports. Only on Linux is that safe once they have run."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else 1


def _serve() -> None:
    """Leave Ctrl-C to the parent, and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
