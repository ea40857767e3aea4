"""How the user wants figures to look: from a style file, with flags or keywords on top."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

from pasabench.analysis.runs import find_name
from pasabench.errors import InputError, unknown
from pasabench.report.labels import parse_label
from pasabench.report.looks import DASHES, MARKER_NAMES
from pasabench.text import read_toml, require_known_keys

_SHARED = "shared"


@dataclass(frozen=True, kw_only=True)
class Style:
    figure_size: tuple[float, float] | None = None
    """In inches, with the legend. By default the height grows with the legend."""
    font_size: float = 8.5
    tau_max: float | None = None
    title: bool = True
    virtual_best: bool = False
    label: Mapping[str, str] = field(default_factory=dict)
    """This and the following are by solver."""
    color: Mapping[str, str] = field(default_factory=dict)
    dashes: Mapping[str, str] = field(default_factory=dict)
    marker: Mapping[str, str] = field(default_factory=dict)


def make_style(path: Path | None, given: Mapping[str, Any], solvers: Sequence[str]) -> Style:
    """`given` has keys of a style file, and None for those that are not set."""
    style = Style()
    if path is not None:
        style = _updated(style, read_toml(path), solvers, str(path))
    return _updated(style, {k: v for k, v in given.items() if v is not None}, solvers, "profile")


def _updated(style: Style, table: Mapping[str, Any], solvers: Sequence[str], source: str) -> Style:
    require_known_keys(table, [_SHARED, *(entry.name for entry in fields(Style))], source)
    changes = {}
    for key, value in table.items():
        try:
            if key in _PER_SOLVER:
                named = _by_solver(value, solvers, is_shared=table.get(_SHARED) is True)
                changes[key] = getattr(style, key) | {
                    name: _PER_SOLVER[key](text) for name, text in named.items()
                }
            else:
                changes[key] = _PER_FIGURE[key](value)
        except InputError as error:
            raise InputError(f"{source}: {key}: {error}") from None
    changes.pop(_SHARED, None)
    return replace(style, **changes)


def _by_solver(table: Any, solvers: Sequence[str], is_shared: bool) -> dict[str, str]:
    if not isinstance(table, Mapping) or not all(isinstance(v, str) for v in table.values()):
        raise InputError(
            'give a table with text for each solver, such as pasa = "...". Put quotes around a'
            " name that has a dot."
        )
    named = {}
    remedy = f"A style file that serves other results too needs `{_SHARED} = true`."
    for name, text in table.items():
        try:
            named[find_name(str(name), solvers, remedy)] = text
        except InputError:
            if not is_shared:
                raise
    return named


def _number(least: float, most: float, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{value!r} is not a number from {least:g} to {most:g}.")
    return float(value)


def _size(value: Any) -> tuple[float, float]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(f"{value!r} is not a width and a height in inches, such as [3.4, 2.6].")
    return _number(1.5, 20, value[0]), _number(1.5, 20, value[1])


def _truth(value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{value!r} is neither true nor false.")
    return value


def _color(text: str) -> str:
    from matplotlib.colors import CSS4_COLORS, to_hex

    try:
        return to_hex(text.strip())
    except ValueError:
        raise unknown("colour", text, CSS4_COLORS, "A code such as #0072b2 will do too.") from None


def _one_of(what: str, names: Sequence[str], text: str) -> str:
    if text.casefold() not in names:
        raise unknown(what, text, names)
    return text.casefold()


_PER_FIGURE: dict[str, Callable[[Any], Any]] = {
    "figure_size": _size,
    "font_size": partial(_number, 4, 24),
    "tau_max": partial(_number, 1.01, math.pow(2, 100)),
    "title": _truth,
    "virtual_best": _truth,
    _SHARED: _truth,
}
_PER_SOLVER: dict[str, Callable[[str], str]] = {
    "label": parse_label,
    "color": _color,
    "dashes": partial(_one_of, "dashes", list(DASHES)),
    "marker": partial(_one_of, "marker", MARKER_NAMES),
}
