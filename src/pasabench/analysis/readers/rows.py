"""Text cells made into one row per run, from the shorthands of a table that was kept by hand."""

import logging
import re

import pandas as pd

from pasabench.analysis.readers.headings import is_summary, split_unit
from pasabench.analysis.readers.repeats import REPEAT
from pasabench.analysis.readers.times import with_unit
from pasabench.errors import InputError

_NAMES = ["problem", "solver"]
_SIZES = ("n", "m", "size")
_SAMPLE = re.compile(r"(?:time|t|run|rep|trial|seed|sample)_?#?\d+")
_logger = logging.getLogger(__name__)


def as_runs(cells: pd.DataFrame, cost: str, source: str, is_wide: bool) -> pd.DataFrame:
    """`cells` has our names for its columns."""
    cells = _without_summaries(cells, source, is_wide)
    cells = cells if is_wide else _filled_down(cells, source)
    _require_names(cells, source)
    return _with_sizes_apart(_with_a_row_per_sample(cells, cost))


def _without_summaries(cells: pd.DataFrame, source: str, is_wide: bool) -> pd.DataFrame:
    """A problem may be named `MAX`, but then its rows in a long table have solver and status."""
    names = cells["problem"].where(cells["problem"] != "", cells["solver"])
    is_skipped = names.isin(list(filter(is_summary, names.unique())))
    if not is_wide:
        is_skipped &= cells.filter([*_NAMES, "status"]).eq("").any(axis=1)
    if is_skipped.all():
        raise InputError(f"{source}: has only rows that sum up others. Give the runs themselves.")
    if is_skipped.any():
        listed = ", ".join(names[is_skipped].unique())
        _logger.warning("%s: skipped rows that sum up others: %s.", source, listed)
    return cells[~is_skipped].copy()


def _filled_down(cells: pd.DataFrame, source: str) -> pd.DataFrame:
    """Merged cells name a group of rows in its first row alone, and then no name comes twice."""
    for column in _NAMES:
        is_blank = cells[column] == ""
        groups = (~is_blank).cumsum()
        is_merged = groups.iloc[0] and groups.nunique() > 1 and groups.value_counts().min() > 1
        if is_merged and cells[column][~is_blank].is_unique:
            cells[column] = cells[column].groupby(groups).transform("first")
            _logger.warning("%s: took an empty %s for the one above it.", source, column)
    return cells


def _require_names(cells: pd.DataFrame, source: str) -> None:
    for column in _NAMES:
        if (blank := cells[column] == "").any():
            raise InputError(
                f"{source}:{blank.idxmax()}: the {column} has no name. Fill it in, or delete the"
                " row."
            )


def _with_a_row_per_sample(cells: pd.DataFrame, cost: str) -> pd.DataFrame:
    """From columns such as `run 1` and `run 2`, in a table without a column for the cost."""
    samples = [name for name in cells if _SAMPLE.fullmatch(split_unit(name)[0])]
    if cost in cells or REPEAT in cells or len(samples) < 2:
        return cells
    rest = cells.drop(columns=samples)
    rows = pd.concat(
        rest.assign(**{cost: with_unit(cells[name], split_unit(name)[1]), REPEAT: name})
        for name in samples
    )
    # An empty cell is a sample that was not taken, unless the run has no other.
    is_kept = (rows[cost] != "") | cells[samples].eq("").all(axis=1)[rows.index]
    return rows[is_kept].sort_index(kind="stable")


def _with_sizes_apart(cells: pd.DataFrame) -> pd.DataFrame:
    """A problem that one solver ran at several sizes is a problem for each size."""
    if "params" in cells:
        return cells
    runs, problems = ([cells[name].to_numpy() for name in keys] for keys in (_NAMES, _NAMES[:1]))
    params = pd.Series("", index=cells.index)
    for name in cells.columns.intersection(_SIZES):
        sizes = cells[name].mask(cells[name] == "").groupby(runs).transform("nunique")
        varies = (sizes > 1).groupby(problems).transform("any")
        params = params.mask(varies, params + f";{name}=" + cells[name])
    return cells.assign(params=params.str.removeprefix(";")) if params.ne("").any() else cells
