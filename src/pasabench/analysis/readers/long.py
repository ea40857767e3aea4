"""Text cells with a row per run, as `pasabench export` writes them and as people keep them."""

import logging
from contextlib import suppress

import pandas as pd

from pasabench.analysis.readers.headings import (
    TRUTH_HEADINGS,
    as_name,
    field_of,
    find_column,
    is_summary,
    split_unit,
)
from pasabench.analysis.readers.reading import Reading
from pasabench.analysis.readers.repeats import REPEAT
from pasabench.analysis.readers.statuses import read_statuses
from pasabench.analysis.readers.times import (
    is_mark,
    split_times,
    statuses_of_costs,
    warn_of_hidden_limit,
    with_unit,
)
from pasabench.analysis.readers.values import TRUTH_WORDS, Notation, find_notation
from pasabench.analysis.runs import (
    COUNT_COLUMNS,
    FLAG_COLUMNS,
    NUMBER_COLUMNS,
    SAMPLE_COLUMNS,
    TEXT_COLUMNS,
)
from pasabench.cells import restore_cell
from pasabench.errors import InputError
from pasabench.record import CLASSES, Status

_KEYS = ("key", "problem_key", "solver_key", REPEAT)
_FIELDS = ("problem", "solver", "status", "objective", "iterations", "nf", "ng", "n", "m", REPEAT)
_TIMES = ("time", "time_limit")
_logger = logging.getLogger(__name__)


def read_long(
    cells: pd.DataFrame, reading: Reading, source: str, is_wide: bool = False
) -> tuple[pd.DataFrame, pd.Series | None]:
    """The runs, indexed by line, and the text of their times, which shows their resolution."""
    cells = _without_summaries(_with_our_names(cells, reading.cost), source, is_wide)
    _require_names(cells, source)
    for name in ("problem", "solver"):
        cells[name] = _texts(cells[name])
    has_statuses = "status" in cells
    cells = _with_statuses(cells, reading, source, is_wide)
    numeric = [name for name in dict.fromkeys([*NUMBER_COLUMNS, reading.cost]) if name in cells]
    has_failed = cells["status"] != Status.SOLVED
    for name in numeric:
        cells[name] = cells[name].mask(has_failed & cells[name].map(is_mark), "")
    scales = {}
    for name in cells.columns.intersection(_TIMES):
        cells[name], scales[name] = split_times(cells[name])
    notation = find_notation(source, (cells[name] for name in numeric))
    runs = pd.DataFrame({name: _column(cells[name], notation) for name in cells})
    runs = runs.assign(**{name: runs[name] * scale for name, scale in scales.items()})
    if not has_statuses:
        costs = notation.numbers(cells[reading.cost]) * scales.get(reading.cost, 1.0)
        runs[reading.cost] = costs.mask(has_failed & (costs < 0))
        if reading.cost == "time" and not reading.time_limit and "time_limit" not in runs:
            warn_of_hidden_limit(runs["time"][~has_failed], source)
    return runs, cells["time"].where(scales["time"] == 1, "") if "time" in scales else None


def _with_our_names(cells: pd.DataFrame, cost: str) -> pd.DataFrame:
    """A unit moves from the heading into the cells. The column that --metric names stays too."""
    cells = cells.copy()
    for field in (*_FIELDS, *_TIMES):
        place = find_column(field, cells.columns) if field not in cells else None
        if place is not None:
            heading = cells.columns[place]
            column = _in_own_terms(cells[heading], field, heading)
            cells = cells if heading == cost else cells.drop(columns=heading)
            cells[field] = column
    return cells


def _in_own_terms(column: pd.Series, field: str, heading: str) -> pd.Series:
    if field == "status" and heading in TRUTH_HEADINGS:
        return column.replace({"1": "true", "1.0": "true", "0": "false", "0.0": "false"})
    return with_unit(column, split_unit(heading)[1]) if field in _TIMES else column


