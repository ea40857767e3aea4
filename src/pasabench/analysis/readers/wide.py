"""A table with a row per problem and one column, or a group of them, per solver."""

import logging
import re

import pandas as pd

from pasabench.analysis.readers.headings import as_name, field_of, find_column, split_unit, squeezed
from pasabench.analysis.readers.sheet import Sheet, no_header
from pasabench.analysis.readers.statuses import known_status
from pasabench.analysis.readers.values import is_blank
from pasabench.errors import InputError
from pasabench.record import CLASSES

_FACTS = ("n", "m", "repeat", "time_limit")
_OWN_FACTS = ("suite", "params", "tol")
_PER_RUN = ("status", "time", "objective", "iterations", "nf", "ng")
_SUMMARIES = re.compile(
    "(?:grand|sub)?totals?|sum|(?:shifted)?(?:geo|geom|geometric|arithmetic)?mean|average|avg|sgm"
    "|median|(?:min|max)(?:imum)?|(?:virtual)?best|worst|(?:number|num|n)?(?:solved|failed|wins)"
    "|failures|count|ratio|speedup|winner|std|stdev"
)
_DESCRIPTIONS = re.compile(
    "|no|nr|num|number|id|index|unnamed0|size|rows|cols|columns|nnz[a-z]?|nonzeros|density|type"
    "|class|classification|optimum|fopt|fstar|bestknown|notes?|comments?|remarks?"
)
_logger = logging.getLogger(__name__)


def to_long(sheet: Sheet, cost: str) -> pd.DataFrame:
    """Text cells with a row per run. A solver's only column holds `cost`."""
    key = find_column("problem", sheet.headings)
    is_transposed = key is None and field_of(sheet.headings[0]) == "solver"
    key = key or 0
    cells = _without_summaries(sheet, key)
    facts = {"problem": cells[key]} | _facts(sheet, cells)
    others = [k for k in cells if k != key and not _is_fact(sheet.headings[k])]
    groups = _grouped(sheet, others) or _single(sheet, cells, others, cost)
    parts = [
        pd.DataFrame(facts | {"solver": solver} | {name: cells[k] for name, k in columns.items()})
        for solver, columns in groups.items()
    ]
    _require_statuses_of_all(groups, sheet)
    runs = pd.concat(parts).fillna("").astype(object)
    return (
        runs.rename(columns={"problem": "solver", "solver": "problem"}) if is_transposed else runs
    )


def _without_summaries(sheet: Sheet, key: int) -> pd.DataFrame:
    names = sheet.cells[key]
    is_summary = names.map(lambda name: bool(_SUMMARIES.fullmatch(squeezed(name))))
    if is_summary.any():
        listed = ", ".join(names[is_summary].unique())
        _logger.warning("%s: skipped rows that sum up others: %s.", sheet.source, listed)
    return sheet.cells[~is_summary]


def _is_fact(heading: str) -> bool:
    return field_of(heading) in _FACTS or as_name(heading) in _OWN_FACTS


def _facts(sheet: Sheet, cells: pd.DataFrame) -> dict[str, pd.Series]:
    named = {as_name(heading): cells[k] for k, heading in enumerate(sheet.headings)}
    facts = {name: column for name, column in named.items() if _is_fact(name)}
    if "class" in named and named["class"].map(as_name).isin(["", *CLASSES]).all():
        facts["class"] = named["class"]
    return facts


def _grouped(sheet: Sheet, columns: list[int]) -> dict[str, dict[str, int]]:
    """By solver, the column of each field, if the headings name both; else empty."""
    groups: dict[str, dict[str, int]] = {}
    solver_above, unnamed = "", []
    for k in columns:
        heading = sheet.headings[k]
        solver_above = (sheet.above[k] if k < len(sheet.above) else "") or solver_above
        is_field = field_of(heading) in _PER_RUN
        solver, field = (solver_above, heading) if is_field else _solver_and_field(heading)
        if is_field and not solver and not _SUMMARIES.fullmatch(squeezed(heading)):
            raise no_header(sheet.source, is_empty=False)
        if not solver:
            unnamed.append(heading)
        elif groups.setdefault(solver, {}).setdefault(as_name(field), k) != k:
            raise _named_twice(sheet, heading)
    # One heading such as `Mine obj` among plain ones is the name of a solver.
    unnamed = [heading for heading in unnamed if not _is_no_solver(heading)]
    if len(unnamed) >= len(groups):
        return {}
    _warn_of_skipped(sheet, unnamed)
    return groups


def _solver_and_field(heading: str) -> tuple[str, str]:
    """From `Mine time`, `cpu_time_Mine` or `time (Mine)`; empty if no end names a field."""
    gaps = list(re.finditer(r"[\s_.:/(\[-]+", heading[:200]))
    for gap in gaps:
        if field_of(heading[gap.end() :]) in _PER_RUN:
            return heading[: gap.start()], heading[gap.end() :].strip(")]")
    for gap in reversed(gaps):
        if field_of(heading[: gap.start()]) in _PER_RUN:
            solver = heading[gap.end() :]
            return solver[:-1] if gap[0][-1] in "([" else solver, heading[: gap.start()]
    return "", ""


def _is_no_solver(heading: str) -> bool:
    letters = squeezed(heading)
    return bool(_SUMMARIES.fullmatch(letters) or _DESCRIPTIONS.fullmatch(letters))


def _single(
    sheet: Sheet, cells: pd.DataFrame, columns: list[int], cost: str
) -> dict[str, dict[str, int]]:
    groups: dict[str, dict[str, int]] = {}
    skipped = []
    for k in columns:
        heading = sheet.headings[k]
        if _is_no_solver(heading) or not _holds_results(cells[k]):
            skipped.append(heading)
            continue
        # Without brackets, a unit may be part of a name, as in `lbfgs_ms`.
        solver, unit = split_unit(heading) if heading.endswith((")", "]")) else (heading, "")
        if solver in groups:
            raise _named_twice(sheet, solver)
        groups[solver] = {f"time_({unit})" if unit else cost: k}
    if not groups:
        raise no_header(sheet.source, is_empty=False)
    _warn_of_skipped(sheet, skipped)
    return groups


def _holds_results(cells: pd.Series) -> bool:
    """Not so a column of remarks. A solver may have failed on every problem."""
    words = cells.unique()
    has_number = any(re.match(r"[<>(+−-]? *[.,]?\d", word) for word in words)
    return has_number or all(is_blank(w) or known_status(w) or not squeezed(w) for w in words)


def _require_statuses_of_all(groups: dict[str, dict[str, int]], sheet: Sheet) -> None:
    lacking = [name for name, own in groups.items() if "status" not in map(field_of, own)]
    if 0 < len(lacking) < len(groups):
        raise InputError(
            f"{sheet.source}:{sheet.header_line}: {lacking[0]} has no status column, and other"
            " solvers have. Add it."
        )


def _warn_of_skipped(sheet: Sheet, headings: list[str]) -> None:
    if listed := ", ".join(filter(None, headings)):
        _logger.warning(
            "%s: skipped columns that seem to be no solver's: %s.", sheet.source, listed
        )


def _named_twice(sheet: Sheet, heading: str) -> InputError:
    return InputError(
        f'{sheet.source}:{sheet.header_line}: two columns are named "{heading}". Rename or delete'
        " one."
    )
