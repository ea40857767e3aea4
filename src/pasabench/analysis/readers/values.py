"""Numbers and truth values in text cells, in the notation of the user's country."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from pasabench.errors import InputError

_BLANKS = frozenset({"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "none", "null"})
_TRUE = ("true", "yes", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar")
_FALSE = ("false", "no", "falsch", "faux", "falso", "onwaar")
TRUTH_WORDS = dict.fromkeys(_TRUE, True) | dict.fromkeys(_FALSE, False)
_TRUTH_VALUES = TRUTH_WORDS | {"1": True, "0": False}

_OTHER_MARK = {".": ",", ",": "."}
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other} '’\u00a0\u202f]\d{{3}})+([{mark}]\d*)?")
    for mark, other in _OTHER_MARK.items()
}


def is_blank(cell: str) -> bool:
    return cell.casefold() in _BLANKS


@dataclass(frozen=True)
class Notation:
    """Reads the columns of one file, which are indexed by line."""

    source: str
    decimal_marks: str
    """A spreadsheet may leave some numbers as they were, so a file can have both."""

    def numbers(self, cells: pd.Series) -> pd.Series:
        values = []
        for line, cell in cells.items():
            try:
                values.append(self.number(cell))
            except ValueError:
                raise InputError(
                    f'{self.source}:{line}: {cells.name} is "{cell}", not a number, or an'
                    " ambiguous one. Write it with a decimal point, or leave it empty."
                ) from None
        return pd.Series(values, index=cells.index, dtype=float)

    def number(self, cell: str) -> float:
        if self.decimal_marks == ".":
            try:
                return float(cell)
            except ValueError:
                pass
        if is_blank(cell):
            return math.nan
        # Fortran programs write 1.0D+2.
        cell = re.sub("[dD](?=[+-]?[0-9])", "e", cell.replace("−", "-"))
        readings = (_reading(cell, mark) for mark in self.decimal_marks)
        values = {value for value in readings if value is not None}
        if len(values) != 1:
            raise ValueError(cell)
        return values.pop()

    def flags(self, cells: pd.Series) -> pd.Series:
        words = cells.str.casefold()
        wrong = cells[~words.isin([*_TRUTH_VALUES, *_BLANKS])]
        if len(wrong):
            raise InputError(
                f'{self.source}:{wrong.index[0]}: {cells.name} is "{wrong.iloc[0]}". Write true or'
                " false."
            )
        return words.map(_TRUTH_VALUES).astype("boolean")


def find_notation(source: str, columns: Iterable[pd.Series]) -> Notation:
    """The decimal mark that the numbers prove. `1,234` alone proves none, and is refused."""
    columns = list(columns)
    with_comma = [cells[cells.str.contains(",", regex=False)] for cells in columns]
    if all(cells.empty for cells in with_comma):
        return Notation(source, ".")
    marks = "".join(
        mark
        for mark, candidates in ((",", with_comma), (".", columns))
        if any(_proves(mark, cell) for cells in candidates for cell in cells)
    )
    if marks:
        return Notation(source, marks)
    cells = next(cells for cells in with_comma if len(cells))
    raise InputError(
        f'{source}:{cells.index[0]}: {cells.name} is "{cells.iloc[0]}", and the comma may mark'
        " decimals or thousands. Save numbers with a decimal point and without grouping."
    )


def _proves(mark: str, cell: str) -> bool:
    if mark not in cell or _reading(cell, _OTHER_MARK[mark]) is not None:
        return False
    return _reading(cell, mark) is not None


def _reading(cell: str, mark: str) -> float | None:
    """The cell's value if `mark` is its decimal mark."""
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(rf"[^\d+{mark}-]", "", cell)
    elif _OTHER_MARK[mark] in cell:
        return None
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None
