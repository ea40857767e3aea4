"""`pasabench solve`."""

import json
import logging
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import click

from pasabench.cells import printable
from pasabench.cli import options
from pasabench.cli.output import stdout_to_stderr
from pasabench.errors import InputError
from pasabench.harness.store.reader import BOOKKEEPING, Line
from pasabench.record import Scalar, Status, finite_or_none

if TYPE_CHECKING:
    from pasabench.problems.spec import ProblemSpec

_LEAST_COLUMN_WIDTH = 10
_MOST_NAMES_SHOWN = 5
_SHOWN_ONLY_AS_JSON = {
    *("samples", "paces", "loaded", "claimed", "convex", "memory_limit", "x", "y", "z"),
    *("disturbed", "stayed_at_start", "raised_at"),
}
_logger = logging.getLogger(__name__)


@click.command("solve")
@click.argument("problem")
@click.option(
    "--solver",
    default="pasa",
    show_default=True,
    metavar="NAME",
    help="A name, an adapter (.py) or a variant (.toml).",
)
@click.option(
    "--option",
    type=options.Assignment(),
    multiple=True,
    callback=options.by_name,
    help="An option of the solver, such as max_iterations=100. Repeats.",
)
@options.instance_options
@options.limit_options
@click.option("--json", "as_json", is_flag=True, help="Print the record, with x, y and z, as JSON.")
def command(problem: str, as_json: bool, **chosen: Any) -> None:
    """Solve PROBLEM, a name or a file, with an iteration log. Exits with 1 unless it is solved."""
    with stdout_to_stderr():
        spec = _only_one(problem, options.chosen_problems(chosen | {"problem": (problem,)}))
    record = _solve(spec, chosen, logged=not as_json)
    if as_json:
        click.echo(json.dumps(record, allow_nan=False))
    else:
        _echo_summary(record)
    _advise(record)
    sys.exit(0 if record["status"] == Status.SOLVED else 1)


def _only_one(name: str, specs: "list[ProblemSpec]") -> "ProblemSpec":
    if len(specs) > 1:
        names = ", ".join(spec.name for spec in specs[:_MOST_NAMES_SHOWN])
        raise InputError(
            f'"{name}" stands for {len(specs)} problems, among them {names}.'
            " Name one, with one value of each parameter, or use `pasabench run`."
        )
    return specs[0]


def _solve(spec: "ProblemSpec", chosen: dict[str, Any], logged: bool) -> Line:
    from pasabench.harness.process.instance import Instance
    from pasabench.harness.process.solver_spec import SolverSpec
    from pasabench.harness.process.worker import Worker
    from pasabench.harness.schedule.job import Job
    from pasabench.harness.schedule.turns import Turns, require_loadable

    instance, terms = Instance(spec), options.chosen_settings(chosen).terms_on(spec)
    with Worker(terms.memory_limit, echo=True) as worker:
        with stdout_to_stderr():
            solver = SolverSpec.named(chosen["solver"], chosen["option"])
        worker.on_log = _IterationLog().echo
        require_loadable(worker, instance, terms)

        def silence_repeats(_first_record: object) -> None:
            worker.echo = False

        turns = Turns(Job(instance, terms, (solver,)), worker, silence_repeats, logged).run()
    record, result = turns.records[solver.name], turns.attempts[solver.name].result
    if result.traceback:
        click.echo("\n".join(map(printable, result.traceback.splitlines())), err=True)
    vectors = {
        name: None if vector is None else [finite_or_none(entry) for entry in vector.tolist()]
        for name, vector in (("x", result.x), ("y", result.y), ("z", result.z))
    }
    return {name: value for name, value in record.items() if name not in BOOKKEEPING} | vectors


def _advise(record: Line) -> None:
    if record["status"] == Status.UNSUPPORTED:
        listing = f"pasabench list solvers --class {record['class']}"
        click.echo(f"Name another --solver; `{listing}` shows the choice.", err=True)
    if record["stayed_at_start"]:
        _logger.warning(
            "the solver stayed at the start, which passes the check but may be a maximum or merely"
            " flat. Try another start, scale the objective up, or lower --tol."
        )
    if record["disturbed"]:
        _logger.warning("the solver waited for a core, so its time is too long. Stop other work.")


class _IterationLog:
    """Rows in columns, under a new heading whenever their names change."""

    def __init__(self) -> None:
        self._names: list[str] = []

    def echo(self, row: Mapping[str, Scalar]) -> None:
        if list(row) != self._names:
            self._names = list(row)
            self._echo_cells({name: name for name in row})
        self._echo_cells(row)

    @staticmethod
    def _echo_cells(row: Mapping[str, Scalar]) -> None:
        cells = []
        for name, value in row.items():
            digits = 9 if name == "objective" else 3
            text = f"{value:.{digits}e}" if isinstance(value, float) else printable(value)
            cells.append(text.rjust(max(len(str(name)), _LEAST_COLUMN_WIDTH, digits + 7)))
        click.echo(" ".join(cells))


def _echo_summary(record: Line) -> None:
    shown = {
        name: value
        for name, value in record.items()
        if name not in _SHOWN_ONLY_AS_JSON and value not in (None, "")
    }
    width = max(map(len, shown))
    click.echo()
    for name, value in shown.items():
        digits = 12 if name == "objective" else 3
        text = f"{value:.{digits}g}" if isinstance(value, float) else value
        click.echo(printable(f"{name:{width}}  {text}"))
