"""What `pasabench run` and `pasabench.run` both do: run an experiment and tell how it goes."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from pasabench.cells import printable
from pasabench.cli.options import chosen_settings
from pasabench.cli.progress import Tally, progress_display
from pasabench.cli.selection import chosen_problems
from pasabench.cli.variants import chosen_solvers
from pasabench.harness.schedule.executor import executor
from pasabench.harness.schedule.experiment import Backlog, Experiment
from pasabench.harness.schedule.job import TRACEBACK
from pasabench.harness.store.reader import Line
from pasabench.problems.inline import Inline
from pasabench.solvers.base import Solver

_logger = logging.getLogger(__name__)


def plan(
    chosen: Mapping[str, Any],
    problems: Sequence[tuple[str, Inline]] = (),
    solvers: Sequence[tuple[str, str | Solver]] = (),
) -> Experiment:
    """From the options of `run`, and further problems and solvers with their names."""
    named = chosen_solvers(chosen["solver"], chosen["option"], solvers)
    counts = (chosen["repeat"], chosen["starts"], chosen["seed"])
    return Experiment(chosen_problems(chosen, problems), named, chosen_settings(chosen), *counts)


def carry_out(experiment: Experiment, chosen: Mapping[str, Any], duration: str) -> list[Line]:
    """Add to the store what it lacks. Returns the experiment's records."""
    out = Path(chosen["out"]).expanduser()
    tally = Tally([solver.name for solver in experiment.solvers], len(experiment.instances))
    exceptions = _ExceptionLog()
    try:
        with executor(experiment, chosen["jobs"], chosen["scheduler"], bool(chosen["suite"])) as do:
            backlog = Backlog(experiment, out)
            tally.add(backlog.stored_records())
            _introduce(tally, out, duration)
            with progress_display(tally) as display:

                def emit(lines: Sequence[Line]) -> None:
                    backlog.store(lines)
                    for record in (line for line in lines if "status" in line):
                        exceptions.note(record)
                        display.add(record)

                do(backlog.jobs(), emit)
    except KeyboardInterrupt as interrupt:
        interrupt.add_note(f"Finished runs are in {chosen['out']}; the same command resumes.")
        raise
    records = backlog.stored_records()
    tally.add(records)
    tally.echo()
    _warn_of_disturbance(records)
    return records


def _introduce(tally: Tally, out: Path, duration: str) -> None:
    if tally.done:
        click.echo(f"Resuming {out}: {tally.done} of {tally.total} runs are there.", err=True)
    elif duration:
        click.echo(f"As written, the config takes {printable(duration)}.", err=True)


def _warn_of_disturbance(records: Sequence[Line]) -> None:
    if count := sum(bool(record.get("disturbed")) for record in records):
        _logger.warning(
            "%d of %d runs are disturbed: they waited for a core, so their times are too long."
            " Stop other work or lower --jobs; the same command then measures them again.",
            *(count, len(records)),
        )


class _ExceptionLog:
    """Shows the first traceback of each solver, type of exception and place."""

    def __init__(self) -> None:
        self._kinds: set[tuple[str, str, str]] = set()

    def note(self, record: Line) -> None:
        if TRACEBACK not in record:
            return
        kind = (record["solver"], record["solver_status"].partition(":")[0], record["raised_at"])
        if kind not in self._kinds:
            self._kinds.add(kind)
            message = "%s raised an exception on %s. Others of its kind are only recorded.\n%s"
            _logger.warning(message, kind[0], record["problem"], record[TRACEBACK].rstrip())
