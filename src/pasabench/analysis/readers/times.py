"""Cells of costs, which may carry a unit, a bound, or a mark of failure in place of a number."""

import logging
import math
import re

import pandas as pd

from pasabench.analysis.readers.headings import SECONDS_PER_UNIT
from pasabench.analysis.readers.statuses import known_status
from pasabench.analysis.readers.values import is_blank
from pasabench.errors import InputError
from pasabench.record import Status

_TIME = re.compile(rf"[<>≥≤]?=? *(.*?[\d.]) *({'|'.join(SECONDS_PER_UNIT)})?", re.I)
_CLOCK_TIMES = [
    re.compile(rf"{units}(?P<s>\d{{1,2}})(?P<fraction>[.,]\d+)?{end}")
    for units, end in (
        (r"(?:(?P<d>\d+) days?,? )?(?P<h>\d+):(?P<m>\d\d):", ""),
        (r"(?P<m>\d+):(?=\d\d[.,])", ""),
        (r"(?:(?P<h>\d+)h ?)?(?P<m>\d+)m(?:in)? ?", " ?s"),
    )
]
"""As in `1:02:03`, `2:03.50` and `2m3.5s`. `2:03` may be hours or minutes, and is refused."""
_SECONDS_PER_PART = {"d": 86400, "h": 3600, "m": 60, "s": 1}
_NUMBERED_MARK = re.compile(r"([^\W\d]+) ?\(?-?\d+\)?")
_SHORT_MARKS = {"t": Status.TIME_LIMIT, "m": Status.MEMORY_LIMIT, "x": Status.ERROR}
_ROUND_LIMITS = (60, 100)
_logger = logging.getLogger(__name__)


def is_mark(cell: str) -> bool:
    """Whether the cell holds no number, as `F`, `F2`, `timeout`, `inf` and `#DIV/0!` do not."""
    if found := _NUMBERED_MARK.fullmatch(cell):
        return found[1] == "E" or known_status(found[1]) not in ("", Status.SOLVED)
    return not any(map(str.isdigit, cell)) or cell.startswith("#")


def with_unit(cells: pd.Series, unit: str) -> pd.Series:
    """A heading's unit, written behind each number."""
    if not unit:
        return cells
    return cells.map(lambda cell: f"{cell} {unit}" if _lacks_unit(cell) else cell)


def _lacks_unit(cell: str) -> bool:
    return cell[-1:].isdigit() and ":" not in cell and not is_mark(cell)


def split_times(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The text of each number, and the seconds in its unit."""
    short = (cell for cell in cells.unique() if len(cell) <= 100 and not is_mark(cell))
    found = {cell: _TIME.fullmatch(_in_seconds(cell)) for cell in short}
    numbers = {cell: parts[1] for cell, parts in found.items() if parts}
    units = {cell: (parts[2] or "s").casefold() for cell, parts in found.items() if parts}
    return (
        cells.map(lambda cell: numbers.get(cell, cell)),
        cells.map(lambda cell: SECONDS_PER_UNIT[units.get(cell, "s")]),
    )


def _in_seconds(cell: str) -> str:
    """A clock's reading as a number with the same decimals."""
    if ":" not in cell and "m" not in cell:
        return cell
    found = next(filter(None, (form.fullmatch(cell) for form in _CLOCK_TIMES)), None)
    if not found:
        return cell
    parts = found.groupdict()
    whole = sum(int(parts.get(part) or 0) * seconds for part, seconds in _SECONDS_PER_PART.items())
    return f"{whole}{parts['fraction'] or ''}"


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
    if cell.casefold() in _SHORT_MARKS:
        return str(_SHORT_MARKS[cell.casefold()])
    is_usual = is_blank(cell) or not any(map(str.isalpha, cell)) or cell.casefold() == "inf"
    return str(Status.ERROR) if is_usual else known_status(cell)


def warn_of_hidden_limit(times: pd.Series, source: str) -> None:
    """Without statuses, a run that timed out may be entered at the limit."""
    longest = times[times < math.inf].max()
    is_round = any(longest % step == 0 for step in _ROUND_LIMITS) or longest % 1000 == 999
    if longest >= 10 and (is_round or (times == longest).sum() > 1):
        _logger.warning(
            "%s: the longest time, %g s, counts as a success. If it is the limit, give"
            " --time-limit %g.",
            *(source, longest, longest),
        )
