"""The tables of `pasabench profile`, ready for any format."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from pasabench.analysis.bootstrap import FEWEST_TRUSTED
from pasabench.analysis.costs import VIRTUAL_BEST, CostTable, Disagreement, SameSolution
from pasabench.analysis.morales import Pair
from pasabench.analysis.notes import count, small_problems_note
from pasabench.analysis.runs import Origin
from pasabench.analysis.summary import Summary
from pasabench.report.family_tables import family_tables
from pasabench.report.formats import NO_VALUE, Table, band_text, number, percent
from pasabench.report.legend import Legend

_MOST_SOLVER_COLUMNS = 4
_RESTARTS_NOTE = "A count in square brackets leaves out the runs that were restarted."


def summary_tables(
    summary: Summary, runs: pd.DataFrame, origins: Sequence[Origin], legend: Legend
) -> list[Table]:
    """The tables that fit a paper or a terminal."""
    tables = [_totals_table(summary, legend), _overall_table(summary, legend)]
    if len(summary.classes) > 1:
        tables.append(_group_table("class", summary.classes, summary, legend))
    if summary.sizes:
        tables.append(_group_table("size", summary.sizes, summary, legend))
    tables.append(_pair_table(summary, legend))
    if len(summary.sizes) > 1:
        tables.append(_pair_size_table(summary, legend))
    tables += [*family_tables(runs, legend), build_table(summary, origins, legend)]
    return [table for table in tables if table.rows]


def solved_cell(solved: int, without_restarts: int | None) -> str:
    return str(solved) if without_restarts in (solved, None) else f"{solved} [{without_restarts}]"


def _explaining_restarts(table: Table) -> Table:
    if not any("[" in cell for row in table.rows for cell in row[table.text_columns :]):
        return table
    return replace(table, note=f"{table.note} {_RESTARTS_NOTE}".strip())


def _infeasibility_note(summary: Summary) -> str:
    if not summary.known_infeasible:
        return ""
    return "On a problem known to be infeasible, that verdict counts as solved."


def _sentences(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _totals_table(summary: Summary, legend: Legend) -> Table:
    solvers = summary.overall.solvers
    rows = [
        [
            legend.label(name),
            str(own.attempted),
            solved_cell(own.solved, own.solved_without_restarts),
            percent(own.success_rate),
            solved_cell(own.solved_common, own.solved_common_without_restarts)
            if name in solvers
            else NO_VALUE,
            str(len(own.false_claims)) if own.is_checked else "",
        ]
        for name, own in summary.totals.items()
    ]
    common = f"of {summary.common} common"
    table = Table(
        f"All {count(summary.problems, 'problem')}, before any filter",
        ["solver", "attempted", "solved", "rate", common, "false claims"],
        rows,
        note=_sentences(
            "A common problem is one that every compared solver supports and ran on.",
            _infeasibility_note(summary),
        ),
        name="totals",
    )
    return _explaining_restarts(table)


def _overall_table(summary: Summary, legend: Legend) -> Table:
    overall, metric = summary.overall, summary.metric
    least = min(overall.shifted_geometric_means().values(), default=1.0)
    parts = [overall, overall.virtual_best()] if legend.style.virtual_best else [overall]
    rows = []
    for part in parts:
        solved, wins, means = _solved_cells(part), part.wins(), part.shifted_geometric_means()
        for name in part.solvers:
            label = legend.label(name) if part is overall else VIRTUAL_BEST
            figures = percent(wins[name]), number(means[name]), number(means[name] / least)
            rows.append([label, solved[name], *figures])
    floor = f"{metric.floor:g}{metric.unit}" + " (the resolution)" * metric.floor_is_resolution
    table = Table(
        f"Compared on {metric.title}: {count(overall.compared, 'problem')}",
        ["solver", "solved", "wins", "shifted geometric mean", "over the best"],
        rows,
        note=_sentences(
            *_omissions(overall, legend),
            *_classes_left_out(summary, legend),
            f"Floor {floor}, shift {metric.shift:g}{metric.unit}.",
            small_problems_note(overall),
            "Some times include waiting for a core." * summary.has_disturbed_times,
        ),
        name="compared",
    )
    return _explaining_restarts(table)


def _solved_cells(costs: CostTable) -> dict[str, str]:
    without_restarts = costs.solved_without_restarts()
    return {name: solved_cell(k, without_restarts[name]) for name, k in costs.solved().items()}


def _omissions(costs: CostTable, legend: Legend) -> list[str]:
    reasons = {
        "with different solutions": len(costs.excluded),
        "that a solver does not support": costs.unsupported,
        "with a record or its cost missing": costs.incomplete,
    }
    parts = [f"{problems} {reason}" for reason, problems in reasons.items() if problems]
    sentences = [f"Not compared: {', '.join(parts)}."] if parts else []
    if costs.disagreements and not costs.excluded:
        disputed = count(len(costs.disagreements), "problem")
        sentences.append(f"On {disputed}, a worse solution counts as a failure.")
    return sentences + [f"{legend.name(name)} {why}." for name, why in costs.left_out.items()]


def _classes_left_out(summary: Summary, legend: Legend) -> list[str]:
    sentences = []
    for name, part in summary.classes.items():
        absent = [legend.name(s) for s in summary.overall.solvers if s in part.left_out]
        if absent and part.solvers:
            sentences.append(
                f"Class {name} is not in this table or the overall profile, for lack of"
                f" {' and '.join(absent)}; it has a profile of its own."
            )
    return sentences


def _group_table(
    kind: str, groups: Mapping[str, CostTable], summary: Summary, legend: Legend
) -> Table:
    solvers = summary.overall.solvers
    rows = []
    for name, part in groups.items():
        solved, wins = _solved_cells(part), part.wins()
        cells = (f"{solved[s]} ({percent(wins[s])})" if s in solved else NO_VALUE for s in solvers)
        rows.append([band_text(name), str(part.compared), *cells])
    title = f"By {kind}: solved (wins on {summary.metric.title})"
    header = [kind, "compared", *map(legend.name, solvers)]
    if len(solvers) > max(len(groups), _MOST_SOLVER_COLUMNS):
        header, *rows = map(list, zip(header, *rows, strict=True))
    return _explaining_restarts(Table(title, header, rows, name=kind))


def _interval(pair: Pair) -> str:
    low, high = map(number, pair.interval(pair.solvers[0]))
    return NO_VALUE if low == NO_VALUE else f"{low} to {high}"


def _ratio_cells(pair: Pair) -> list[str]:
    return [str(len(pair.bars)), number(pair.ratio(pair.solvers[0])), _interval(pair)]


def _few_problems_note(pairs: Iterable[Pair]) -> str:
    if not any(1 < len(pair.bars) < FEWEST_TRUSTED for pair in pairs):
        return ""
    return f"An interval from fewer than {FEWEST_TRUSTED} problems is too narrow."


def _pair_table(summary: Summary, legend: Legend) -> Table:
    rows = [
        [
            *map(legend.name, pair.solvers),
            *_ratio_cells(pair),
            *map(percent, pair.costs.wins().values()),
            *(f"{area:.1f}" for area in pair.areas().values()),
        ]
        for pair in summary.pairs
        if pair.costs.compared
    ]
    return Table(
        f"By pair, on {summary.metric.title}",
        ["A", "B", "both", "A / B", "95% interval", "wins A", "wins B", "area A", "area B"],
        rows,
        text_columns=2,
        note=_sentences(
            "Each pair has its own filter. A / B is the geometric mean on the problems that both"
            " solved, and the interval is a bootstrap over them.",
            _few_problems_note(summary.pairs),
        ),
        name="pairs",
    )


def _pair_size_table(summary: Summary, legend: Legend) -> Table:
    rows = [
        [*map(legend.name, pair.solvers), band_text(band), *_ratio_cells(part)]
        for pair in summary.pairs
        for band, part in pair.sizes.items()
    ]
    return Table(
        f"By pair and size, on {summary.metric.title}",
        ["A", "B", "size", "both", "A / B", "95% interval"],
        rows,
        text_columns=3,
        note=_few_problems_note(part for pair in summary.pairs for part in pair.sizes.values()),
        name="pair-sizes",
    )


def build_table(summary: Summary, origins: Sequence[Origin], legend: Legend) -> Table:
    builds = dict.fromkeys(
        (name, "; ".join(f"{key.replace('_', ' ')}: {text}" for key, text in build.items()))
        for origin in origins
        for name, build in origin.builds.items()
        if build and name in summary.totals
    )
    rows = [[legend.name(name), build] for name, build in builds]
    return Table("Builds", ["solver", "build"], rows, text_columns=2, name="builds")


def problem_lists(summary: Summary, legend: Legend) -> list[Table]:
    """The tables that name problems, and so may be long."""
    tables = (_disagreement_table(summary, legend), start_table(summary, legend))
    return [table for table in tables if table.rows]


def _disagreement_table(summary: Summary, legend: Legend) -> Table:
    is_excluded = summary.rules.same_solution == SameSolution.ALL
    return Table(
        "Excluded for different solutions"
        if is_excluded
        else "Worse solutions, counted as failures",
        ["problem", "objectives"],
        [[entry.problem, _objectives(entry, legend)] for entry in summary.overall.disagreements],
        text_columns=2,
    )


def _objectives(entry: Disagreement, legend: Legend) -> str:
    return ", ".join(f"{legend.name(name)} {value:.7g}" for name, value in entry.objectives.items())


def start_table(summary: Summary, legend: Legend) -> Table:
    solvers: dict[str, list[str]] = {}
    for name, own in summary.totals.items():
        for problem in own.stayed_at_start:
            solvers.setdefault(problem, []).append(legend.name(name))
    rows = [[problem, ", ".join(names)] for problem, names in sorted(solvers.items())]
    return Table("Solved at the start itself", ["problem", "solvers"], rows, text_columns=2)
