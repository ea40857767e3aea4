"""A result file of any of the known kinds."""

import logging
from pathlib import Path

import pandas as pd

from pasabench.analysis.readers.exported import read_exported
from pasabench.analysis.readers.perprof import read_perprof
from pasabench.analysis.readers.qpbenchmark import is_qpbenchmark, read_qpbenchmark
from pasabench.analysis.readers.sheet import read_sheet
from pasabench.errors import InputError

_IDENTITY = ("suite", "problem", "params", "solver")
_logger = logging.getLogger(__name__)


def read_file(path: Path, tol: float | None = None) -> pd.DataFrame:
    """The file's runs, indexed by line. `tol` chooses among qpbenchmark's settings."""
    if path.suffix.casefold() == ".table":
        runs = read_perprof(path)
    elif is_qpbenchmark(sheet := read_sheet(path)):
        runs = read_qpbenchmark(sheet, path, tol)
    else:
        runs = read_exported(sheet, path)
    return _without_repeats(runs, path)


def _without_repeats(runs: pd.DataFrame, path: Path) -> pd.DataFrame:
    """A copied row is dropped; two different results for one run are refused."""
    identity = [column for column in _IDENTITY if column in runs]
    twins = runs[runs.duplicated(identity, keep=False)]
    if twins.empty:
        return runs
    distinct = twins[~twins.astype(str).duplicated()]
    for _, rows in distinct.groupby(identity, sort=False):
        if len(rows) > 1:
            raise InputError(
                f"{path}:{rows.index[1]}: {rows['solver'].iloc[0]} on {rows['problem'].iloc[0]}"
                f" has another result on line {rows.index[0]}. Keep one of them."
            )
    _logger.warning("%s: skipped %d repeated rows.", path, len(twins) - len(distinct))
    return runs.drop_duplicates(identity)
