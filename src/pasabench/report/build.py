"""Which files a report has."""

import hashlib
import json
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from pasabench.analysis.growth import cost_against_size
from pasabench.analysis.runs import Origin
from pasabench.analysis.summary import Summary
from pasabench.report import charts, plots
from pasabench.report.appendix import appendix_table
from pasabench.report.document import latex_document
from pasabench.report.folder import file_part, morales_stem, write_files
from pasabench.report.formats import Table, escape_markdown, to_markdown
from pasabench.report.html import render_html
from pasabench.report.latex import to_latex, to_longtable
from pasabench.report.latex_text import warn_of_unknown_symbols
from pasabench.report.legend import Legend
from pasabench.report.pgfplots import to_pgfplots
from pasabench.report.rendering import render_all
from pasabench.report.tables import problem_lists, summary_tables
from pasabench.sizes import SIZE_BANDS

# The number of pairs grows with the square of the number of solvers.
MOST_MORALES_PLOTS = 45
MOST_PAIR_PROFILES = 16
MOST_GROWTH_PLOTS = 24

_BAND_STEMS = dict(zip(SIZE_BANDS, ("n-below-100", "n-100-to-999", "n-from-1000"), strict=True))
_logger = logging.getLogger(__name__)

Figures = Iterator[tuple[str, Callable[[], charts.Chart]]]


@dataclass(frozen=True)
class Report:
    summaries: Sequence[Summary]
    """The first one's metric gets the tables, and is the one that the HTML opens with."""
    runs: pd.DataFrame
    origins: Sequence[Origin]
    legend: Legend

    @property
    def summary(self) -> Summary:
        return self.summaries[0]

    def tables(self) -> list[Table]:
        return summary_tables(self.summary, self.runs, self.origins, self.legend)


def write_report(folder: Path, report: Report) -> None:
    names = [report.legend.name(solver) for solver in report.summary.totals]
    plots.warn_of_missing_glyphs(names)
    warn_of_unknown_symbols([*names, *report.runs["label"].unique()])
    figures = dict(_figures(report))
    files = render_all({stem: partial(_chart_files, chart) for stem, chart in figures.items()})
    files |= {name: text.encode(errors="replace") for name, text in _texts(report, figures)}
    write_files(folder, files, _edition(report))


def _chart_files(make_chart: Callable[[], charts.Chart]) -> dict[str, bytes]:
    chart = make_chart()
    with plots.paper_style():
        files = plots.render(plots.draw(chart, Figure()))
    texts = {"tex": to_pgfplots(chart), "csv": chart.to_csv()}
    return files | {suffix: text.encode(errors="replace") for suffix, text in texts.items()}


def _texts(report: Report, figures: Iterable[str]) -> Iterator[tuple[str, str]]:
    summary, legend, tables = report.summary, report.legend, report.tables()
    metric = file_part(summary.metric.name)
    yield f"tables-{metric}.md", markdown(summary, [*tables, *problem_lists(summary, legend)])
    suffix = metric.replace("~", "-")
    floats = (to_latex(table, f"tab:{table.name}-{suffix}") for table in tables)
    yield f"tables-{metric}.tex", "\n".join(["% \\usepackage{booktabs}", *floats])
    appendix = to_longtable(appendix_table(summary, report.runs, legend), f"tab:appendix-{suffix}")
    yield f"appendix-{metric}.tex", "% \\usepackage{booktabs,longtable}\n" + appendix
    yield "report.tex", latex_document(summary, legend, list(figures))
    yield "looks.toml", legend.as_style_file()
    yield f"summary-{metric}.json", json.dumps(summary.to_dict(), indent=2) + "\n"
    yield "report.html", render_html(summary, report.runs, report.origins, legend)


def markdown(summary: Summary, tables: Sequence[Table]) -> str:
    notes = (escape_markdown(note) + "\n" for note in summary.notes)
    return "\n".join([*notes, *map(to_markdown, tables)])


def _figures(report: Report) -> Figures:
    main, legend = report.summary, report.legend
    for summary in report.summaries:
        yield from _profiles(summary, legend)
    pairs = [pair for pair in main.pairs if pair.costs.compared]
    if len(main.overall.solvers) > 2 and 0 < len(pairs) <= MOST_PAIR_PROFILES:
        stem = f"pairs-{file_part(main.metric.name)}"
        yield stem, partial(charts.pair_profiles_chart, pairs, legend)
    yield from _at_most(MOST_MORALES_PLOTS, _morales_plots(report), "Morales plots", "--solver")
    yield from _at_most(MOST_GROWTH_PLOTS, _growth_plots(report), "plots by size", "--problem")


def _profiles(summary: Summary, legend: Legend) -> Figures:
    metric, overall = file_part(summary.metric.name), summary.overall
    scope = overall_scope(summary)
    parts = {"all": (overall, scope)}
    parts |= {name: (part, f"class {name}") for name, part in summary.classes.items()}
    if len(summary.sizes) > 1:
        parts |= {_BAND_STEMS[name]: (part, name) for name, part in summary.sizes.items()}
    for stem, (part, title) in parts.items():
        if part.compared:
            yield f"profile-{metric}-{stem}", partial(charts.profile_chart, part, title, legend)
    if overall.compared:
        yield f"data-profile-{metric}", partial(charts.data_profile_chart, overall, scope, legend)


def overall_scope(summary: Summary) -> str:
    if summary.overall.unsupported:
        return "supported by all"
    return f"class {next(iter(summary.classes))}" if len(summary.classes) == 1 else "overall"


def _morales_plots(report: Report) -> Figures:
    for summary in report.summaries:
        for pair in summary.pairs:
            if len(pair.bars):
                yield morales_stem(pair), partial(charts.morales_chart, pair, report.legend)


def _growth_plots(report: Report) -> Figures:
    for summary in report.summaries:
        metric = summary.metric
        for problem, costs in cost_against_size(report.runs, metric).items():
            stem = f"size-{file_part(metric.name)}-{file_part(problem, upper_case=True)}"
            yield stem, partial(charts.growth_chart, problem, costs, metric, report.legend)


def _at_most(most: int, figures: Figures, what: str, flag: str) -> Figures:
    every = list(figures)
    if len(every) > most:
        _logger.warning(
            "drew %d of %d %s. report.html has all; %s and --metric choose.",
            *(most, len(every), what, flag),
        )
    yield from every[:most]


def _edition(report: Report) -> str:
    """Files of other metrics stay valid for as long as the runs, rules and style are the same."""
    cells = pd.util.hash_pandas_object(report.runs, index=False).to_numpy().tobytes()
    rules, legend = report.summary.rules, report.legend
    choices = (str(rules.same_solution), rules.floor, rules.shift, legend.style)
    return hashlib.sha256(cells + ascii([choices, legend.as_style_file()]).encode()).hexdigest()
