"""The tables of single papers, for records that have their fields."""

from collections.abc import Sequence

import pandas as pd

from pasabench.analysis.families import (
    CycleSearch,
    cycle_searches,
    penalty_histogram,
    termination_tally,
)
from pasabench.report.formats import NO_VALUE, Table, number, percent
from pasabench.report.legend import Legend


def family_tables(runs: pd.DataFrame, legend: Legend) -> list[Table]:
    tables = (
        _cycle_table(cycle_searches(runs), legend),
        _tally_table("Termination tally", "cause", termination_tally(runs), legend),
        _tally_table("Final penalty parameter", "range", penalty_histogram(runs), legend),
    )
    return [table for table in tables if table.rows]


def _cycle_table(searches: dict[str, dict[str, CycleSearch]], legend: Legend) -> Table:
    solvers = list(dict.fromkeys(name for group in searches.values() for name in group))
    rows = []
    for size, group in searches.items():
        columns = [_cycle_cells(group.get(name)) for name in solvers]
        figures = ("runs", "cycles found", "total nf", "average nf")
        for figure, *cells in zip(figures, *columns, strict=True):
            rows.append([size if figure == figures[0] else "", figure, *cells])
    header = ["graphs", "", *map(legend.name, solvers)]
    return Table("Hamiltonian cycles", header, rows, text_columns=2, name="cycles")


def _cycle_cells(search: CycleSearch | None) -> Sequence[str]:
    if search is None:
        return [NO_VALUE] * 4
    found = f"{search.found} ({percent(search.found / search.runs)})"
    return str(search.runs), found, str(search.evaluations), number(search.average_evaluations)


def _tally_table(title: str, heading: str, tally: pd.DataFrame, legend: Legend) -> Table:
    rows = [[str(cell) for cell in row] for row in tally.itertuples()]
    return Table(title, [heading, *map(legend.name, tally.columns)], rows, name=heading)
