"""`pasabench run`."""

import os
import shlex
from pathlib import Path
from typing import Any

import click

from pasabench.cli import options
from pasabench.cli.config import apply_config, stated_duration
from pasabench.cli.output import stdout_to_stderr


@click.command("run")
@options.selector_options
@click.option(
    "--solver",
    multiple=True,
    metavar="NAME",
    help="A name, an adapter (.py) or a variant (.toml). Repeats."
    "  [default: pasa, npasa, pslqp, aal, ipopt]",
)
@click.option(
    "--option",
    type=options.Assignment(),
    metavar="SOLVER.KEY=VALUE",
    multiple=True,
    callback=options.values_by_name,
    help="A solver's option. Several values, as in pasa.theta=0.1,0.01, give variants. Repeats.",
)
@click.option(
    "--starts",
    type=click.IntRange(min=1),
    default=1,
    metavar="COUNT",
    help="Solve each problem from its own start, and from COUNT - 1 perturbed ones.  [default: 1]",
)
@click.option(
    "--seed",
    type=click.IntRange(min=0, max=2**63),
    default=0,
    metavar="NUMBER",
    help="Decides the perturbed starts.  [default: 0]",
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
def command(**chosen: Any) -> None:
    """Run solvers on problems, resuming what is already in --out.

    Selectors of different kinds narrow each other: --suite cutest --problem 'HS2*' --class bound.
    """
    from pasabench.harness.process.worker import ONE_THREAD

    # This process only waits, so it needs no pool of BLAS threads beside the timed workers.
    os.environ.update(ONE_THREAD)
    from pasabench.cli.experiment import carry_out, plan

    with stdout_to_stderr():
        experiment = plan(chosen)
    count = len(carry_out(experiment, chosen, stated_duration(click.get_current_context())))
    runs, out = "1 run is" if count == 1 else f"{count} runs are", chosen["out"].expanduser()
    click.echo(f"{runs} in {out}. Next: pasabench profile {shlex.quote(str(out))}")
