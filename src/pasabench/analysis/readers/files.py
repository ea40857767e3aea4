"""A result file of any of the known kinds."""

from pathlib import Path

import pandas as pd

from pasabench.analysis.readers.completion import complete
from pasabench.analysis.readers.delimited import read_delimited
from pasabench.analysis.readers.long import read_long
from pasabench.analysis.readers.perprof import read_perprof
from pasabench.analysis.readers.qpbenchmark import is_qpbenchmark, read_qpbenchmark
from pasabench.analysis.readers.reading import Reading
from pasabench.analysis.readers.repeats import without_repeats
from pasabench.analysis.readers.sheet import Sheet
from pasabench.analysis.readers.wide import to_long
from pasabench.errors import InputError

_WORKBOOKS = (".xlsx", ".xlsm")
_UNREAD = (".xls", ".xlsb", ".ods", ".numbers", ".parquet", ".pkl", ".mat", ".zip", ".gz")


def read_file(path: Path, reading: Reading | None = None) -> pd.DataFrame:
    """The file's runs, one row for each."""
    reading, source = reading or Reading(), str(path)
    if path.suffix.casefold() == ".table":
        return without_repeats(read_perprof(path, reading.success), source)
    sheet = _read_sheet(path, reading.sheet)
    cells = sheet.named() if sheet.is_long else to_long(sheet, reading.cost)
    if is_qpbenchmark(cells):
        return without_repeats(read_qpbenchmark(cells, source, reading.tol), source)
    runs, times = read_long(cells, reading, source, is_wide=not sheet.is_long)
    return complete(runs, times, reading.cost, source)


def _read_sheet(path: Path, name: str | None) -> Sheet:
    suffix = path.suffix.casefold()
    if suffix in _UNREAD:
        raise InputError(f"{path}: a {suffix} file cannot be read. Save the table as xlsx or CSV.")
    if suffix not in _WORKBOOKS:
        return read_delimited(path)
    from pasabench.analysis.readers.workbook import read_workbook

    return read_workbook(path, name)
