"""`pasabench compare`."""

import json
import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pasabench.cli.options import Positive

if TYPE_CHECKING:
    import pandas as pd

    from pasabench.analysis.gate import Gate, Verdict

_FILE = click.Path(dir_okay=False, path_type=Path)
_logger = logging.getLogger(__name__)


@click.command("compare")
@click.argument("base", type=click.Path(path_type=Path))
@click.argument("new", type=click.Path(path_type=Path))
@click.option(
    "--metric", metavar="FIELD", default="time", show_default=True, help="Or a count, such as nf."
)
@click.option(
    "--threshold",
    type=Positive(),
    default=1.25,
    show_default=True,
    help="The largest ratio of new to base cost, in the geometric mean over the problems.",
)
@click.option(
    "--problem-threshold",
    type=Positive(),
    help="The largest ratio on one problem.  [default: 1.6 times --threshold]",
)
@click.option("--control", metavar="NAME", help="An unchanged solver that measures the machine.")
@click.option("--solver", "solvers", metavar="NAME", multiple=True, help="Only these; repeats.")
@click.option("--require-all", is_flag=True, help="A solved problem that NEW lacks is lost.")
@click.option("--markdown", type=_FILE, help="Write the verdict there as Markdown.")
@click.option("--junit", type=_FILE, help="Write the verdict there as JUnit XML.")
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as JSON.")
def command(base: Path, new: Path, solvers: tuple[str, ...], **options: Any) -> None:
    """Fail if NEW loses a problem or is slower than BASE.

    Each is a results folder or an exported CSV. Exit codes: 0 no regression, 1 regression, 2 the
    settings differ or nothing is comparable.
    """
    from pasabench.analysis.gate import Gate

    markdown, junit, as_json = (options.pop(name) for name in ("markdown", "junit", "as_json"))
    verdict = _judge(base, new, Gate(**options), solvers)
    _write_files(verdict, markdown, junit)
    _print(verdict, as_json=as_json)
    if not verdict.passed:
        sys.exit(1)


def _judge(base: Path, new: Path, gate: "Gate", solvers: tuple[str, ...]) -> "Verdict":
    from pasabench.analysis.gate import Change, judge
    from pasabench.api.sources import differ_in_machine, read_source, require_same_settings

    (base_runs, base_origin), (new_runs, new_origin) = read_source(base), read_source(new)
    origins = (base_origin, new_origin)
    require_same_settings(origins)
    # Paces are times of a Python loop. Only a control cancels their bias across machines.
    if not gate.control and (differ_in_machine(origins) or differ_in_machine(origins, "python")):
        new_runs = new_runs.assign(paces=None)
    verdict = judge(_like(base_runs, new_runs), _like(new_runs, base_runs), gate, solvers)
    if verdict.metric.name == "time" and not gate.control and differ_in_machine(origins):
        _logger.warning("BASE and NEW ran on different processors. Use --control or --metric nf.")
    missing = sum(f.change is Change.MISSING for entry in verdict.solvers for f in entry.findings)
    if missing and not gate.require_all:
        _logger.warning("NEW lacks %d of the runs that BASE solved; see --require-all.", missing)
    if verdict.metric.name == "time":
        _warn_of_doubtful_times(verdict, {"BASE": base_runs, "NEW": new_runs})
    return verdict


def _warn_of_doubtful_times(verdict: "Verdict", sides: "dict[str, pd.DataFrame]") -> None:
    from pasabench.report.verdict import cautions

    for caution in cautions(verdict):
        _logger.warning("%s", caution)
    for name, runs in sides.items():
        if count := int(runs["disturbed"].sum()):
            message = "%d runs of %s are disturbed. Repeat its `run` on a quiet machine."
            _logger.warning(message, count, name)


def _like(runs: "pd.DataFrame", other: "pd.DataFrame") -> "pd.DataFrame":
    """The runs without what the other side lacks, as a CSV with fewer columns may."""
    if "samples" not in other or not other["samples"].dropna().map(len).any():
        # The fastest sample on one side must not meet the median on the other.
        runs = runs.assign(samples=None)
    if (other["suite"] == "").all():
        is_ambiguous = runs["suite"].groupby(runs["problem"]).transform("nunique") > 1
        runs = runs.assign(suite=runs["suite"].where(is_ambiguous, ""))
    return runs


def _write_files(verdict: "Verdict", markdown: Path | None, junit: Path | None) -> None:
    from pasabench.report.verdict import verdict_junit, verdict_markdown

    contents = ((markdown, verdict_markdown(verdict).encode()), (junit, verdict_junit(verdict)))
    for path, content in contents:
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)


def _print(verdict: "Verdict", *, as_json: bool) -> None:
    from rich.console import Console

    from pasabench.report.formats import print_tables
    from pasabench.report.verdict import headline, verdict_dict, verdict_tables

    if as_json:
        click.echo(json.dumps(verdict_dict(verdict), indent=2))
    else:
        print_tables(verdict_tables(verdict), Console())
        click.echo(headline(verdict))
