"""A CSV file as a spreadsheet may have saved it: any encoding, separator, title or padding."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path

from pasabench.analysis.readers.reading import TABLE_CELLS, read_table_text
from pasabench.analysis.readers.sheet import (
    MOST_COLUMNS,
    MOST_TITLE_LINES,
    Row,
    Sheet,
    header_rank,
    make_sheet,
    no_header,
    tidy,
)
from pasabench.errors import InputError

_SEPARATORS = ",;\t| "
_LONGEST_HEADER = 20 * MOST_COLUMNS


def read_delimited(path: Path) -> Sheet:
    text = read_table_text(path)
    lines = text.split("\n", MOST_TITLE_LINES)[:MOST_TITLE_LINES]
    number, separator = _find_header(lines, path)
    TABLE_CELLS.require(text.count("\n") + text.count(separator), f"{path}: the table")
    above = _cells(lines[number - 2], separator) if number > 1 else []
    header = (number, _cells(lines[number - 1], separator))
    return make_sheet(str(path), above, header, _rows(text, separator, number, path))


def _cells(line: str, separator: str) -> list[str]:
    try:
        return tidy(next(csv.reader([line], delimiter=separator, skipinitialspace=True)))
    except csv.Error:
        return []


def _find_header(lines: list[str], path: Path) -> tuple[int, str]:
    """The first of the likeliest lines, whatever separates its names.

    Spaces are the last resort, since they also separate the words of a title.
    """
    for separators in (_SEPARATORS[:-1], _SEPARATORS[-1]):
        rank, _, place, separator = max(
            (header_rank(cells := _cells(line[:_LONGEST_HEADER], mark)), len(cells), -place, mark)
            for place, line in enumerate(lines)
            for mark in separators
        )
        if rank:
            return 1 - place, separator
    raise no_header(path, is_empty=not "".join(lines).strip())


def _rows(text: str, separator: str, after: int, path: Path) -> Iterator[Row]:
    stream = io.StringIO(text)
    for _ in range(after):
        stream.readline()
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=True)
    line, first_width, last = after + 1, 0, (0, 0)
    try:
        for row in reader:
            if cells := tidy(row):
                yield line, cells
                if not (len(cells) == 1 and cells[0].startswith("#")):
                    first_width, last = first_width or len(row), (line, len(row))
            line = after + reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{path}:{line}: not valid CSV: {error}. Check the row's quotes."
        ) from error
    if last[1] < first_width and not text.endswith("\n"):
        raise InputError(f"{path}:{last[0]}: the last row is cut short. Complete or delete it.")
