"""Rows of text cells as a table: its header is found, and titles and padding are dropped."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from pasabench.analysis.readers.headings import SECONDS_PER_UNIT, as_name, field_of, find_column
from pasabench.analysis.readers.reading import TABLE_CELLS
from pasabench.analysis.runs import composed
from pasabench.errors import InputError

MOST_TITLE_LINES = 50
MOST_COLUMNS = 16_384
"""As in a spreadsheet."""

# East Asian keyboards type wide forms of the ASCII characters.
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}

Row = tuple[int, list[str]]
"""The line on which it starts, and its cells."""


@dataclass(frozen=True)
class Sheet:
    source: str
    """The file, for messages."""
    header_line: int
    headings: list[str]
    above: list[str]
    """The row above the headings, which may name a solver over each group of columns."""
    cells: pd.DataFrame
    """Trimmed text, indexed by line, with a numbered column for each heading."""

    @property
    def is_long(self) -> bool:
        return header_rank(self.headings) == _LONG

    def named(self) -> pd.DataFrame:
        """The columns that have a heading, named in lower case."""
        names = pd.Index(map(as_name, self.headings))
        if len(twice := names[names.duplicated() & (names != "")]):
            raise InputError(
                f'{self.source}:{self.header_line}: two columns are named "{twice[0]}". Rename or'
                " delete one."
            )
        return self.cells.set_axis(names, axis=1).loc[:, names != ""]


_NO_HEADER, _BLANK_CORNER, _WIDE, _LONG = range(4)


def header_rank(cells: Sequence[str]) -> int:
    """How surely these cells are the header; 0 if they cannot be."""
    named = [cell for cell in cells if cell]
    if not 2 <= len(named) <= len(cells) <= MOST_COLUMNS:
        return _NO_HEADER
    keys = [find_column(field, cells) for field in ("problem", "solver")]
    if None not in keys:
        return _LONG
    if keys[0] is not None or keys[1] == 0:
        return _WIDE
    are_names = all(any(map(str.isalpha, cell)) and not field_of(cell) for cell in named)
    return _BLANK_CORNER if not cells[0] and are_names else _NO_HEADER


def no_header(source: object, is_empty: bool) -> InputError:
    cause = "it is empty" if is_empty else 'no line names the columns "problem" and "solver"'
    return InputError(
        f'{source}: {cause}. Give a results folder, or a table with the columns "problem",'
        ' "solver", "status" and "time", or with "problem" and a column for each solver.'
    )


def tidy(cells: Iterable[str]) -> list[str]:
    """Trimmed, and without the empty cells at the end."""
    row = [
        cell.strip() if cell.isascii() else composed(cell).translate(_NARROW).strip()
        for cell in cells
    ]
    while row and not row[-1]:
        row.pop()
    return row


def make_sheet(source: str, above: list[str], header: Row, rows: Iterable[Row]) -> Sheet:
    """`rows` are those below the header."""
    header_line, headings = header
    names, lines = [as_name(heading) for heading in headings], []
    kept: list[list[str]] = []
    width, most_cells = len(headings), TABLE_CELLS.value
    for line, cells in rows:
        if _is_decoration(cells):
            continue
        if not kept and len(cells) == 1 and find_column("problem", cells) == 0:
            # pandas writes the name of a pivot table's rows below that of its columns.
            headings = [*cells, *headings[1:]]
            continue
        if as_name(cells[0]) == names[0] and [*map(as_name, cells)] == names:
            continue
        if not kept and _are_units(cells):
            headings = [*map(_with_unit, headings, cells), *headings[len(cells) :]]
            continue
        if not kept and _are_field_names(cells):
            above, headings = _stacked(headings, cells)
            width = len(headings)
            continue
        if len(cells) > width:
            raise InputError(
                f"{source}:{line}: {len(cells)} cells under {width} column names. Name each"
                " column, and in a CSV file put quotes around a cell that holds the separator."
            )
        if width * len(kept) > most_cells:
            raise TABLE_CELLS.exceeded(f"{source}: the table")
        lines.append(line)
        kept.append(cells + [""] * (width - len(cells)))
    if not kept:
        raise InputError(f"{source}: has column names but no rows. Export the results again.")
    return Sheet(source, header_line, headings, above, pd.DataFrame(kept, lines, dtype=object))


def _is_decoration(cells: list[str]) -> bool:
    """Empty, a comment, or a rule of Markdown or LaTeX."""
    if len(cells) == 1 and cells[0].startswith(("#", "```", "\\")):
        return True
    return not any(cell.strip("-=:+") for cell in cells)


def _are_units(cells: list[str]) -> bool:
    units = [cell for cell in cells if cell]
    return not cells[0] and all(
        u[0] in "([" or u == "-" or u.casefold() in SECONDS_PER_UNIT for u in units
    )


def _with_unit(heading: str, unit: str) -> str:
    unit = unit.strip("()[]")
    return f"{heading} ({unit})" if unit.casefold() in SECONDS_PER_UNIT else heading


def _are_field_names(cells: list[str]) -> bool:
    return (
        not cells[0]
        and len([cell for cell in cells if field_of(cell)]) > 1
        and not any(cell[:1].isdigit() for cell in cells)
    )


def _stacked(upper: list[str], lower: list[str]) -> tuple[list[str], list[str]]:
    """A header of two rows, the solvers' above the fields'. A heading of both moves down."""
    upper, lower = (row + [""] * (len(upper + lower) - len(row)) for row in (upper, lower))
    above = [top if below else "" for top, below in zip(upper, lower, strict=True)]
    return tidy(above), tidy(below or top for top, below in zip(upper, lower, strict=True))
