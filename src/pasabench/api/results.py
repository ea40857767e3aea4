"""`pasabench.read_results`."""

from collections.abc import Sequence
from dataclasses import asdict
from os import PathLike
from pathlib import Path

import pandas as pd

from pasabench.analysis.readers.reading import Reading
from pasabench.analysis.runs import COUNT_COLUMNS, Origin
from pasabench.api.arguments import listed, positive
from pasabench.api.sources import merge_sources
from pasabench.errors import InputError
from pasabench.harness.store.reader import BOOKKEEPING
from pasabench.record import COLUMNS

Source = str | PathLike[str]

_ORIGINS = "pasabench_origins"
_DERIVED = frozenset({"label", "succeeded"})
_KEPT_IF_EVER_TRUE = ("known_infeasible", "self_reported")
_KEPT_IF_EVER_STATED = ("loaded", "tol", "time_limit")
_WHOLE_NUMBERS = (*COUNT_COLUMNS, "retries", "memory_limit")
_REAL_NUMBERS = ("prepare_time", "cpu_time")


def read_results(
    source: Source | Sequence[Source],
    *,
    tol: float | None = None,
    time_limit: float | None = None,
    success: object = (),
    sheet: str | None = None,
    metric: str | None = None,
) -> pd.DataFrame:
    """A row per problem and solver, with the columns of `pasabench export`.

    `source` is a results folder, a table of results, or a list of them. The keywords settle what a
    table leaves open, as the flags of `pasabench profile` do. Counts and truth values have pandas'
    nullable types.
    """
    reading = make_reading(tol, time_limit, success, sheet, metric)
    runs, origins = merge_sources(as_paths(source), reading)
    unused = [name for name in _KEPT_IF_EVER_TRUE if not runs[name].any()]
    unused += [name for name in _KEPT_IF_EVER_STATED if runs[name].isna().all()]
    further = set(runs.columns) - {*COLUMNS, *BOOKKEEPING, *_DERIVED, *unused}
    runs = runs.reindex(columns=[*COLUMNS, *sorted(further)]).reset_index(drop=True)
    table = pd.DataFrame({name: _typed(runs[name]) for name in runs})
    table.attrs[_ORIGINS] = [asdict(origin) for origin in origins]
    return table


def _typed(column: pd.Series) -> pd.Series:
    if column.name in _REAL_NUMBERS:
        return column.astype(float)
    if column.name in _WHOLE_NUMBERS and (pd.to_numeric(column).dropna() % 1 == 0).all():
        return column.astype("Int64")
    if pd.api.types.infer_dtype(column) == "boolean":
        return column.astype("boolean")
    return column


def origins_of(runs: pd.DataFrame) -> list[Origin]:
    """What `read_results` knew of the runs' sources. It stays with any selection of the rows."""
    return [Origin(**entry) for entry in runs.attrs.get(_ORIGINS, [])]


def as_paths(source: Source | Sequence[Source]) -> list[Path]:
    sources = listed(source)
    if not sources or not all(isinstance(entry, str | PathLike) for entry in sources):
        raise InputError(
            f"a {type(source).__name__} without paths names no results. Give a results folder, a"
            " table of results, or a list of them."
        )
    return [Path(entry).expanduser() for entry in sources]


def make_reading(
    tol: float | None,
    time_limit: float | None,
    success: object,
    sheet: str | None,
    metric: str | None,
) -> Reading:
    return Reading(
        tol=positive("tol", tol),
        time_limit=positive("time_limit", time_limit),
        success=tuple(map(str, listed(success))),
        sheet=sheet,
        metric=metric or "time",
    )
