"""The options that mean the same whatever the method."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

from pasabench.errors import InputError
from pasabench.harness.measure.terms import Terms

DEFAULT_TOL = 1e-6
_LARGEST_LIMIT = 2**31 - 1
"""Solvers count in 32 bits, and `sys.maxsize` is a common way to say "no limit"."""


@dataclass(frozen=True)
class Settings:
    terms: Terms
    most_iterations: int | None

    @staticmethod
    def take(options: dict[str, Any], tol: Any) -> "Settings":
        """Read them, and remove them from `options`."""
        # In SciPy, a tolerance of zero or less turns a test off or selects its default.
        given = [options.pop("gtol", None), tol]
        valid = [each for each in given if not (each is None or _is_off(each))]
        terms = Terms([*valid, DEFAULT_TOL][0], options.pop("time_limit", math.inf))
        return Settings(terms, take_limit(options, "maxiter", "max_iterations"))


def take_limit(options: dict[str, Any], *names: str) -> int | None:
    """The least of the limits under these names, which are removed. None if there is none."""
    limits = []
    for name in names:
        limit = options.pop(name, None)
        try:
            if limit is not None and float(limit) != math.inf:
                limits.append(min(max(0, int(float(limit))), _LARGEST_LIMIT))
        except (TypeError, ValueError, OverflowError):
            raise InputError(f'option "{name}" is {limit!r}. Give a whole number.') from None
    return min(limits, default=None)


def _is_off(tol: Any) -> bool:
    return isinstance(tol, Real) and float(tol) <= 0
