"""The process that forks workers, with the slow imports done once, and ends them.

It outlives its parent just long enough to kill the worker and all that the worker started: the
parent's death, even by SIGKILL, closes the control socket.
"""

import contextlib
import ctypes
import gc
import os
import resource
import signal
import sys
import traceback
from multiprocessing.connection import Connection
from multiprocessing.reduction import recv_handle
from typing import NoReturn

import psutil

from pasabench.harness.process import service

_PR_SET_PDEATHSIG = 1
_PR_SET_CHILD_SUBREAPER = 36


def serve(control: Connection) -> None:
    """Fork a worker for each pair of pipes that arrives, and end it at the next message."""
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    service.preload(control.recv())
    gc.freeze()
    while True:
        requests, spans = Connection(recv_handle(control)), Connection(recv_handle(control))
        pid = os.fork()
        if pid == 0:
            control.close()
            _become_worker(requests, spans)
        try:
            requests.close()
            spans.close()
            control.send(pid)
            control.recv()
        finally:
            exit_code = _end_family(pid)
        control.send(exit_code)


def _become_worker(requests: Connection, spans: Connection) -> NoReturn:
    try:
        os.setpgid(0, 0)
        _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        for connection in (requests, spans):
            os.set_inheritable(connection.fileno(), False)
        service.serve(requests, spans)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def _end_family(pid: int) -> int:
    """Kill the worker and its descendants, also those in another group. Returns its exit code."""
    for kill in (os.killpg, os.kill):
        with contextlib.suppress(OSError):
            kill(pid, signal.SIGKILL)
    _, status = os.waitpid(pid, 0)
    while orphans := psutil.Process().children():
        for orphan in orphans:
            orphan.kill()
            os.waitpid(orphan.pid, 0)
    return os.waitstatus_to_exitcode(status)


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(option, ctypes.c_ulong(value), 0, 0, 0)


if __name__ == "__main__":
    with contextlib.suppress(EOFError, ConnectionError):
        serve(Connection(int(sys.argv[1])))
    os._exit(0)
