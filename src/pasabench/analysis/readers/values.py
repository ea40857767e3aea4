"""Numbers and truth values in text cells, in the notation of the user's country."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pasabench.errors import InputError

_BLANKS = frozenset({"", "-", "na", "n/a", "#n/a", "nan", "none", "null"})
_TRUE = ("true", "yes", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar")
_FALSE = ("false", "no", "falsch", "faux", "falso", "onwaar")
TRUTH_WORDS = dict.fromkeys(_TRUE, True) | dict.fromkeys(_FALSE, False)
_TRUTH_VALUES = TRUTH_WORDS | {"1": True, "0": False}

_OTHER_MARK = {".": ",", ",": "."}
_GROUPED = {
    mark: re.compile(
        rf"[+-]?[1-9]\d{{0,2}}([{other} '’\u00a0\u202f]\d{{3}})+([{mark}]\d*)?([eE][+-]?\d+)?"
    )
    for mark, other in _OTHER_MARK.items()
}
_FRACTION = {
    mark: re.compile(rf"[+-]?[\d{other}]*[{mark}]\d+([eE][+-]?\d+)?")
    for mark, other in _OTHER_MARK.items()
}


@dataclass(frozen=True)
class Notation:
    """Reads the columns of one file, which are indexed by line."""

    path: Path
    decimal_mark: str

    def numbers(self, cells: pd.Series) -> pd.Series:
        values = []
        for line, cell in cells.items():
            try:
                values.append(self.number(cell))
            except ValueError:
                raise InputError(
                    f'{self.path}:{line}: {cells.name} is "{cell}", not a number with the file\'s'
                    f' decimal mark "{self.decimal_mark}". Correct it, or leave it empty.'
                ) from None
        return pd.Series(values, index=cells.index, dtype=float)

    def number(self, cell: str) -> float:
        if self.decimal_mark == ".":
            try:
                return float(cell)
            except ValueError:
                pass
        if cell.casefold() in _BLANKS:
            return math.nan
        cell = cell.replace("−", "-")
        if _GROUPED[self.decimal_mark].fullmatch(cell):
            cell = re.sub(rf"[^\deE+{self.decimal_mark}-]", "", cell)
        elif _OTHER_MARK[self.decimal_mark] in cell:
            raise ValueError(cell)
        # Fortran programs write 1.0D+2.
        return float(re.sub("[dD](?=[+-]?[0-9])", "e", cell.replace(",", ".")))

    def flags(self, cells: pd.Series) -> pd.Series:
        words = cells.str.casefold()
        wrong = cells[~words.isin([*_TRUTH_VALUES, *_BLANKS])]
        if len(wrong):
            raise InputError(
                f'{self.path}:{wrong.index[0]}: {cells.name} is "{wrong.iloc[0]}". Write true or'
                " false."
            )
        return words.map(_TRUTH_VALUES).astype("boolean")


def find_notation(path: Path, columns: Iterable[pd.Series]) -> Notation:
    """The decimal mark that the numbers prove. `1,234` alone proves none, and is refused."""
    columns = list(columns)
    with_comma = [cells[cells.str.contains(",", regex=False)] for cells in columns]
    if all(cells.empty for cells in with_comma):
        return Notation(path, ".")
    for mark, candidates in ((",", with_comma), (".", columns)):
        if any(_proves(mark, cell) for cells in candidates for cell in cells):
            return Notation(path, mark)
    cells = next(cells for cells in with_comma if len(cells))
    raise InputError(
        f'{path}:{cells.index[0]}: {cells.name} is "{cells.iloc[0]}", and the comma may mark'
        " decimals or thousands. Save numbers with a decimal point and without grouping."
    )


def _proves(mark: str, cell: str) -> bool:
    could_be_grouping = _GROUPED[_OTHER_MARK[mark]].fullmatch(cell) and "e" not in cell.lower()
    return bool(_FRACTION[mark].fullmatch(cell)) and not could_be_grouping
