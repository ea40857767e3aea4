"""`pasabench list`."""

from collections import Counter
from collections.abc import Collection
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, Any

import click

from pasabench.cli import options
from pasabench.cli.output import echo_table, stdout_to_stderr
from pasabench.errors import InputError
from pasabench.record import CLASSES, format_params

if TYPE_CHECKING:
    from pasabench.problems.spec import ProblemSpec


@click.command("list")
@click.argument("kind", type=options.OneOf(["problems", "solvers", "suites"]))
@options.selector_options
@click.option(
    "--solver",
    multiple=True,
    metavar="NAME",
    help="Only this solver, with its options; or only the problems that it takes. Repeats.",
)
def command(kind: str, **chosen: Any) -> None:
    """List the problems, solvers or suites, with the selectors of `run`.

    Without --suite or --problem, the problems are those of all built-in suites. A CUTEst problem
    also shows what its SIF file says: its classification, its best known objective, with (?) if
    the file does not say for which size, and the values that it suggests for --param.
    """
    {"problems": _list_problems, "solvers": _list_solvers, "suites": _list_suites}[kind](chosen)


def _list_problems(chosen: dict[str, Any]) -> None:
    from pasabench.problems.sources import suite_descriptions
    from pasabench.solvers.registry import resolve

    if not chosen["suite"] and not chosen["problem"]:
        chosen = chosen | {"suite": tuple(suite_descriptions())}
    with stdout_to_stderr():
        specs = options.chosen_problems(chosen)
        for solver in map(resolve, chosen["solver"]):
            specs = [spec for spec in specs if spec.problem_class in ("", *solver.solver.classes)]
    header = "problem suite class n m params classification best suggested note"
    echo_table(header.split(), map(_problem_row, specs))


def _problem_row(spec: "ProblemSpec") -> list[object]:
    from pasabench.problems.cutest.description import describe

    told = describe(spec)
    suggested = (f"{name}={','.join(map(str, values))}" for name, values in told.suggested.items())
    return [
        *(spec.name, spec.suite, spec.problem_class, spec.n, spec.m, format_params(spec.params)),
        *(told.classification, told.best_objective(spec), ";".join(suggested), spec.note),
    ]


def _list_solvers(chosen: dict[str, Any]) -> None:
    from pasabench.solvers.registry import available, resolve

    classes = set(chosen["classes"])
    with stdout_to_stderr():
        if chosen["suite"] or chosen["problem"]:
            classes = {spec.problem_class for spec in options.chosen_problems(chosen)}
        named = [resolve(name) for name in chosen["solver"]]
        described = [(solver.name, solver.solver.classes, solver.description) for solver in named]
        described = described or [_describe(*entry) for entry in available().items()]
    rows = (
        (name, "all" if set(taken) == set(CLASSES) else ",".join(taken), description)
        for name, taken, description in described
        if not classes or classes & {"", *taken}
    )
    echo_table(["solver", "classes", "description"], rows)
    for solver in named:
        _list_options(solver.name, solver.options)


def _describe(name: str, description: str) -> tuple[str, Collection[str], str]:
    """An installed plug-in is not imported, since the user did not name it."""
    from pasabench.solvers.registry import plug_in_names, resolve

    try:
        return name, () if name in plug_in_names() else resolve(name).solver.classes, description
    except InputError:
        return name, (), f"{description} (not usable here; see `pasabench doctor`)"


def _list_options(solver: str, values: Any) -> None:
    if is_dataclass(values) and fields(values):
        rows = (
            (entry.name, getattr(values, entry.name), entry.metadata.get("doc"))
            for entry in fields(values)
        )
        click.echo()
        echo_table([f"option of {solver}", "value", "meaning"], rows)


def _list_suites(chosen: dict[str, Any]) -> None:
    from pasabench.problems.sources import suite_descriptions

    descriptions = suite_descriptions()
    with stdout_to_stderr():
        specs = options.chosen_problems(chosen | {"suite": chosen["suite"] or tuple(descriptions)})
    counts = Counter(spec.suite for spec in specs if spec.suite)
    rows = ((name, count, descriptions.get(name)) for name, count in counts.items())
    echo_table(["suite", "problems", "description"], rows)
