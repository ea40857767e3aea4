"""`pasabench run`."""

import logging
import os
import shlex
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pasabench.cells import printable
from pasabench.cli import options
from pasabench.cli.config import apply_config, stated_duration
from pasabench.cli.output import stdout_to_stderr

if TYPE_CHECKING:
    from pasabench.harness.schedule.runner import Executor, Experiment
    from pasabench.problems.spec import ProblemSpec

_logger = logging.getLogger(__name__)


@click.command("run")
@options.selector_options
@click.option(
    "--solver",
    multiple=True,
    metavar="NAME",
    help="A name, an adapter (.py) or a variant (.toml). Repeats."
    "  [default: pasa, npasa, pslqp, aal, ipopt]",
)
@options.limit_options
@click.option(
    "--repeat",
    type=click.IntRange(min=1),
    default=1,
    metavar="COUNT",
    help="The least number of timings of a solved run; short runs get more.  [default: 1]",
)
@click.option(
    "--jobs",
    type=click.IntRange(min=1),
    default=1,
    metavar="COUNT",
    help="Problems to work on at once.  [default: 1]",
)
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Run on this Dask scheduler; `local` starts one with --jobs workers.",
)
@click.option(
    "--config",
    metavar="FILE",
    is_eager=True,
    expose_value=False,
    callback=apply_config,
    help="A TOML file of these options, or a shipped one's name. Flags override it.",
)
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="results",
    metavar="DIR",
    help="The folder of the results.  [default: results]",
)
def command(out: Path, **chosen: Any) -> None:
    """Run solvers on problems, resuming what is already in --out.

    Selectors of different kinds narrow each other: --suite cutest --problem 'HS2*' --class bound.
    """
    from pasabench.harness.process.worker import ONE_THREAD

    # This process only waits, so it needs no pool of BLAS threads beside the timed workers.
    os.environ.update(ONE_THREAD)
    with stdout_to_stderr():
        experiment = _plan(chosen)
    try:
        _run(experiment, out.expanduser(), chosen)
    except KeyboardInterrupt as interrupt:
        interrupt.add_note(f"Finished runs are in {out}; the same command resumes.")
        raise


def _plan(chosen: dict[str, Any]) -> "Experiment":
    from pasabench.harness.schedule.job import Entrant
    from pasabench.harness.schedule.runner import Experiment
    from pasabench.solvers.registry import default_solvers

    named = map(Entrant.named, chosen["solver"] or default_solvers())
    entrants = tuple({entrant.key: entrant for entrant in named}.values())
    specs = options.chosen_problems(chosen)
    return Experiment(specs, entrants, options.chosen_settings(chosen), chosen["repeat"])


def _run(experiment: "Experiment", out: Path, chosen: dict[str, Any]) -> None:
    from pasabench.cli.progress import ProgressDisplay, Tally
    from pasabench.harness.schedule.runner import Runner

    tally = Tally([entrant.name for entrant in experiment.entrants], len(experiment.specs))
    with _executor(experiment, chosen) as execute:
        runner = Runner(experiment, out)
        tally.add(runner.stored_records())
        if tally.done:
            click.echo(f"Resuming {out}: {tally.done} of {tally.total} runs are there.", err=True)
        elif duration := stated_duration():
            click.echo(f"As written, the config takes {printable(duration)}.", err=True)
        with ProgressDisplay(tally) as display:
            runner.run(execute, display.add)
    tally.add(runner.stored_records())
    tally.echo()
    runs = "1 run is" if tally.done == 1 else f"{tally.done} runs are"
    click.echo(f"{runs} in {out}. Next: pasabench profile {shlex.quote(str(out))}")


@contextmanager
def _executor(experiment: "Experiment", chosen: dict[str, Any]) -> Iterator["Executor"]:
    """Local workers or a cluster. Whatever is wrong with either shows before a file is written."""
    from pasabench.harness.process.worker import Worker
    from pasabench.harness.schedule.contest import require_loadable
    from pasabench.harness.schedule.runner import execute_locally

    specs, settings = experiment.specs, experiment.settings
    jobs, cores = min(chosen["jobs"], len(specs)), os.cpu_count() or 1
    if jobs > cores:
        _logger.warning("%d jobs share %d cores, which distorts the times.", jobs, cores)
    new_worker = partial(Worker, settings.memory_limit, experiment.entrants)
    with ExitStack() as stack:
        count = 0 if chosen["scheduler"] else jobs
        workers = [stack.enter_context(new_worker()) for _ in range(count)]
        if _is_all_or_nothing(specs, from_suite=bool(chosen["suite"])):
            worker = workers[0] if workers else stack.enter_context(new_worker())
            require_loadable(worker, specs[0], settings.conditions(specs[0]))
        if chosen["scheduler"]:
            from pasabench.harness.schedule.cluster import connect, execute_on_cluster

            yield partial(
                execute_on_cluster, stack.enter_context(connect(chosen["scheduler"], jobs))
            )
        else:
            yield partial(execute_locally, workers)


def _is_all_or_nothing(specs: "Sequence[ProblemSpec]", from_suite: bool) -> bool:
    """Whether a first problem that cannot be loaded is bad input, rather than a record."""
    is_named_alone = len(specs) == 1 and not (from_suite and specs[0].path)
    return is_named_alone or all(spec.path and not Path(spec.path).exists() for spec in specs)
