"""The table in an xlsx workbook."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl

from pasabench.analysis.readers.reading import TABLE_BYTES, TABLE_CELLS, read_bytes
from pasabench.analysis.readers.sheet import (
    MOST_TITLE_LINES,
    Row,
    Sheet,
    header_rank,
    make_sheet,
    no_header,
    tidy,
)
from pasabench.errors import InputError, unknown

_MOST_ROWS = 1_048_576
"""As in a spreadsheet."""
_MOST_PARTS = 10_000


def read_workbook(path: Path, name: str | None) -> Sheet:
    """The sheet of that name, or else the only one with a table. A row's number is its line."""
    data = read_bytes(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = _read_sheets(data, path, name)
    except InputError:
        raise
    except Exception as error:
        # What openpyxl raises for a damaged file depends on the part that it was parsing.
        raise InputError(
            f"{path}: damaged, locked by a password, or not an xlsx workbook ({error}). Save it"
            " again, or as CSV."
        ) from error
    headers = {title: _header(rows) for title, rows in sheets.items()}
    tables = {title: place for title, place in headers.items() if place is not None}
    if not tables:
        raise no_header(path, is_empty=not any(sheets.values()))
    if len(tables) > 1:
        titles = ", ".join(f'"{title}"' for title in tables)
        raise InputError(f"{path}: the sheets {titles} each have a table. Choose with --sheet.")
    ((title, place),) = tables.items()
    rows = sheets[title]
    return make_sheet(
        str(path), rows[place - 1][1] if place else [], rows[place], rows[place + 1 :]
    )


def _header(rows: list[Row]) -> int | None:
    ranks = [(header_rank(cells), len(cells)) for _, cells in rows[:MOST_TITLE_LINES]]
    return ranks.index(max(ranks)) if any(rank for rank, _ in ranks) else None


def _read_sheets(data: bytes, path: Path, name: str | None) -> dict[str, list[Row]]:
    parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
    if len(parts) > _MOST_PARTS:
        raise InputError(f"{path}: has more than {_MOST_PARTS:,} parts. Save one sheet alone.")
    TABLE_BYTES.require(sum(part.file_size for part in parts), f"{path}: the unpacked workbook")
    formulas, values = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only, keep_links=False)
        for only in (False, True)
    )
    titles = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
    if name is not None:
        titles = [title for title in values.sheetnames if title.casefold() == name.casefold()]
        if not titles:
            raise InputError(f"{path}: {unknown('sheet', name, values.sheetnames)}")
    return {title: _sheet_rows(formulas[title], values[title], path) for title in titles}


def _sheet_rows(formulas: Any, values: Any, path: Path) -> list[Row]:
    """A formula that was never calculated would pass for an empty cell, which marks a failure."""
    rows = dict(_rows(formulas, path))
    if any(cell.startswith("=") for cells in rows.values() for cell in cells):
        written, rows = rows, dict(_rows(values, path))
        calculated = (
            rows.get(line, [])[column : column + 1]
            for line, cells in written.items()
            for column, cell in enumerate(cells)
            if cell.startswith("=")
        )
        if not any(map(any, calculated)):
            raise InputError(
                f'{path}: the formulas of sheet "{values.title}" have no values. Open the workbook'
                " in a spreadsheet program, and save it."
            )
    return list(rows.items())


def _rows(sheet: Any, path: Path) -> Iterator[Row]:
    # The stated range may be wrong, or far larger than the table.
    sheet.reset_dimensions()
    left = TABLE_CELLS.value
    for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if (left := left - len(row)) < 0:
            raise TABLE_CELLS.exceeded(f"{path}: the table")
        if line > _MOST_ROWS:
            raise InputError(f"{path}: has more than {_MOST_ROWS:,} rows. Save it as CSV.")
        if cells := tidy(map(_text, row)):
            yield line, cells


def _text(value: Any) -> str:
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()} s"
    return "" if value is None else str(value)
