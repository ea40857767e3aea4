"""`pasabench.profile`, which the command of that name calls too."""

import logging
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from inspect import signature
from pathlib import Path
from typing import Any

import pandas as pd

from pasabench.analysis.costs import VIRTUAL_BEST, SameSolution
from pasabench.analysis.metrics import DEFAULT_SHIFT
from pasabench.analysis.runs import SAMPLE_COLUMNS, select
from pasabench.analysis.selection import of_problems
from pasabench.analysis.summary import Rules, Summary, summarize_runs
from pasabench.api.arguments import listed, positive
from pasabench.api.comparison import Comparison
from pasabench.api.results import Source, as_paths, make_reading, origins_of
from pasabench.api.sources import merge_sources, read_frame
from pasabench.errors import InputError, unknown
from pasabench.report.build import Report
from pasabench.report.legend import Legend
from pasabench.report.style import Style, make_style
from pasabench.sizes import SizeRange
from pasabench.text import require_known_keys

_DEFAULT_METRICS = ("time", "nf")
_logger = logging.getLogger(__name__)


def profile(
    runs: pd.DataFrame | Source | Sequence[Source],
    metric: str | None = None,
    *,
    solver: str | Sequence[str] = (),
    problem: str | Sequence[str] = (),
    classes: str | Sequence[str] = (),
    min_n: int | None = None,
    max_n: int | None = None,
    min_m: int | None = None,
    max_m: int | None = None,
    same_solution: str = "all",
    floor: float | None = None,
    shift: float = DEFAULT_SHIFT,
    tol: float | None = None,
    time_limit: float | None = None,
    success: object = (),
    sheet: str | None = None,
    style: Source | None = None,
    **looks: Any,
) -> Comparison:
    """Compare solvers on `runs`: a DataFrame, or whatever `read_results` takes.

    The keywords are the flags of `pasabench profile`. `style` names a style file, and `looks` are
    keys of one, such as `label={"pasa": "PASA"}` or `title=False`.
    """
    require_known_keys(
        looks, [*signature(profile).parameters.keys() - {"looks"}, *vars(Style())], "profile"
    )
    rules = _make_rules(same_solution, floor, shift)
    sizes = SizeRange(min_n, max_n, min_m, max_m)
    reading = make_reading(tol, time_limit, success, sheet, metric)
    if isinstance(runs, pd.DataFrame):
        table, origins = read_frame(runs, reading), origins_of(runs)
    else:
        table, origins = merge_sources(as_paths(runs), reading)
    entered = [name for origin in origins for name in origin.builds]
    known = list(dict.fromkeys([*entered, *table["solver"].unique()]))
    chosen_style = make_style(Path(style) if style else None, looks, known)
    if chosen_style.virtual_best and VIRTUAL_BEST in known:
        raise InputError(f'a solver is named "{VIRTUAL_BEST}". Rename it, or omit --virtual-best.')
    table = table.drop(columns=list(SAMPLE_COLUMNS), errors="ignore")
    table = of_problems(select(table, listed(solver), listed(classes)), listed(problem), sizes)
    summaries = _summarize(table, rules, metric)
    _warn_of_gaps(summaries[0])
    _warn_of_unloaded(table)
    self_reported = {name for name, own in summaries[0].totals.items() if own.self_reported}
    return Comparison(Report(summaries, table, origins, Legend(known, chosen_style, self_reported)))


def _make_rules(same_solution: str, floor: float | None, shift: float) -> Rules:
    mode = str(same_solution).casefold()
    if mode not in list(SameSolution):
        raise unknown("same_solution", mode, SameSolution)
    shift = positive("shift", shift) or DEFAULT_SHIFT
    return Rules(same_solution=mode, floor=positive("floor", floor), shift=shift)


def _summarize(runs: pd.DataFrame, rules: Rules, metric: str | None) -> list[Summary]:
    # Solvers that read a QP's matrices evaluate nothing, and other tools record no counts.
    names = [metric] if metric else [name for name in _DEFAULT_METRICS if runs[name].any()]
    first, *others = names or _DEFAULT_METRICS[:1]
    return [
        summarize_runs(runs, replace(rules, metric=first)),
        *(summarize_runs(runs, replace(rules, metric=name, floor=None)) for name in others),
    ]


def _warn_of_gaps(summary: Summary) -> None:
    overall = summary.overall
    for solver, reason in overall.left_out.items():
        _logger.warning("%s is not compared: it %s.", solver, reason)
    if overall.incomplete:
        gaps = ", ".join(f"{solver} on {problem}" for solver, problem in overall.lacking.items())
        _logger.warning(
            "%d of %d problems are not compared, as a solver has no record of them or no finite"
            " %s, such as %s. Finish the run, or choose solvers with --solver.",
            *(overall.incomplete, summary.problems, summary.metric.name, gaps),
        )
    if not overall.compared:
        _logger.warning(
            "no problem is left to compare all the solvers on. Try --class or --solver."
        )


def _warn_of_unloaded(runs: pd.DataFrame) -> None:
    if names := sorted(set(runs["label"][~runs["loaded"].fillna(True)])):
        _logger.warning(
            "problems that did not load count as failures of every solver: %s. Fix or fetch"
            " them, and resume the run.",
            textwrap.shorten(", ".join(names), 200),
        )
