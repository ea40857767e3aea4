"""The .table files of perprof-py (Siqueira, Costa da Silva and Santos 2016): one solver each."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from pasabench.analysis.readers.completion import with_resolution
from pasabench.analysis.readers.reading import TABLE_CELLS, read_table_text
from pasabench.analysis.readers.values import TRUTH_WORDS, find_notation
from pasabench.errors import InputError
from pasabench.limits import Limit
from pasabench.record import Status
from pasabench.text import require_known_keys

# Our field for each of the header's column keys, and its default position.
_COLUMNS = {
    "col_name": ("problem", 1),
    "col_exit": ("solver_status", 2),
    "col_time": ("time", 3),
    "col_fval": ("objective", 4),
    "col_primal": ("primal", 5),
    "col_dual": ("dual", 6),
}
_KEYS = ("algname", "success", "free_format", "mintime", "maxtime", "subset", *_COLUMNS)
_REQUIRED = ["problem", "solver_status", "time"]
_NUMBERS = ("time", "objective", "primal", "dual")
_RULE = "---"
_DIVERGED = "d"

HEADER_SIZE = Limit("PASABENCH_MAX_HEADER", 20_000, "characters")


def read_perprof(path: Path, success: Sequence[str] = ()) -> pd.DataFrame:
    """A success is the solver's own word, and the cost is taken as `time`."""
    text = read_table_text(path)
    TABLE_CELLS.require(text.count("\n") * len(_COLUMNS), f"{path}: the table")
    lines = [line.strip() for line in text.split("\n")]
    header, header_end = _read_header(lines, path)
    cells = _read_cells(lines, header_end, header, path)
    notation = find_notation(str(path), (cells[name] for name in _NUMBERS))
    runs = cells.assign(**{name: notation.numbers(cells[name]) for name in _NUMBERS})
    claimed = _successes(cells["solver_status"], header, success, path)
    limit = _number(header, "maxtime", math.inf, path)
    too_late = runs["time"] >= limit
    runs = runs.assign(
        solver=str(header.get("algname") or path.stem),
        status=np.select([too_late, claimed], [Status.TIME_LIMIT, Status.SOLVED], Status.ERROR),
        time=runs["time"].clip(lower=_number(header, "mintime", -math.inf, path)),
        time_limit=limit if math.isfinite(limit) else math.nan,
        claimed=claimed,
        self_reported=True,
    )
    runs = with_resolution(runs, cells["time"])
    if header.get("subset"):
        names = read_table_text(path.parent / str(header["subset"])).split()
        runs = runs[runs["problem"].isin(names)]
    return runs


def _read_header(lines: list[str], path: Path) -> tuple[dict[str, Any], int]:
    """The header's entries as text, and the number of its last line."""
    rules = [number for number, line in enumerate(lines) if line == _RULE]
    if not rules:
        names = [line[6:].strip() for line in lines if line.casefold().startswith("#name ")]
        return ({"algname": names[0]} if names else {}), 0
    if len(rules) == 1:
        raise InputError(f'{path}:{rules[0] + 1}: the header has no end. Close it with "---".')
    text = "\n".join(lines[rules[0] + 1 : rules[1]])
    HEADER_SIZE.require(len(text), f"{path}: the header")
    try:
        _require_flat(text, path)
        header = yaml.load(text, yaml.BaseLoader) or {}
    except yaml.YAMLError:
        header = None
    if not isinstance(header, dict):
        raise InputError(
            f"{path}:{rules[0] + 2}: the header is not valid YAML. Write a line like"
            ' `algname: "My solver"` for each entry.'
        )
    header = {key.casefold(): value for key, value in header.items()}
    require_known_keys(header, _KEYS, path)
    return header, rules[1] + 1


def _require_flat(header: str, path: Path) -> None:
    """Deep nesting would exhaust the stack, and aliases of aliases the memory."""
    depth = 0
    for event in yaml.parse(header, yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > 2 or isinstance(event, yaml.AliasEvent):
            raise InputError(
                f"{path}: the header has an alias, or is nested past the limit of 2 levels. Give"
                " each entry a text or a list of texts."
            )


def _number(header: dict[str, Any], key: str, default: float, path: Path) -> float:
    try:
        return float(str(header.get(key, default)).replace(".inf", "inf"))
    except ValueError:
        raise InputError(f'{path}: {key} is "{header[key]}". Write a number.') from None


def _positions(header: dict[str, Any], path: Path) -> dict[str, int]:
    """Each field's index in a row. A default position yields to one that the header gives."""
    positions = {}
    given = {_number(header, key, 0, path) for key in _COLUMNS if key in header}
    for key, (field, default) in _COLUMNS.items():
        position = _number(header, key, default, path)
        if position < 1 or position % 1 != 0:
            raise InputError(f'{path}: {key} is "{header[key]}". Columns are numbered 1, 2, 3.')
        if key in header or field in _REQUIRED or position not in given:
            positions[field] = int(position) - 1
    return positions


def _read_cells(lines: list[str], start: int, header: dict[str, Any], path: Path) -> pd.DataFrame:
    positions = _positions(header, path)
    fewest = 1 + max(positions[field] for field in _REQUIRED)
    rows = {}
    for number, line in enumerate(lines[start:], start + 1):
        words = line.split()
        if not words or line.startswith("#"):
            continue
        if len(words) < fewest:
            raise InputError(
                f"{path}:{number}: {len(words)} of the {fewest} columns needed. Write the name,"
                " the exit flag and the cost, with spaces between them."
            )
        rows[number] = {field: words[k] for field, k in positions.items() if k < len(words)}
    if not rows:
        raise InputError(
            f"{path}: has no rows. Write a name, an exit flag and a cost on each line."
        )
    fields = [field for field, _ in _COLUMNS.values()]
    return (
        pd.DataFrame.from_dict(rows, "index", object)
        .reindex(columns=fields)
        .astype(object)
        .fillna("")
    )


def _successes(
    flags: pd.Series, header: dict[str, Any], success: Sequence[str], path: Path
) -> pd.Series:
    marks = header.get("success", "c")
    marks = marks if isinstance(marks, list) else str(marks).split(",")
    words = flags.str.casefold()
    claimed = words.isin([str(mark).strip().casefold() for mark in [*marks, *success]])
    strange = flags[~claimed & (words != _DIVERGED)]
    if (
        len(strange)
        and not success
        and not TRUTH_WORDS.get(str(header.get("free_format")).casefold())
    ):
        raise InputError(
            f'{path}:{strange.index[0]}: the exit flag "{strange.iloc[0]}" is neither a success nor'
            f' "{_DIVERGED}". Name the successes with --success, or set `free_format: True`.'
        )
    return claimed
