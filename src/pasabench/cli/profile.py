"""`pasabench profile`."""

import gc
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pasabench.cells import printable
from pasabench.cli.options import OneOf, Positive, size_options

if TYPE_CHECKING:
    from pasabench.report.build import Report
    from pasabench.report.formats import Table

_MOST_PROBLEMS_SHOWN = 12
_MOST_PAIRS_SHOWN = 18


def _by_solver(
    ctx: click.Context, param: click.Parameter, assignments: Sequence[str]
) -> dict[str, str] | None:
    """An equals sign within brackets belongs to the name, as in `pasa[theta=0.1]=TEXT`."""
    table = {}
    for assignment in assignments:
        found = re.fullmatch(r"((?:\[[^\]]*\]|[^=])+)=(.+)", assignment, re.DOTALL)
        if not found:
            raise click.BadParameter(f'"{assignment}" is not {param.metavar}.', ctx, param)
        table[found[1].strip()] = found[2].strip()
    return table or None


def _inches(ctx: click.Context, param: click.Parameter, text: str | None) -> list[float] | None:
    if text is None:
        return None
    found = re.fullmatch(r"(\d*\.?\d+) *[x×] *(\d*\.?\d+)", text.strip().lower())
    if not found:
        raise click.BadParameter(f'"{text}" is not WIDTHxHEIGHT. Write 3.4x2.6, say.', ctx, param)
    return [float(found[1]), float(found[2])]


@click.command("profile")
@click.argument(
    "sources", metavar="DIR...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option(
    "--metric",
    metavar="FIELD",
    help="time, nf, ng, iterations or another numeric field.  [default: time, and plots of nf]",
)
@click.option("--solver", metavar="NAME", multiple=True, help="Only these; repeats.")
@click.option("--problem", metavar="NAME", multiple=True, help="Only these, as in 'HS2*'; repeats.")
@click.option("--class", "classes", metavar="NAME", multiple=True, help="Only these; repeats.")
@size_options
@click.option(
    "--same-solution",
    type=OneOf(["all", "best", "off"]),
    default="all",
    show_default=True,
    help="Where solvers' objectives differ: exclude the problem, fail the worse run, or ignore it.",
)
@click.option(
    "--floor",
    type=Positive(),
    help="Smaller costs count as this.  [default: 1e-9 s, a table's resolution, or 1 for a count]",
)
@click.option(
    "--shift",
    type=Positive(),
    default=10.0,
    show_default=True,
    help="The shift of the shifted geometric mean.",
)
@click.option(
    "--tol",
    type=Positive(),
    help="The tolerance of a file that states none; chooses among qpbenchmark's settings.",
)
@click.option(
    "--time-limit",
    type=Positive(),
    metavar="SECONDS",
    help="The time limit of a file that states none.",
)
@click.option(
    "--success",
    metavar="VALUE",
    multiple=True,
    help="A status that means success in a file, such as 0, or SOLVER=0; repeats.",
)
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook that has several tables.")
@click.option(
    "--style",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="A TOML file of labels, colours and sizes; the flags below override it.",
)
@click.option(
    "--label",
    metavar="SOLVER=TEXT",
    multiple=True,
    callback=_by_solver,
    help="A display name, with mathematics between dollar signs; repeats.",
)
@click.option(
    "--color",
    metavar="SOLVER=COLOR",
    multiple=True,
    callback=_by_solver,
    help="A name such as teal, or a code such as #0072b2; repeats.",
)
@click.option("--figure-size", metavar="WxH", callback=_inches, help="In inches, such as 3.4x2.6.")
@click.option("--font-size", type=Positive(), metavar="POINTS", help="In plots.  [default: 8.5]")
@click.option("--tau-max", type=Positive(), help="Where performance profiles end.")
@click.option("--title/--no-title", default=None, help="Whether plots have titles.")
@click.option(
    "--virtual-best/--no-virtual-best",
    default=None,
    help="Also show the best run on each problem, as one solver.",
)
@click.option("--out", metavar="DIR", type=click.Path(path_type=Path), help="[default: DIR/report]")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
def command(sources: tuple[Path, ...], out: Path | None, as_json: bool, **options: Any) -> None:
    """Write profiles, Morales plots, tables and report.html.

    A DIR is a results folder, a table of results as CSV or xlsx, or a .table file of perprof-py.
    Several are merged if their settings match.
    """
    with _long_lived_objects():
        from pasabench.api.profile import profile

        comparison = profile(sources, **options)
    out = out or (sources[0] if sources[0].is_dir() else sources[0].parent) / "report"
    comparison.write(out)
    if as_json:
        click.echo(json.dumps(comparison.summary | {"out": str(out)}, indent=2))
    else:
        _print_summary(comparison._report)
        click.echo(f"Plots and tables are in {out}. Open {out / 'report.html'}.")


@contextmanager
def _long_lived_objects() -> Iterator[None]:
    """Spares the garbage collector its passes over modules and records, a tenth of the time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _print_summary(report: "Report") -> None:
    from rich.console import Console

    from pasabench.report.formats import print_tables
    from pasabench.report.tables import problem_lists

    tables = [
        _shortened(table, _MOST_PAIRS_SHOWN) if table.name == "pair-sizes" else table
        for table in report.tables()
    ]
    tables += (
        _shortened(t, _MOST_PROBLEMS_SHOWN) for t in problem_lists(report.summary, report.legend)
    )
    print_tables(tables, Console())
    for note in report.summary.notes:
        click.echo(f"Note: {printable(note)}")


def _shortened(table: "Table", most: int) -> "Table":
    hidden = len(table.rows) - most
    if hidden <= 0:
        return table
    note = f"And {hidden} more, which the report lists. {table.note}".strip()
    return replace(table, rows=table.rows[:most], note=note)
