"""`pasabench doctor`."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import click

from pasabench import __version__
from pasabench.cli.output import echo_table
from pasabench.errors import InputError
from pasabench.harness.measure.terms import Terms
from pasabench.record import BACKENDS, Status

if TYPE_CHECKING:
    from pasabench.harness.process.worker import Worker
    from pasabench.problems.spec import ProblemSpec

Finding = tuple[str, str, str]
"""A part, its state, and its version or what to do about it."""

_TERMS = Terms(time_limit=5.0)
_TRIAL_PROBLEMS = ("HS21", "ROSENBR")


@click.command("doctor")
@click.option(
    "--data",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Holds one folder of files per suite. Also PASABENCH_DATA.",
)
def command(data: Path | None) -> None:
    """Tell which back ends and solvers work here, and how to get the others.

    Each built-in solver is tried on a small problem, in an isolated worker.
    """
    from pasabench.harness.process.worker import Worker
    from pasabench.harness.store.provenance import describe_machine
    from pasabench.paths import cache_folder

    machine = "{cpu}, {cores} cores, {memory_gb} GB, {system}, Python {python}"
    click.echo(f"pasabench {__version__} on {machine.format(**describe_machine())}")
    click.echo(f"cache: {cache_folder()}\n")
    with Worker(_TERMS.memory_limit) as worker:
        findings = [*_back_ends(worker), *_data_files(data), *_solvers(worker), _cluster()]
    echo_table(["part", "state", "details"], findings)


def _trial_problem(name: str, backend: str = "embedded") -> "ProblemSpec":
    from pasabench.problems.catalog import Selection, select

    return select(Selection(["cutest"], [name], backend=backend))[0]


def _trial_file(folder: Path) -> "ProblemSpec":
    """The decoder works without any fetched file."""
    from pasabench.problems.cutest import file_spec

    path = folder / "TRIAL.SIF"
    path.write_text("NAME\nFREE FORMAT\nVARIABLES;_X;GROUPS;N F X 1.0;ENDATA\n")
    return file_spec(path, "small", "sif")


def _back_ends(worker: "Worker") -> Iterator[Finding]:
    from pasabench.harness.process.instance import Instance
    from pasabench.harness.process.service import Service
    from pasabench.harness.process.worker import WorkerLost

    for backend in BACKENDS:
        try:
            with TemporaryDirectory() as folder:
                name = _TRIAL_PROBLEMS[0]
                spec = (
                    _trial_file(Path(folder)) if backend == "sif" else _trial_problem(name, backend)
                )
                fault = worker.call(Service.load, Instance(spec), _TERMS).message
        except (InputError, WorkerLost) as error:
            fault = str(error)
        if fault:
            yield f"back end {backend}", "unusable", fault
        else:
            yield f"back end {backend}", "ok", f"loads {spec.name}"


def _data_files(data: Path | None) -> Iterator[Finding]:
    from pasabench.problems.cutest import collection, index
    from pasabench.problems.files import data_folder, locate
    from pasabench.problems.suites import FILE_SUITES, shipped_suite

    for name in (*FILE_SUITES, index.FULL):
        folder = data_folder(data) / name
        if name == index.FULL:
            at_hand = collection.sif_files(folder) | collection.installed()
            found = [member in at_hand for member in index.names(name)]
        else:
            found = [locate(member, folder).exists() for member in shipped_suite(name).members]
        places = (
            f"MASTSIF and {folder}" if name == index.FULL and collection.installed() else folder
        )
        details = f"{sum(found)} of {len(found)} files in {places}"
        if all(found):
            yield f"suite {name}", "ok", details
        else:
            yield f"suite {name}", "missing", f"{details}. Run: pasabench fetch {name}"


def _solvers(worker: "Worker") -> Iterator[Finding]:
    from pasabench.solvers.registry import available, plug_in_names

    for name, description in available().items():
        if name in plug_in_names():
            yield f"solver {name}", "untried", f"{description}; loaded only when you name it"
            continue
        try:
            yield _try_solver(name, worker)
        except InputError as error:
            yield f"solver {name}", "unusable", str(error)
    yield "more QP solvers", "optional", "any back end of qpsolvers, such as: pip install proxsuite"


def _try_solver(name: str, worker: "Worker") -> Finding:
    from pasabench.harness.process.instance import Instance
    from pasabench.harness.process.solver_spec import SolverSpec
    from pasabench.harness.schedule.job import Job
    from pasabench.harness.schedule.turns import Turns

    solver = SolverSpec.named(name)
    specs = map(_trial_problem, _TRIAL_PROBLEMS)
    spec = next(spec for spec in specs if spec.problem_class in solver.classes)
    turns = Turns(Job(Instance(spec), _TERMS, (solver,)), worker, lambda _: None).run()
    result = turns.attempts[solver.name].result
    state = "unusable" if result.status in (Status.ERROR, Status.CRASHED) else "ok"
    facts = {"version": solver.identity["version"], **solver.identity.get("build", {})}
    details = ", ".join(f"{fact} {value}" for fact, value in facts.items())
    if result.status != Status.SOLVED:
        details += f"; {result.status} on {spec.name}: {result.solver_status}"
    return f"solver {name}", state, details


def _cluster() -> Finding:
    from pasabench.harness.store.provenance import installed_version

    if version := installed_version("distributed"):
        return "Dask", "ok", f"version {version}"
    return "Dask", "missing", "for --scheduler. Run: pip install distributed"
