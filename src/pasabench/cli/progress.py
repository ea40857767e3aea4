"""The progress bar of `run`, with its running tally."""

import html
import sys
import threading
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Self

import click
from rich.console import Console, Group
from rich.live import Live
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.text import Text

from pasabench.cells import printable
from pasabench.cli.output import echo_table
from pasabench.harness.store.reader import Line, ProblemId, problem_id
from pasabench.record import Status, is_success

_SECONDS_BETWEEN_LOG_LINES = 10
_REFRESHES_PER_SECOND = 2


class Tally:
    """The status of each run so far. A tightened run replaces its earlier status."""

    def __init__(self, solvers: Sequence[str], problems: int) -> None:
        self.total = len(solvers) * problems
        self._statuses: dict[str, dict[ProblemId, str]] = {name: {} for name in solvers}
        self._successes: dict[str, dict[ProblemId, bool]] = {name: {} for name in solvers}
        self._lock = threading.Lock()

    def add(self, records: Iterable[Line]) -> None:
        with self._lock:
            for record in records:
                if record["solver"] in self._statuses:
                    self._statuses[record["solver"]][problem_id(record)] = record["status"]
                    self._successes[record["solver"]][problem_id(record)] = is_success(record)

    def counts(self) -> dict[str, Counter[str]]:
        with self._lock:
            return {name: Counter(runs.values()) for name, runs in self._statuses.items()}

    @property
    def done(self) -> int:
        return sum(map(len, self._statuses.values()))

    def line(self) -> str:
        """`solved: pasa 40/41, ipopt 38/41`, out of the problems that each supports."""
        shares = (
            f"{name} {self._succeeded(name)}/{count.total() - count[Status.UNSUPPORTED]}"
            for name, count in self.counts().items()
        )
        return printable("solved: " + ", ".join(shares))

    def _succeeded(self, solver: str) -> int:
        with self._lock:
            return sum(self._successes[solver].values())

    def echo(self) -> None:
        counts = self.counts()
        seen = {Status.SOLVED}.union(*counts.values())
        columns = [status for status in Status if status in seen]
        rows = ([name, *(count[status] for status in columns)] for name, count in counts.items())
        echo_table(["solver", *columns], rows)
        if any(self._succeeded(name) != count[Status.SOLVED] for name, count in counts.items()):
            click.echo(f"With `infeasible` as the success where the suite knows it, {self.line()}.")


def progress_display(tally: Tally) -> "TerminalDisplay | NotebookDisplay":
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return NotebookDisplay(tally) if hasattr(shell, "kernel") else TerminalDisplay(tally)


class NotebookDisplay:
    """A bar in a Jupyter cell's output. It needs no widgets."""

    def __init__(self, tally: Tally) -> None:
        from IPython.display import display

        self._tally = tally
        self._handle = display(self._render(), raw=True, display_id=True)
        self._last_shown = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self._handle.update(self._render(), raw=True)

    def add(self, record: Line) -> None:
        self._tally.add([record])
        if (now := time.monotonic()) > self._last_shown + 1 / _REFRESHES_PER_SECOND:
            self._last_shown = now
            self._handle.update(self._render(), raw=True)

    def _render(self) -> dict[str, str]:
        tally = self._tally
        text = f"{tally.done}/{tally.total} runs; {tally.line()}"
        bar = f'<progress value="{tally.done}" max="{tally.total}"></progress>'
        return {"text/plain": text, "text/html": f"{bar} {html.escape(text)}"}


class TerminalDisplay:
    """A live bar on a terminal, and a line now and then in a log. Both go to standard error."""

    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        self._console = Console(stderr=True, markup=False, emoji=False, highlight=False)
        last_problem = TextColumn("{task.description}", markup=False)
        self._bar = Progress(BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), last_problem)
        self._task = self._bar.add_task("", total=tally.total, completed=tally.done)
        self._live = Live(
            console=self._console,
            get_renderable=self._render,
            refresh_per_second=_REFRESHES_PER_SECOND,
            transient=True,
        )
        self._last_logged = time.monotonic()

    def __enter__(self) -> Self:
        if self._console.is_interactive:
            self._live.start(refresh=True)
        return self

    def __exit__(self, *_error: object) -> None:
        self._live.stop()

    def add(self, record: Line) -> None:
        tally, now = self._tally, time.monotonic()
        tally.add([record])
        self._bar.update(self._task, completed=tally.done, description=printable(record["problem"]))
        if not self._live.is_started and now > self._last_logged + _SECONDS_BETWEEN_LOG_LINES:
            self._last_logged = now
            click.echo(f"{tally.done}/{tally.total} runs; {tally.line()}", err=True)

    def _render(self) -> Group:
        return Group(self._bar, Text(self._tally.line()))
