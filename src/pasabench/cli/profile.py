"""`pasabench profile`."""

import gc
import json
import logging
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pasabench.cli.options import OneOf, Positive

if TYPE_CHECKING:
    import pandas as pd

    from pasabench.analysis.summary import Rules, Summary

_DEFAULT_METRICS = ("time", "nf")
_MOST_EXCLUSIONS_SHOWN = 12
_logger = logging.getLogger(__name__)


@click.command("profile")
@click.argument(
    "sources", metavar="DIR...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option(
    "--metric",
    metavar="FIELD",
    help="time, nf, ng, iterations or another numeric field.  [default: time, and plots of nf]",
)
@click.option("--solver", "solvers", metavar="NAME", multiple=True, help="Only these; repeats.")
@click.option("--class", "classes", metavar="NAME", multiple=True, help="Only these; repeats.")
@click.option(
    "--same-solution",
    type=OneOf(["all", "best", "off"]),
    default="all",
    show_default=True,
    help="Where solvers' objectives differ: exclude the problem, fail the worse run, or ignore it.",
)
@click.option(
    "--tol",
    type=Positive(),
    help="The tolerance of a file that states none; chooses among qpbenchmark's settings.",
)
@click.option(
    "--floor",
    type=Positive(),
    help="Smaller costs count as this.  [default: 1e-9 s, or 1 for a count]",
)
@click.option(
    "--shift",
    type=Positive(),
    default=10.0,
    show_default=True,
    help="The shift of the shifted geometric mean.",
)
@click.option("--out", metavar="DIR", type=click.Path(path_type=Path), help="[default: DIR/report]")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
def command(sources: tuple[Path, ...], out: Path | None, as_json: bool, **options: Any) -> None:
    """Write profiles, Morales plots, tables and report.html.

    A DIR is a results folder, the CSV of `pasabench export` or of qpbenchmark, or a .table file
    of perprof-py. Several are merged if their settings match.
    """
    with _long_lived_objects():
        from pasabench.analysis.runs import select
        from pasabench.analysis.summary import Rules
        from pasabench.cli.sources import merge_sources
        from pasabench.report.build import write_report

        runs, origins = merge_sources(sources, options["tol"])
    runs = select(runs, options["solvers"], options["classes"])
    rules = Rules(**{name: options[name] for name in ("same_solution", "floor", "shift")})
    summaries = _summarize(runs, rules, options["metric"])
    _warn_of_gaps(summaries[0])
    _warn_of_unloaded(runs)
    out = out or (sources[0] if sources[0].is_dir() else sources[0].parent) / "report"
    write_report(out, summaries, runs, origins)
    if as_json:
        click.echo(json.dumps(summaries[0].to_dict() | {"out": str(out)}, indent=2))
    else:
        _print_summary(summaries[0], runs)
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


def _summarize(runs: "pd.DataFrame", rules: "Rules", metric: str | None) -> list["Summary"]:
    from pasabench.analysis.summary import summarize_runs

    # Solvers that read a QP's matrices evaluate nothing, and other tools record no counts.
    names = [metric] if metric else [name for name in _DEFAULT_METRICS if runs[name].any()]
    first, *others = names or _DEFAULT_METRICS[:1]
    return [
        summarize_runs(runs, replace(rules, metric=first)),
        *(summarize_runs(runs, replace(rules, metric=name, floor=None)) for name in others),
    ]


def _warn_of_gaps(summary: "Summary") -> None:
    overall = summary.overall
    for solver, reason in overall.left_out.items():
        _logger.warning("%s is not compared: it %s.", solver, reason)
    if overall.incomplete:
        _logger.warning(
            "%d of %d problems are not compared, as a solver has no record of them. Finish the"
            " run, or choose solvers with --solver.",
            *(overall.incomplete, summary.problems),
        )
    if not overall.compared:
        _logger.warning(
            "no problem is left to compare all the solvers on. Try --class or --solver."
        )


def _warn_of_unloaded(runs: "pd.DataFrame") -> None:
    names = sorted(set(runs["label"][runs["loaded"].eq(False)])) if "loaded" in runs else []
    if names:
        _logger.warning(
            "problems that did not load count as failures of every solver: %s. Fix or fetch"
            " them, and resume the run.",
            textwrap.shorten(", ".join(names), 200),
        )


def _print_summary(summary: "Summary", runs: "pd.DataFrame") -> None:
    from rich.console import Console

    from pasabench.report.formats import print_tables
    from pasabench.report.tables import disagreement_table, summary_tables

    tables = summary_tables(summary, runs)
    exclusions = disagreement_table(summary)
    if exclusions.rows:
        hidden = len(exclusions.rows) - _MOST_EXCLUSIONS_SHOWN
        note = f"And {hidden} more, which the report lists." if hidden > 0 else ""
        tables.append(replace(exclusions, rows=exclusions.rows[:_MOST_EXCLUSIONS_SHOWN], note=note))
    print_tables(tables, Console())
