"""What every table of runs needs once its cells are read, be it a file or a DataFrame."""

import logging
import math

import numpy as np
import pandas as pd

from pasabench.analysis.readers.repeats import without_repeats
from pasabench.analysis.resolution import resolutions
from pasabench.analysis.runs import RESIDUALS
from pasabench.record import Status

_logger = logging.getLogger(__name__)


def complete(runs: pd.DataFrame, times: pd.Series | None, cost: str, source: str) -> pd.DataFrame:
    """One row for each run. `runs` is indexed by line, and `times` holds their text."""
    is_solved = runs["status"] == Status.SOLVED
    if cost in runs.select_dtypes("number"):
        _warn_of_missing_costs(runs[is_solved], cost, source)
    # Our own records have `samples` and come from a fine clock, whatever they hold.
    if times is not None and "samples" not in runs:
        runs = with_resolution(runs, times)
    stated = runs.reindex(columns=["tol", "self_reported", *RESIDUALS])
    is_checked = stated[list(RESIDUALS)].le(stated["tol"].fillna(math.inf), axis=0).all(axis=1)
    was_marked = stated["self_reported"].astype("boolean").fillna(False).astype(bool)
    runs = runs.assign(self_reported=was_marked | (is_solved & ~is_checked))
    return without_repeats(runs, source, cost)


def with_resolution(runs: pd.DataFrame, times: pd.Series) -> pd.DataFrame:
    if not (runs["time"] == 0).any():
        return runs
    found = resolutions(runs.reset_index(drop=True), times.reset_index(drop=True))
    return runs.assign(time_resolution=found.to_numpy())


def _warn_of_missing_costs(solved: pd.DataFrame, cost: str, source: str) -> None:
    """A solver that records no such cost at all is named later, as taking no part."""
    is_finite = np.isfinite(solved[cost])
    is_recorded = solved[cost].notna().groupby(solved["solver"].to_numpy()).transform("any")
    gaps = solved[~is_finite & is_recorded]
    if len(gaps):
        run = gaps.iloc[0]
        _logger.warning(
            "%s:%s: %s solved %s, but its %s is %s, so the problem is not compared%s. Write a"
            " finite number, or the status of a failure.",
            *(source, gaps.index[0], run["solver"], run["problem"], cost),
            "empty" if math.isnan(run[cost]) else run[cost],
            f" (and so for {len(gaps) - 1} more rows)" if len(gaps) > 1 else "",
        )
