"""A table with a row per problem and one column, or a group of them, per solver."""

import logging
import re
from collections.abc import Collection, Iterable

import pandas as pd

from pasabench.analysis.readers.headings import (
    as_name,
    field_of,
    find_column,
    is_summary,
    split_unit,
    squeezed,
)
from pasabench.analysis.readers.sheet import Sheet, no_header
from pasabench.analysis.readers.statuses import known_status
from pasabench.analysis.readers.times import with_unit
from pasabench.analysis.readers.values import is_blank
from pasabench.errors import InputError
from pasabench.record import CLASSES

Groups = dict[str, dict[str, pd.Series]]
"""By solver, the cells of each field."""

_FACTS = ("n", "m", "repeat", "time_limit")
_OWN_FACTS = ("suite", "params", "tol", "size")
_PER_RUN = ("status", "time", "objective", "iterations", "nf", "ng")
_DESCRIPTIONS = re.compile(
    "|no|nr|num|number|id|index|unnamed0|rows|cols|columns|nnz[a-z]?|nonzeros|density|type"
    "|class|classification|optimum|fopt|fstar|bestknown|notes?|comments?|remarks?"
)
_logger = logging.getLogger(__name__)


def to_long(sheet: Sheet, cost: str) -> pd.DataFrame:
    """Text cells with a row per run. A solver's only column holds `cost`.

    A table whose corner says `solver` has a row per solver instead.
    """
    key = find_column("problem", sheet.headings)
    is_transposed = key is None and field_of(sheet.headings[0]) == "solver"
    key = key or 0
    cells = _without_captions(sheet, key)
    facts = {"problem": cells[key]} | _facts(sheet, cells)
    results = cells[[k for k in cells if k != key and not _is_fact(sheet.headings[k])]]
    groups = _grouped(sheet, results) or _single(sheet, results, cost)
    runs = pd.concat(pd.DataFrame(facts | {"solver": name} | own) for name, own in groups.items())
    swapped = {"problem": "solver", "solver": "problem"} if is_transposed else {}
    return runs.astype(object).rename(columns=swapped)


def _without_captions(sheet: Sheet, key: int) -> pd.DataFrame:
    """Of the rows with nothing but a name, those of several words are captions or footnotes."""
    names = sheet.cells[key]
    is_bare = sheet.cells.drop(columns=key).eq("").all(axis=1)
    is_caption = is_bare & names.str.contains(" ")
    _warn("skipped rows that have no results", names[is_caption], sheet)
    _warn("every solver fails on a row without results", names[is_bare & ~is_caption], sheet)
    return sheet.cells[~is_caption]


def _is_fact(heading: str) -> bool:
    return field_of(heading) in _FACTS or as_name(heading) in _OWN_FACTS


def _facts(sheet: Sheet, cells: pd.DataFrame) -> dict[str, pd.Series]:
    named = {as_name(heading): cells[k] for k, heading in enumerate(sheet.headings)}
    facts = {name: column for name, column in named.items() if _is_fact(name)}
    if "class" in named and named["class"].map(as_name).isin(["", *CLASSES]).all():
        facts["class"] = named["class"]
    return facts


def _grouped(sheet: Sheet, cells: pd.DataFrame) -> Groups:
    """Empty unless the headings name both solvers and fields."""
    groups: Groups = {}
    above, others = "", []
    for k in cells:
        heading = sheet.headings[k]
        above = (sheet.above[k] if k < len(sheet.above) else "") or above
        solver, field = _solver_and_field(heading, above)
        if not solver or is_summary(solver):
            others.append(heading)
            continue
        name, unit = split_unit(field)
        if as_name(name) in groups.setdefault(solver, {}):
            raise _named_twice(sheet, heading)
        groups[solver][as_name(name)] = with_unit(cells[k], unit)
    # A few such headings among plain ones, as `Mine` and `Mine obj` are, name solvers.
    if len(groups) < 2 or any(heading in groups for heading in others):
        return {}
    _require_same_fields(groups, sheet)
    _warn("skipped columns that name no solver and field", others, sheet)
    return groups


def _solver_and_field(heading: str, above: str) -> tuple[str, str]:
    """From two rows, or from `Mine time`, `cpu_time_Mine` or `time (Mine)`; else empty."""
    if field_of(heading) in _PER_RUN:
        return above, heading
    if field_of(above) in _PER_RUN and not _describes(heading, ()):
        return heading, above
    gaps = list(re.finditer(r"[\s_.:/(\[-]+", heading[:200]))
    for gap in gaps:
        if field_of(heading[gap.end() :]) in _PER_RUN:
            return heading[: gap.start()], _unbracketed(heading, gap)
    for gap in reversed(gaps):
        if field_of(heading[: gap.start()]) in _PER_RUN:
            return _unbracketed(heading, gap), heading[: gap.start()]
    return "", ""


def _unbracketed(heading: str, gap: re.Match[str]) -> str:
    """What follows the gap."""
    return heading[gap.end() : -1 if gap[0][-1] in "([" else None]


def _require_same_fields(groups: Groups, sheet: Sheet) -> None:
    """Else a missing column would read as failures."""
    for field in dict.fromkeys(field for own in groups.values() for field in own):
        lacking = [solver for solver, own in groups.items() if field not in own]
        if lacking:
            raise InputError(
                f'{sheet.source}:{sheet.header_line}: {lacking[0]} has no column "{field}", as'
                " other solvers do. Give every solver the same columns."
            )


def _single(sheet: Sheet, cells: pd.DataFrame, cost: str) -> Groups:
    groups: Groups = {}
    skipped = []
    for k in cells:
        heading = sheet.headings[k]
        if field_of(heading) in _PER_RUN and not is_summary(heading):
            raise no_header(sheet.source, is_empty=False)
        if _describes(heading, sheet.headings) or not _holds_results(cells[k]):
            skipped.append(heading)
            continue
        # Without brackets, a unit may be part of a name, as in `lbfgs_ms`.
        solver, unit = split_unit(heading) if heading.endswith((")", "]")) else (heading, "")
        if solver in groups:
            raise _named_twice(sheet, solver)
        groups[solver] = {cost: with_unit(cells[k], unit)}
    if not groups:
        raise no_header(sheet.source, is_empty=False)
    _warn("skipped columns that seem to be no solver's", skipped, sheet)
    return groups


def _describes(heading: str, headings: Collection[str]) -> bool:
    """Whether the column is about the problem, sums up others, or divides one by another."""
    parts = [part.strip() for part in heading.split("/")]
    if heading in ("f*", "f^*") or (len(parts) == 2 and all(part in headings for part in parts)):
        return True
    return is_summary(heading) or bool(_DESCRIPTIONS.fullmatch(squeezed(heading)))


def _holds_results(cells: pd.Series) -> bool:
    """Not so a column of remarks. A solver may have failed on every problem."""
    words = [word for word in cells.unique() if word]
    if any(re.match(r"[<>(+−-]? *[.,]?\d", word) for word in words):
        return True
    return all(is_blank(w) or known_status(w) or len(squeezed(w)) <= 1 for w in words)


def _warn(what: str, names: Iterable[str], sheet: Sheet) -> None:
    if listed := [name for name in names if name]:
        _logger.warning("%s: %s: %s.", sheet.source, what, ", ".join(listed[:10]))


def _named_twice(sheet: Sheet, heading: str) -> InputError:
    return InputError(
        f'{sheet.source}:{sheet.header_line}: two columns are named "{heading}". Rename or delete'
        " one."
    )
