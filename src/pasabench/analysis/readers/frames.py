"""A user's DataFrame of runs."""

import pandas as pd

from pasabench.analysis.readers.completion import complete
from pasabench.analysis.readers.headings import find_column
from pasabench.analysis.readers.long import read_classes
from pasabench.analysis.readers.reading import Reading
from pasabench.analysis.readers.repeats import REPEAT
from pasabench.analysis.readers.statuses import read_statuses
from pasabench.analysis.runs import FLAG_COLUMNS, NUMBER_COLUMNS, TEXT_COLUMNS, composed
from pasabench.errors import InputError, suggest

FRAME = "the DataFrame"
"""In messages it is followed by a row's position."""

_NEEDED = ("problem", "solver", "status")


def read_data_frame(frame: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """One row for each run, in the types that a file gives. The frame itself is left as it is."""
    keys = [name for name in frame.index.names if name is not None and name not in frame]
    frame = (frame.reset_index(keys) if keys else frame).reset_index(drop=True).rename(columns=str)
    frame.attrs = {}
    _require_columns(frame, reading.metric)
    if frame.empty:
        raise InputError(f"{FRAME} has no rows. Select more runs.")
    runs = pd.DataFrame({name: _column(frame[name]) for name in frame})
    for name in ("problem", "solver"):
        if (blank := runs[name] == "").any():
            raise InputError(f"{FRAME}:{blank.idxmax()}: the {name} has no name. Drop the row.")
    runs["status"] = read_statuses(runs["status"], runs["solver"], reading.success, FRAME)
    if "class" in runs:
        runs["class"] = read_classes(runs["class"], FRAME)
    if (place := find_column(REPEAT, runs.columns)) is not None:
        runs = runs.rename(columns={runs.columns[place]: REPEAT})
    times = pd.Series("", index=runs.index) if "time" in runs else None
    return complete(runs, times, reading.cost, FRAME)


def _require_columns(frame: pd.DataFrame, metric: str | None) -> None:
    if len(twice := frame.columns[frame.columns.duplicated()]):
        raise InputError(f'{FRAME} has two columns named "{twice[0]}". Drop or rename one.')
    cost = metric or ("nf" if "nf" in frame else "time")
    for name in (*_NEEDED, cost):
        if name not in frame and name.casefold() not in frame:
            others = [column for column in frame if column not in _NEEDED]
            remedy = "Rename a column, or add it."
            sentences = (f'{FRAME} has no column "{name}".', suggest(name, others), remedy)
            raise InputError(" ".join(filter(None, sentences)))


def _column(column: pd.Series) -> pd.Series:
    name = column.name
    if name in TEXT_COLUMNS:
        texts = column.astype(object).where(column.notna(), "").map(str)
        return texts.map({text: composed(text) for text in texts.unique()})
    if pd.api.types.is_timedelta64_dtype(column):
        return column.dt.total_seconds()
    try:
        if name in FLAG_COLUMNS:
            return column.astype("boolean")
        is_number = pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)
        return (
            pd.to_numeric(column).astype(float) if is_number or name in NUMBER_COLUMNS else column
        )
    except (TypeError, ValueError) as error:
        kind = "True or False" if name in FLAG_COLUMNS else "numbers"
        raise InputError(f'{FRAME}: the column "{name}" must hold {kind}: {error}.') from None
