"""The tables of `pasabench profile`, ready for any format."""

from collections.abc import Sequence

import pandas as pd

from pasabench.analysis.comparison import Comparison, Disagreement, SameSolution
from pasabench.analysis.families import (
    CycleSearch,
    cycle_searches,
    penalty_histogram,
    termination_tally,
)
from pasabench.analysis.summary import Summary, Totals
from pasabench.report.formats import NO_VALUE, Table, count, number, percent

_SELF_REPORTED_MARK = " (self-reported)"


def summary_tables(summary: Summary, runs: pd.DataFrame) -> list[Table]:
    """The tables that fit a terminal."""
    tables = [_totals_table(summary), _overall_table(summary)]
    if len(summary.classes) > 1:
        tables.append(_class_table(summary))
    return [table for table in (*tables, _pair_table(summary), *family_tables(runs)) if table.rows]


def solver_label(name: str, totals: Totals) -> str:
    return name + _SELF_REPORTED_MARK * totals.self_reported


def _totals_table(summary: Summary) -> Table:
    rows = [
        [
            solver_label(name, totals),
            *map(str, (totals.attempted, totals.solved)),
            percent(totals.success_rate),
            str(len(totals.false_claims)),
        ]
        for name, totals in summary.totals.items()
    ]
    return Table(
        f"All {count(summary.problems, 'problem')}, before any filter",
        ["solver", "attempted", "solved", "rate", "false claims"],
        rows,
    )


def _overall_table(summary: Summary) -> Table:
    overall, metric = summary.overall, summary.metric
    solved, wins, means = overall.solved(), overall.wins(), overall.shifted_geometric_means()
    least = min(means.values(), default=1.0)
    rows = [
        [
            solver_label(name, summary.totals[name]),
            str(solved[name]),
            percent(wins[name]),
            number(means[name]),
            number(means[name] / least),
        ]
        for name in overall.solvers
    ]
    return Table(
        f"Compared on {metric.title}: {count(overall.compared, 'problem')}",
        ["solver", "solved", "wins", "shifted geometric mean", "over the best"],
        rows,
        note=" ".join(
            [
                *_omissions(overall),
                *_classes_left_out(summary),
                f"Floor {metric.floor:g}{metric.unit}, shift {metric.shift:g}{metric.unit}.",
            ]
        ),
    )


def _omissions(comparison: Comparison) -> list[str]:
    reasons = {
        "with different solutions": len(comparison.excluded),
        "that a solver does not support": comparison.unsupported,
        "with a record missing": comparison.incomplete,
    }
    parts = [f"{problems} {reason}" for reason, problems in reasons.items() if problems]
    sentences = [f"Not compared: {', '.join(parts)}."] if parts else []
    if comparison.disagreements and not comparison.excluded:
        disputed = count(len(comparison.disagreements), "problem")
        sentences.append(f"On {disputed}, a worse solution counts as a failure.")
    return sentences + [f"{name} {reason}." for name, reason in comparison.left_out.items()]


def _classes_left_out(summary: Summary) -> list[str]:
    sentences = []
    for name, part in summary.classes.items():
        absent = [solver for solver in summary.overall.solvers if solver in part.left_out]
        if absent and part.solvers:
            sentences.append(
                f"Class {name} is not in this table or the overall profile, for lack of"
                f" {' and '.join(absent)}; it has a profile of its own."
            )
    return sentences


def _class_table(summary: Summary) -> Table:
    solvers = summary.overall.solvers
    rows = []
    for name, part in summary.classes.items():
        solved, wins = part.solved(), part.wins()
        cells = (
            f"{solved[solver]} ({percent(wins[solver])})" if solver in solved else NO_VALUE
            for solver in solvers
        )
        rows.append([name, str(part.compared), *cells])
    return Table(
        f"By class: solved (wins on {summary.metric.title})", ["class", "compared", *solvers], rows
    )


def _pair_table(summary: Summary) -> Table:
    rows = [
        [
            *pair.solvers,
            str(len(pair.bars)),
            number(pair.ratio(pair.solvers[0])),
            *map(percent, pair.comparison.wins().values()),
            *(f"{area:.1f}" for area in pair.areas().values()),
        ]
        for pair in summary.pairs
        if pair.comparison.compared
    ]
    return Table(
        f"By pair, on {summary.metric.title}",
        ["A", "B", "common", "A / B", "wins A", "wins B", "area A", "area B"],
        rows,
        text_columns=2,
        note="Each pair has its own filter. A / B is the geometric mean on the common problems,"
        " which both solved.",
    )


def disagreement_table(summary: Summary) -> Table:
    is_excluded = summary.rules.same_solution == SameSolution.ALL
    return Table(
        "Excluded for different solutions"
        if is_excluded
        else "Worse solutions, counted as failures",
        ["problem", "objectives"],
        [[entry.problem, _objectives(entry)] for entry in summary.overall.disagreements],
        text_columns=2,
    )


def _objectives(entry: Disagreement) -> str:
    return ", ".join(f"{name} {value:.7g}" for name, value in entry.objectives.items())


def family_tables(runs: pd.DataFrame) -> list[Table]:
    tables = (
        _cycle_table(cycle_searches(runs)),
        _tally_table("Termination tally", "cause", termination_tally(runs)),
        _tally_table("Final penalty parameter", "range", penalty_histogram(runs)),
    )
    return [table for table in tables if table.rows]


def _cycle_table(searches: dict[str, dict[str, CycleSearch]]) -> Table:
    solvers = list(dict.fromkeys(name for group in searches.values() for name in group))
    rows = []
    for size, group in searches.items():
        columns = [_cycle_cells(group.get(name)) for name in solvers]
        figures = ("runs", "cycles found", "total nf", "average nf")
        for figure, *cells in zip(figures, *columns, strict=True):
            rows.append([size if figure == figures[0] else "", figure, *cells])
    return Table("Hamiltonian cycles", ["graphs", "", *solvers], rows, text_columns=2)


def _cycle_cells(search: CycleSearch | None) -> Sequence[str]:
    if search is None:
        return [NO_VALUE] * 4
    found = f"{search.found} ({percent(search.found / search.runs)})"
    return str(search.runs), found, str(search.evaluations), number(search.average_evaluations)


def _tally_table(title: str, heading: str, tally: pd.DataFrame) -> Table:
    rows = [[str(cell) for cell in row] for row in tally.itertuples()]
    return Table(title, [heading, *tally.columns], rows)
