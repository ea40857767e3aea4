"""The parent's side of a long-lived worker: calls under hard limits, and replacement."""

import contextlib
import math
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from multiprocessing import Pipe
from multiprocessing.connection import Connection, wait
from multiprocessing.reduction import send_handle
from typing import Any, Concatenate, ParamSpec, Self, TypeVar, cast

import psutil

from pasabench.errors import InputError
from pasabench.harness.measure.clocks import seconds_waited
from pasabench.record import Status

P = ParamSpec("P")
T = TypeVar("T")

ONE_THREAD = dict.fromkeys(
    (
        *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"),
        *("VECLIB_MAXIMUM_THREADS", "NUMEXPR_NUM_THREADS", "NUMBA_NUM_THREADS"),
        "RAYON_NUM_THREADS",
    ),
    "1",
)
UNTIMED_SECONDS = 900.0
"""The limit on loading, building and checking, which count against no solver."""

_POLL_SECONDS = 0.02
_CHILD_SCAN_SECONDS = 0.25
_KEPT_OUTPUT_BYTES = 2000
_MEGABYTE = 2**20
_MEMORY_FAULTS = (-signal.SIGSEGV, -signal.SIGABRT, -signal.SIGBUS)


@dataclass(frozen=True)
class Span:
    """What the worker is doing, and the time on the monotonic clock at which it is killed."""

    deadline: float
    solver: str = ""
    retries: int = 0
    start: float = math.nan
    """NaN outside a timed span."""
    waited: float = 0.0
    """How long the worker had waited for a core by then."""


@dataclass(frozen=True)
class Reply:
    """Ends a call. Any other message from the worker is a row of the iteration log."""

    value: Any


class WorkerLost(Exception):
    """The worker died, or was killed at a limit."""

    def __init__(self, status: Status, message: str, span: Span, waited: float = 0.0) -> None:
        super().__init__(message)
        self.status = status
        self.span = span
        self.seconds = time.monotonic() - span.start
        self.seconds_lost = max(waited - span.waited, 0.0)
        """The part of `seconds` in which it waited for a core."""
        self.may_be_inherited = False
        """Whether memory that an earlier run damaged could be the cause."""


class Cancelled(Exception):
    """The run was stopped, so the call has no result."""


