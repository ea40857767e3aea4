"""Cells of costs, which may carry a unit, a bound, or a mark of failure in place of a number."""

import logging
import re

import pandas as pd

from pasabench.analysis.readers.headings import SECONDS_PER_UNIT
from pasabench.analysis.readers.statuses import known_status
from pasabench.analysis.readers.values import is_blank
from pasabench.errors import InputError
from pasabench.record import Status

_TIME = re.compile(rf"[<>≥≤]?=? *(.*?[\d.]) *({'|'.join(SECONDS_PER_UNIT)})?", re.I)
_ROUND_LIMITS = (60, 100)
_logger = logging.getLogger(__name__)


def is_mark(cell: str) -> bool:
    """Whether the cell holds no number, as `F`, `timeout`, `inf` and `#DIV/0!` do not."""
    return not any(map(str.isdigit, cell)) or cell.startswith("#")


def with_unit(cells: pd.Series, unit: str) -> pd.Series:
    """A heading's unit, written behind each number."""
    return cells.map(lambda cell: f"{cell} {unit}" if unit and cell[-1:].isdigit() else cell)


def split_times(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The text of each number, and the seconds in its unit."""
    found = {cell: _TIME.fullmatch(cell) for cell in cells.unique() if len(cell) <= 100}
    numbers = {cell: parts[1] for cell, parts in found.items() if parts}
    units = {cell: (parts[2] or "s").casefold() for cell, parts in found.items() if parts}
    return (
        cells.map(lambda cell: numbers.get(cell, cell)),
        cells.map(lambda cell: SECONDS_PER_UNIT[units.get(cell, "s")]),
    )


def statuses_of_costs(cells: pd.Series, source: str) -> pd.Series:
    """For a table without statuses: a number is a success, and anything else a failure."""
    statuses = {cell: _status_of_cost(cell) for cell in cells.unique()}
    for cell, status in statuses.items():
        if status == Status.SOLVED and is_mark(cell):
            raise InputError(
                f'{source}:{(cells == cell).idxmax()}: "{cell}" marks a success without its cost.'
                ' Write the number, or add a column "status".'
            )
    if strange := [cell for cell, status in statuses.items() if not status]:
        listed = ", ".join(f'"{cell}"' for cell in strange[:8])
        _logger.warning("%s: took these for marks of failure: %s.", source, listed)
    return cells.map(statuses).replace("", str(Status.ERROR))


def _status_of_cost(cell: str) -> str:
    if cell.startswith((">", "≥")):
        return str(Status.TIME_LIMIT)
    if re.fullmatch(r"[-−](?:1|9+)(?:[.,]0*)?(?: \w+)?", cell):
        return ""
    if not is_mark(cell):
        return str(Status.SOLVED)
    is_usual = is_blank(cell) or not any(map(str.isalpha, cell)) or cell.casefold() == "inf"
    return str(Status.ERROR) if is_usual else known_status(cell)


def warn_of_hidden_limit(times: pd.Series, source: str) -> None:
    """Without statuses, a run that timed out may be entered at the limit."""
    longest = times.max()
    is_round = any(longest % step == 0 for step in _ROUND_LIMITS)
    if longest >= 10 and (is_round or (times == longest).sum() > 1):
        _logger.warning(
            "%s: the longest time, %g s, counts as a success. If it is the limit, give"
            " --time-limit %g.",
            *(source, longest, longest),
        )
