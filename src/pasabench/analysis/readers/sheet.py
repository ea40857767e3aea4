"""A CSV file as a spreadsheet may have saved it: any encoding, separator, title or padding."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from pasabench.errors import InputError
from pasabench.text import read_text

_SEPARATORS = ",;\t|"
_KEY_COLUMNS = frozenset({"problem", "solver"})
_MOST_TITLE_LINES = 50
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers")


def read_sheet(path: Path) -> pd.DataFrame:
    """The trimmed text cells under the header, indexed by line, with lower-case column names."""
    if path.suffix.casefold() in _WORKBOOK_SUFFIXES:
        raise InputError(f"{path}: a workbook cannot be read. Save the sheet as CSV.")
    # Joined files leave byte-order marks in the middle, and old tools padding or an end mark.
    text = read_text(path).replace("\ufeff", "").replace("\0", "").rstrip("\x1a")
    header_line, separator, header = _find_header(text, path)
    lines, rows = [], []
    for line, cells in _rows(text, separator, header_line, path):
        is_repeated_header = as_name(cells[0]) == header[0] and _names(cells) == header
        if is_repeated_header:
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{path}:{line}: {len(cells)} cells under {len(header)} column names. Put quotes"
                f' around a cell that holds a "{separator}".'
            )
        lines.append(line)
        rows.append(cells[: len(header)])
    if not rows:
        raise InputError(f"{path}: has column names but no rows. Export the results again.")
    if len(rows[-1]) < len(header) and not text.endswith("\n") and len(rows[0]) == len(header):
        raise InputError(f"{path}:{lines[-1]}: the last row is cut short. Complete or delete it.")
    padded = [row + [""] * (len(header) - len(row)) for row in rows]
    sheet = pd.DataFrame(padded, index=lines, columns=header, dtype=object)
    _require_names(sheet, path)
    return sheet.loc[:, sheet.columns != ""]


def _require_names(sheet: pd.DataFrame, path: Path) -> None:
    for column in sorted(_KEY_COLUMNS):
        if (blank := sheet[column] == "").any():
            raise InputError(
                f"{path}:{blank.idxmax()}: the {column} has no name. Fill it in, or delete the row."
            )


def as_name(text: str) -> str:
    """`Time Limit` as `time_limit`."""
    return "_".join(text.casefold().split())


def _names(cells: list[str]) -> list[str]:
    names = [as_name(cell) for cell in cells]
    while names and not names[-1]:
        names.pop()
    return names


def _find_header(text: str, path: Path) -> tuple[int, str, list[str]]:
    """The first line that names the key columns, whatever separates them."""
    for number, line in enumerate(text.split("\n", _MOST_TITLE_LINES)[:_MOST_TITLE_LINES], 1):
        for separator in _SEPARATORS:
            names = _names([cell.replace('"', "") for cell in line.split(separator)])
            if _KEY_COLUMNS.issubset(names):
                _require_distinct(names, f"{path}:{number}")
                return number, separator, names
    cause = 'no line names the columns "problem" and "solver"' if text.strip() else "it is empty"
    raise InputError(
        f"{path}: {cause}. Give a results folder, the CSV of `pasabench export` or of"
        " qpbenchmark, or a .table file of perprof-py."
    )


def _require_distinct(names: list[str], place: str) -> None:
    for name in filter(None, names):
        if names.count(name) > 1:
            raise InputError(f'{place}: two columns are named "{name}". Rename or delete one.')


def _rows(text: str, separator: str, after: int, path: Path) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold something, each with the line on which it starts."""
    stream = io.StringIO(text)
    for _ in range(after):
        stream.readline()
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=True)
    line = after + 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            is_comment = bool(cells) and cells[0].startswith("#") and not any(cells[1:])
            if any(cells) and not is_comment:
                yield line, cells
            line = after + reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{path}:{line}: not valid CSV: {error}. Check the row's quotes."
        ) from error
