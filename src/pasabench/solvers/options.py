"""Frozen solver options, each with a default and a valid range."""

import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, Self, TypeVar

from pasabench.errors import InputError, suggest, unknown

T = TypeVar("T", bool, int, float, str)

_COMPARISONS = {
    "above": operator.gt,
    "at least": operator.ge,
    "below": operator.lt,
    "at most": operator.le,
}
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_TYPE_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def option(
    default: T,
    doc: str,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
    choices: Sequence[str] = (),
) -> T:
    """A field of an `Options` dataclass. The default fixes its type."""
    limits = zip(_COMPARISONS, (above, at_least, below, at_most), strict=True)
    given = {words: limit for words, limit in limits if limit is not None}
    metadata = {"doc": doc, "limits": given, "choices": tuple(choices)}
    return field(default=default, metadata=metadata)


def convert(name: str, value: object, kind: type) -> Any:
    """`value` as a bool, int, float or str, also when it was typed as text."""
    if kind is str and isinstance(value, str):
        return value
    if kind is bool and str(value).lower() in _TRUTH:
        return _TRUTH[str(value).lower()]
    if kind in (int, float) and isinstance(value, str | Real) and not isinstance(value, bool):
        try:
            number = float(value)
        except (ValueError, OverflowError):
            number = math.nan
        if not math.isnan(number) and (kind is float or number.is_integer()):
            return kind(number)
    raise InputError(f'option "{name}" is {value!r}. Give {_TYPE_NAMES[kind]}.')


@dataclass(frozen=True)
class Options:
    """The base of a solver's options: a frozen dataclass of `option(...)` fields."""

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        known = {entry.name: entry for entry in fields(cls)}
        values = {}
        for name, value in given.items():
            if name not in known:
                raise unknown("option", name, known, "" if known else "This solver takes none.")
            values[name] = convert(name, value, type(known[name].default))
            _require_valid(name, values[name], known[name].metadata)
        return cls(**values)


def _require_valid(name: str, value: Any, rules: Mapping[str, Any]) -> None:
    choices, limits = rules.get("choices"), rules.get("limits", {})
    if choices and value not in choices:
        raise InputError(f'option "{name}" cannot be "{value}". {suggest(value, choices)}')
    if not all(_COMPARISONS[words](value, limit) for words, limit in limits.items()):
        valid = " and ".join(f"{words} {limit:g}" for words, limit in limits.items())
        raise InputError(f'option "{name}" is {value:g}. Give a value {valid}.')
