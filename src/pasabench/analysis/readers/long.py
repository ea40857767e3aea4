"""Text cells with a row per run, as `pasabench export` writes them and as people keep them."""

import logging
from contextlib import suppress

import pandas as pd

from pasabench.analysis.readers.headings import (
    TRUTH_HEADINGS,
    as_name,
    field_of,
    find_column,
    split_unit,
)
from pasabench.analysis.readers.reading import Reading
from pasabench.analysis.readers.repeats import REPEAT
from pasabench.analysis.readers.rows import as_runs
from pasabench.analysis.readers.statuses import as_truth_words, known_status, read_statuses
from pasabench.analysis.readers.times import (
    is_mark,
    split_times,
    statuses_of_costs,
    warn_of_hidden_limit,
    with_unit,
)
from pasabench.analysis.readers.values import TRUTH_WORDS, Notation, find_notation, is_blank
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
    cells = _with_our_names(cells, reading.cost, source)
    cells = as_runs(cells, reading.cost, source, is_wide)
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


def _with_our_names(cells: pd.DataFrame, cost: str, source: str) -> pd.DataFrame:
    """A unit moves from the heading into the cells. The column that --metric names stays too."""
    cells = cells.copy()
    for heading in cells.columns.intersection(TRUTH_HEADINGS):
        cells[heading] = as_truth_words(cells[heading])
    for field in (*_FIELDS, *_TIMES):
        place = find_column(field, cells.columns) if field not in cells else None
        if place is not None:
            heading = cells.columns[place]
            column = cells[heading]
            cells = cells if heading == cost else cells.drop(columns=heading)
            if field == cost and (rivals := [name for name in cells if field_of(name) == field]):
                message = '%s: took the column "%s" for %s. --metric "%s" takes that one instead.'
                _logger.warning(message, source, heading, field, rivals[0])
            cells[field] = with_unit(column, split_unit(heading)[1]) if field in _TIMES else column
    return cells


def _stated_statuses(cells: pd.DataFrame, reading: Reading, source: str) -> pd.Series:
    """Of several columns, one of truth values explains codes, and any one can tell of a failure."""
    words, solvers = cells["status"], cells["solver"]
    # In our own records, the other columns are the solver's word, which the check overrules.
    others = [] if "claimed" in cells else [name for name in cells if field_of(name) == "status"]
    truths = [name for name in others if name in TRUTH_HEADINGS]
    if truths and not reading.success and not all(map(known_status, words.unique())):
        words = cells[truths[0]]
    statuses = read_statuses(words, solvers, reading.success, source)
    for name in [] if reading.success else others:
        theirs = cells[name].map({word: known_status(word) for word in cells[name].unique()})
        is_denied = (statuses == Status.SOLVED) & ~theirs.isin(["", Status.SOLVED])
        if is_denied.any():
            _logger.warning(
                '%s:%s: the column "%s" denies a success, so that run and any like it fail. With'
                " --success VALUE, the status alone decides.",
                *(source, is_denied.idxmax(), name),
            )
        statuses = statuses.mask(is_denied, theirs)
    return statuses


def _with_statuses(
    cells: pd.DataFrame, reading: Reading, source: str, is_wide: bool
) -> pd.DataFrame:
    """A table's own words are kept as `solver_status`."""
    if "status" in cells:
        if is_wide and reading.cost in cells:
            is_empty = cells["status"].map(is_blank) & cells[reading.cost].map(is_mark)
            cells["status"] = cells["status"].mask(is_empty, str(Status.ERROR))
        words, statuses = cells["status"], _stated_statuses(cells, reading, source)
        if "solver_status" not in cells and (words.map(as_name) != statuses).any():
            cells = cells.assign(solver_status=words)
        return cells.assign(status=statuses)
    if reading.cost in cells:
        statuses = statuses_of_costs(cells[reading.cost], source)
        # Without a marked failure, or with a column that we do not know, the statuses may be lost.
        is_understood = all(field_of(name) or name == "params" for name in cells)
        if is_wide or (is_understood and (statuses != Status.SOLVED).any()):
            return cells.assign(status=statuses)
    elif is_wide:
        raise InputError(
            f'{source}: the solvers have no column "{reading.cost}". Choose another with --metric.'
        )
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
        # pandas writes a list as `[0.1, 0.2]`, and a spreadsheet may write `0,1 0,2`.
        words = cell.strip("[]").replace(",", " " if cell.startswith("[") else ".").split()
        try:
            samples.append([float(word) for word in words])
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