def _without_summaries(cells: pd.DataFrame, source: str, is_wide: bool) -> pd.DataFrame:
    """A problem may be named `MAX`, but then its rows in a long table have solver and status."""
    names = cells["problem"].where(cells["problem"] != "", cells["solver"])
    is_skipped = names.isin(list(filter(is_summary, names.unique())))
    if not is_wide:
        is_skipped &= cells.filter(["problem", "solver", "status"]).eq("").any(axis=1)
    if is_skipped.all():
        raise InputError(f"{source}: has only rows that sum up others. Give the runs themselves.")
    if is_skipped.any():
        listed = ", ".join(names[is_skipped].unique())
        _logger.warning("%s: skipped rows that sum up others: %s.", source, listed)
    return cells[~is_skipped].copy()


def _require_names(cells: pd.DataFrame, source: str) -> None:
    for column in ("problem", "solver"):
        if (blank := cells[column] == "").any():
            raise InputError(
                f"{source}:{blank.idxmax()}: the {column} has no name. Fill it in, or delete the"
                " row."
            )


def _with_statuses(
    cells: pd.DataFrame, reading: Reading, source: str, is_wide: bool
) -> pd.DataFrame:
    """A table's own words are kept as `solver_status`."""
    if "status" in cells:
        words = cells["status"]
        statuses = read_statuses(words, cells["solver"], reading.success, source)
        if "solver_status" not in cells and (words.map(as_name) != statuses).any():
            cells = cells.assign(solver_status=words)
        return cells.assign(status=statuses)
    if reading.cost in cells:
        statuses = statuses_of_costs(cells[reading.cost], source)
        # Without a marked failure, or with a column that we do not know, the statuses may be lost.
        if is_wide or (all(map(field_of, cells)) and (statuses != Status.SOLVED).any()):
            return cells.assign(status=statuses)
    raise InputError(f'{source}: there is no column "status". Add one, with values like solved.')


def _column(cells: pd.Series, notation: Notation) -> pd.Series:
    name = cells.name
    if name == "class":
        return read_classes(cells, notation.source)
    if name in ("problem", "solver", "status"):
        return cells
    if name in TEXT_COLUMNS or name in _KEYS:
        return _texts(cells)
    if name in COUNT_COLUMNS:
        return _counts(cells, notation)
    if name in NUMBER_COLUMNS:
        return notation.numbers(cells)
    if name in FLAG_COLUMNS:
        return notation.flags(cells)
    if name in SAMPLE_COLUMNS:
        return _samples(cells, notation.source)
    return _extra(cells, notation)


def _texts(cells: pd.Series) -> pd.Series:
    return cells.map({cell: restore_cell(cell) for cell in cells.unique()})


def read_classes(cells: pd.Series, source: str) -> pd.Series:
    words = cells.map({cell: as_name(cell) for cell in cells.unique()})
    wrong = cells[~words.isin(["", *CLASSES])]
    if len(wrong):
        raise InputError(
            f'{source}:{wrong.index[0]}: unknown class "{wrong.iloc[0]}". Choose from'
            f" {', '.join(sorted(CLASSES))}, or rename the column."
        )
    return words


def _counts(cells: pd.Series, notation: Notation) -> pd.Series:
    counts = notation.numbers(cells)
    wrong = cells[counts % 1 > 0]
    if len(wrong):
        raise InputError(
            f'{notation.source}:{wrong.index[0]}: {cells.name} is "{wrong.iloc[0]}", not a whole'
            " number. Save counts without grouping."
        )
    return counts


def _samples(cells: pd.Series, source: str) -> pd.Series:
    samples = []
    for line, cell in cells.items():
        try:
            samples.append([float(word) for word in cell.replace(",", ".").split()])
        except ValueError:
            raise InputError(
                f'{source}:{line}: {cells.name} is "{cell}". Write seconds, with spaces between.'
            ) from None
    return pd.Series(samples, index=cells.index)


def _extra(cells: pd.Series, notation: Notation) -> pd.Series:
    """A field that a solver or suite added: truth values, numbers, or else text."""
    words = {cell.casefold() for cell in cells.unique()} - {""}
    if words and words <= TRUTH_WORDS.keys():
        return notation.flags(cells)
    with suppress(InputError):
        return notation.numbers(cells)
    return _texts(cells).mask(cells == "")
