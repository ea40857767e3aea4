"""Several rows for one solver on one problem: copies, samples, or a mistake."""

import logging

import numpy as np
import pandas as pd

from pasabench.analysis.notes import count
from pasabench.analysis.runs import FLAG_COLUMNS, NUMBER_COLUMNS
from pasabench.errors import InputError
from pasabench.record import Status

REPEAT = "repeat"
"""The column that numbers the samples."""

_IDENTITY = ("suite", "problem", "params", "solver")
_SETTINGS = ("n", "m", "tol", "time_limit")
_MEASURED = [name for name in NUMBER_COLUMNS if name not in _SETTINGS]
_MAY_VARY = (*_MEASURED, *FLAG_COLUMNS, "solver_status", "cpu_time")
_logger = logging.getLogger(__name__)


def without_repeats(runs: pd.DataFrame, source: str, cost: str | None = None) -> pd.DataFrame:
    """One row for each run. `runs` is indexed by line; without a `cost`, none is a sample."""
    identity = [column for column in _IDENTITY if column in runs]
    lines, runs = runs.index, runs.reset_index(drop=True)
    twins = runs[runs.duplicated(identity, keep=False)]
    if twins.empty:
        return runs.drop(columns=REPEAT, errors="ignore")
    is_copy = twins.astype(str).duplicated()
    distinct = twins[~is_copy][twins[~is_copy].duplicated(identity, keep=False)]
    _require_samples(distinct, identity, cost, source, lines)
    if REPEAT not in runs and len(distinct):
        # Equal times are no copies where the same run has other times too.
        is_copy &= twins.groupby(identity)["solver"].transform("size") == (
            is_copy.groupby([twins[name] for name in identity]).transform("sum") + 1
        )
        _logger.warning("%s: took the median of the rows that repeat a run.", source)
    if is_copy.any():
        _logger.warning("%s: skipped %d repeated rows.", source, is_copy.sum())
    runs = runs.drop(index=twins.index[is_copy]).drop(columns=REPEAT, errors="ignore")
    return _medians(runs, identity, cost, source) if cost and len(distinct) else runs


def _require_samples(
    rows: pd.DataFrame, identity: list[str], cost: str | None, source: str, lines: pd.Index
) -> None:
    """Samples differ in their number or, if they have none, in nothing but measurements."""
    if cost and REPEAT in rows:
        keys, fixed = [*identity, REPEAT], list(rows.columns)
        _require_equal(rows, identity, [name for name in _SETTINGS if name in rows], source, lines)
    else:
        keys = identity
        fixed = [name for name in rows if not cost or name not in (*_MAY_VARY, cost)]
    _require_equal(rows, keys, fixed, source, lines)


def _require_equal(
    rows: pd.DataFrame, keys: list[str], columns: list[str], source: str, lines: pd.Index
) -> None:
    groups = rows.groupby(keys, dropna=False).ngroup()
    for name in columns:
        texts = rows[name].map(str)
        differs = texts != texts.groupby(groups).transform("first")
        if differs.any():
            row = differs.idxmax()
            first = (groups == groups[row]).idxmax()
            raise InputError(
                f"{source}:{lines[row]}: {rows['solver'][row]} on {rows['problem'][row]} has"
                f" another result on line {lines[first]}, which differs in {name}. Keep one of"
                ' them, number samples in a column "seed", or tell problems apart in "params".'
            )


def _medians(runs: pd.DataFrame, identity: list[str], cost: str, source: str) -> pd.DataFrame:
    """A failure ranks above every success, so a run succeeds if most of its samples do."""
    groups = runs.groupby(identity, sort=False).ngroup()
    is_solved = runs["status"] == Status.SOLVED
    share = is_solved.groupby(groups).transform("mean")
    if mixed := groups[(share > 0) & (share < 1)].nunique():
        message = "%s: %s failed in some samples. Each counts as solved if most of them are."
        _logger.warning(message, source, count(mixed, "run"))
    agrees = is_solved == (share > 0.5)
    merged = runs[agrees].set_axis(groups[agrees]).groupby(level=0).nth(0).sort_index()
    for name in {*_MEASURED, cost}.intersection(runs.select_dtypes("number")):
        is_cost = name in ("time", "iterations", "nf", "ng", "nc", "nj", "nh", cost)
        values = runs[name].where(agrees, np.where(is_cost & (share > 0.5), np.inf, np.nan))
        is_lacking = (agrees & is_solved & ~np.isfinite(runs[name])).groupby(groups).any()
        merged[name] = values.groupby(groups).median().mask(is_lacking)
    if "time" in runs:
        times = runs["time"][agrees].dropna().groupby(groups).agg(list)
        merged["samples"] = [times.get(group, []) for group in merged.index]
    return merged
