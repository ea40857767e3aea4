"""Which files a report has."""

import hashlib
import json
import logging
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from pasabench.analysis.runs import SAMPLE_COLUMNS, Origin
from pasabench.analysis.summary import Summary
from pasabench.report import plots
from pasabench.report.folder import file_part, write_files
from pasabench.report.formats import to_latex, to_markdown
from pasabench.report.html import render_html
from pasabench.report.rendering import Drawing, render_all
from pasabench.report.tables import disagreement_table, solver_label, summary_tables

# The number of pairs grows with the square of the number of solvers.
MOST_MORALES_PLOTS = 45
MOST_PAIR_PROFILES = 16

_logger = logging.getLogger(__name__)


def write_report(
    folder: Path, summaries: Sequence[Summary], runs: pd.DataFrame, origins: Sequence[Origin]
) -> None:
    """The first summary's metric gets the tables, and is the one that the HTML opens with."""
    main = summaries[0]
    files = {name: text.encode(errors="replace") for name, text in _texts(main, runs, origins)}
    files |= render_all(dict(_figures(summaries)))
    write_files(folder, files, _edition(main, runs))


def _texts(
    summary: Summary, runs: pd.DataFrame, origins: Sequence[Origin]
) -> Iterator[tuple[str, str]]:
    metric = file_part(summary.metric.name)
    tables = summary_tables(summary, runs)
    exclusions = [table for table in [disagreement_table(summary)] if table.rows]
    yield f"tables-{metric}.md", "\n".join(map(to_markdown, tables + exclusions))
    yield f"tables-{metric}.tex", "\n".join(["% \\usepackage{booktabs}", *map(to_latex, tables)])
    yield f"summary-{metric}.json", json.dumps(summary.to_dict(), indent=2) + "\n"
    yield "report.html", render_html(summary, runs, origins)


def _figures(summaries: Sequence[Summary]) -> Iterator[tuple[str, Drawing]]:
    main = summaries[0]
    legend = plots.Legend({name: solver_label(name, own) for name, own in main.totals.items()})
    for summary in summaries:
        yield from _profiles(summary, legend)
    pairs = [pair for pair in main.pairs if pair.comparison.compared]
    if len(main.overall.solvers) > 2 and 0 < len(pairs) <= MOST_PAIR_PROFILES:
        yield f"pairs-{file_part(main.metric.name)}", partial(plots.pair_profiles, pairs, legend)
    yield from _morales_plots(summaries, legend)


def _profiles(summary: Summary, legend: plots.Legend) -> Iterator[tuple[str, Drawing]]:
    metric, overall = file_part(summary.metric.name), summary.overall
    if overall.compared:
        scope = _overall_scope(summary)
        yield f"profile-{metric}-all", partial(plots.performance_profile, overall, scope, legend)
        yield f"data-profile-{metric}", partial(plots.data_profile, overall, scope, legend)
    for name, part in summary.classes.items():
        if part.compared:
            yield (
                f"profile-{metric}-{name}",
                partial(plots.performance_profile, part, f"class {name}", legend),
            )


def _overall_scope(summary: Summary) -> str:
    if summary.overall.unsupported:
        return "supported by all solvers"
    return f"class {next(iter(summary.classes))}" if len(summary.classes) == 1 else "overall"


def _morales_plots(
    summaries: Sequence[Summary], legend: plots.Legend
) -> Iterator[tuple[str, Drawing]]:
    pairs = [pair for summary in summaries for pair in summary.pairs if len(pair.bars)]
    if len(pairs) > MOST_MORALES_PLOTS:
        _logger.warning(
            "drew %d of %d Morales plots. report.html has all; --solver and --metric choose.",
            *(MOST_MORALES_PLOTS, len(pairs)),
        )
    for pair in pairs[:MOST_MORALES_PLOTS]:
        metric, first, second = map(file_part, (pair.comparison.metric.name, *pair.solvers))
        yield f"morales-{metric}-{first}-vs-{second}", partial(plots.morales_plot, pair, legend)


def _edition(summary: Summary, runs: pd.DataFrame) -> str:
    """Files of other metrics stay valid for as long as the runs and the rules are the same."""
    scalars = runs.drop(columns=list(SAMPLE_COLUMNS), errors="ignore")
    cells = pd.util.hash_pandas_object(scalars, index=False)
    rules = (str(summary.rules.same_solution), summary.rules.floor, summary.rules.shift)
    return hashlib.sha256(cells.to_numpy().tobytes() + repr(rules).encode()).hexdigest()