class Worker:
    """A child process that runs one call at a time, and is replaced when it is lost."""

    def __init__(self, memory_limit: int, preload: Sequence[Any] = (), echo: bool = False) -> None:
        """`preload` holds the solvers to import once. With `echo`, their output is shown."""
        self.memory_limit = memory_limit
        self.is_cancelled: Callable[[], bool] = lambda: False
        self.on_log: Callable[[Any], None] = lambda row: None
        self._preload = list(preload)
        self.echo = echo
        self.has_solved = False
        """Whether a solver has run in the present process; the caller sets it."""
        self._process: psutil.Process | None = None
        self._start_server()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    @property
    def is_running(self) -> bool:
        # Between calls the worker sends nothing, so a readable connection is a closed one.
        return self._process is not None and not self._requests.poll()

    def call(self, method: Callable[Concatenate[Any, P], T], *args: P.args, **named: P.kwargs) -> T:
        """Call a method of the worker's `Service`. After `WorkerLost`, that is a new one."""
        if not self.is_running:
            self.discard()
            self._fork()
        self._span = Span(time.monotonic() + UNTIMED_SECONDS)
        self._last_output = b""
        try:
            self._requests.send((method, args, named))
            while not isinstance(message := self._receive(), Reply):
                self.on_log(message)
        except (EOFError, ConnectionResetError, BrokenPipeError, psutil.NoSuchProcess):
            raise self._crash() from None
        except BaseException:
            self.discard()
            raise
        self._read_spans()
        if self.echo and self._output.poll():
            self._read_output()
        if isinstance(message.value, InputError):
            raise message.value
        return cast(T, message.value)

    def megabytes(self) -> float:
        """The resident memory of the worker and of the processes that it was seen to start."""
        total = 0
        for process in [self._process, *self._children] if self._process else []:
            with contextlib.suppress(psutil.Error):
                total += process.memory_info().rss
        return total / _MEGABYTE

    def discard(self) -> int | None:
        """Kill the worker and all it started. Returns its exit code, if that is known."""
        if self._process is None:
            return None
        process, self._process = self._process, None
        try:
            self._control.send("end")
            return int(self._control.recv())
        except (EOFError, OSError):
            with contextlib.suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
            return None
        finally:
            self._requests.close()
            self._spans.close()

    def close(self) -> None:
        if self._process is None:
            # It may still be importing, and has nothing to clean up.
            self._server.kill()
        self._control.close()
        self._server.wait()
        self._output.close()
        self.discard()

    def _start_server(self) -> None:
        self._control, far_end = Pipe()
        self._output, output_end = Pipe(duplex=False)
        with far_end, output_end:
            self._server = subprocess.Popen(
                [
                    sys.executable,
                    "-uPm",
                    "pasabench.harness.process.forkserver",
                    str(far_end.fileno()),
                ],
                stdin=subprocess.DEVNULL,
                stdout=output_end.fileno() if self.echo else subprocess.DEVNULL,
                stderr=output_end.fileno(),
                pass_fds=[far_end.fileno()],
                env=os.environ | ONE_THREAD,
                start_new_session=True,
            )
        self._control.send(self._preload)
        self._last_output = b""

    def _fork(self) -> None:
        try:
            self._request_fork()
        except (EOFError, ConnectionError):
            self.close()
            self._start_server()
            try:
                self._request_fork()
            except (EOFError, ConnectionError) as error:
                cause = self._last_words() or "it ended without a word"
                raise OSError(f"cannot start a worker: {cause}. Try `pasabench doctor`.") from error

    def _request_fork(self) -> None:
        self._requests, request_end = Pipe()
        self._spans, span_end = Pipe(duplex=False)
        with request_end, span_end:
            for end in (request_end, span_end):
                send_handle(self._control, end.fileno(), self._server.pid)
            while not self._is_readable(self._control):
                pass
        self._process = psutil.Process(self._control.recv())
        self.has_solved = False
        self._children: list[psutil.Process] = []
        self._next_poll = self._next_scan = time.monotonic()

    def _receive(self) -> Any:
        while not self._is_readable(self._requests):
            self._enforce_limits()
        message = self._requests.recv()
        if not isinstance(message, Reply) and time.monotonic() > self._next_poll:
            self._enforce_limits()
        return message

    def _is_readable(self, connection: Connection) -> bool:
        """Wait briefly, and drain the worker's output meanwhile, lest it block."""
        if self.is_cancelled():
            raise Cancelled
        ready = wait([connection, self._output], _POLL_SECONDS)
        if self._output in ready:
            self._read_output()
        return connection in ready

    def _enforce_limits(self) -> None:
        assert self._process is not None
        now = time.monotonic()
        self._next_poll = now + _POLL_SECONDS
        self._read_spans()
        if now > self._next_scan:
            self._next_scan = now + _CHILD_SCAN_SECONDS
            self._children = self._process.children(recursive=True)
            # A forked child of a dead worker holds the connection open.
            if self._process.status() == psutil.STATUS_ZOMBIE:
                raise EOFError
        if self.megabytes() > self.memory_limit:
            message = f"killed above the memory limit of {self.memory_limit} MB"
            raise WorkerLost(Status.MEMORY_LIMIT, message, self._span)
        if now > self._span.deadline:
            is_timed = math.isfinite(self._span.start)
            message = "killed at the time limit" if is_timed else "killed: it hung"
            waited = seconds_waited(self._process.pid)
            raise WorkerLost(Status.TIME_LIMIT, message, self._span, waited)

    def _read_spans(self) -> None:
        """Nobody waits on this pipe, so a note in it wakes no process during a timed span."""
        with contextlib.suppress(EOFError):
            while self._spans.poll():
                self._span = self._spans.recv()

    def _read_output(self) -> None:
        text = os.read(self._output.fileno(), 65536)
        self._last_output = (self._last_output + text)[-_KEPT_OUTPUT_BYTES:]
        if self.echo:
            sys.stderr.write(text.decode(errors="replace"))

    def _last_words(self) -> str:
        if self._output.poll():
            self._read_output()
        return self._last_output.decode(errors="replace").strip().rpartition("\n")[2][-200:]

    def _crash(self) -> WorkerLost:
        self._read_spans()
        exit_code = self.discard()
        if exit_code is None:
            cause = "the worker was killed"
        elif exit_code < 0:
            cause = f"ended by signal {-exit_code} ({signal.strsignal(-exit_code)})"
        else:
            cause = f"exited with code {exit_code}"
        message = ": ".join(filter(None, (cause, self._last_words())))
        loss = WorkerLost(Status.CRASHED, message, self._span)
        loss.may_be_inherited = self.has_solved and exit_code in _MEMORY_FAULTS
        return loss
