"""Runs as arrays with a row per problem and a column per solver."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pasabench.analysis.metrics import Metric
from pasabench.arrays import Mask, Vector
from pasabench.errors import InputError
from pasabench.record import Status
from pasabench.sizes import SIZE_BANDS


class State(IntEnum):
    MISSING = 0
    UNSUPPORTED = 1
    BROKE = 2
    """A failure that may have come before the solver saw the problem."""
    FAILED = 3
    SOLVED = 4


_STATE_OF_FAILURE = {str(status): State.FAILED for status in Status} | {
    Status.UNSUPPORTED: State.UNSUPPORTED,
    Status.ERROR: State.BROKE,
    Status.CRASHED: State.BROKE,
    Status.MEMORY_LIMIT: State.BROKE,
}
_PER_PROBLEM = ("problems", "classes", "bands", "n", "time_limit")
_PER_RUN = ("state", "objective", "cost", "restarts")


@dataclass(frozen=True)
class Grid:
    metric: Metric
    solvers: tuple[str, ...]
    problems: NDArray[np.object_]
    classes: NDArray[np.object_]
    bands: NDArray[np.str_]
    """The names of the size bands; empty where n is unknown."""
    n: Vector
    time_limit: Vector
    state: NDArray[np.int8]
    objective: Vector
    """NaN unless the run is solved and has a finite objective."""
    cost: Vector
    """As recorded, before the floor; NaN where it was not measured."""
    restarts: Vector

    @property
    def solved(self) -> Mask:
        return np.asarray(self.state == State.SOLVED)

    def of_solvers(self, names: Sequence[str]) -> "Grid":
        columns = [self.solvers.index(name) for name in names]
        cells = {field: getattr(self, field)[:, columns] for field in _PER_RUN}
        return replace(self, solvers=tuple(names), **cells)

    def of_rows(self, rows: Mask) -> "Grid":
        return replace(self, **{f: getattr(self, f)[rows] for f in (*_PER_PROBLEM, *_PER_RUN)})


def make_grid(runs: pd.DataFrame, metric: Metric) -> Grid:
    """Solvers keep the order of their first rows, and problems are sorted by label."""
    _require_one_run_each(runs)
    rows, problems = pd.factorize(runs["label"], sort=True)
    columns, solvers = pd.factorize(runs["solver"])

    def spread(values: pd.Series, blank: Any) -> NDArray[Any]:
        cells = np.full((len(problems), len(solvers)), blank)
        cells[rows, columns] = values.to_numpy()
        return cells

    state = spread(states(runs), np.int8(State.MISSING))
    objective = spread(runs["objective"].mask(runs["known_infeasible"]), np.nan)
    cost = spread(runs[metric.name].astype(float), np.nan)
    facts = runs.groupby(rows)[["class", "n", "time_limit"]].first()
    return Grid(
        metric,
        tuple(solvers),
        problems.to_numpy(dtype=object),
        facts["class"].to_numpy(dtype=object),
        size_bands(facts["n"]),
        facts["n"].to_numpy(),
        facts["time_limit"].to_numpy(),
        state,
        np.where((state == State.SOLVED) & np.isfinite(objective), objective, np.nan),
        np.where(np.isfinite(cost), cost, np.nan),
        spread(runs["restarts"], np.nan),
    )


def states(runs: pd.DataFrame) -> pd.Series:
    return runs["status"].map(_STATE_OF_FAILURE).mask(runs["succeeded"], State.SOLVED).astype(int)


def size_bands(n: pd.Series) -> NDArray[np.str_]:
    names = {
        size: next(name for name, band in SIZE_BANDS.items() if band.admits(size, None))
        for size in n.dropna().unique()
    }
    return np.array([names.get(size, "") for size in n.tolist()], dtype=str)


def _require_one_run_each(runs: pd.DataFrame) -> None:
    repeated = runs[runs.duplicated(["label", "solver"])]
    if len(repeated):
        run = repeated.iloc[0]
        raise InputError(
            f"{run['solver']} has two records on {run['label']}. Keep one of them, or give the"
            " problems different names."
        )
