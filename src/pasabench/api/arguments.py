"""The checks of Python's keywords that click makes of flags."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

from pasabench.errors import InputError


def listed(value: Any) -> list[Any]:
    """Where a list is taken, one value will do."""
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def positive(name: str, value: Any) -> float | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} is {value!r}. Give a positive, finite number.")
    return float(value)
