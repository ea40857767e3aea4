"""Ranges of problem sizes: the selectors `--min-n` and its kin, and the bands of a summary."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any

from pasabench.errors import InputError


@dataclass(frozen=True)
class SizeRange:
    """Inclusive limits on the numbers of variables and constraints. It is false without any."""

    min_n: int | None = None
    max_n: int | None = None
    min_m: int | None = None
    max_m: int | None = None

    def __post_init__(self) -> None:
        for flag, limit in self._flags().items():
            if not isinstance(limit, Integral) or isinstance(limit, bool) or limit < 0:
                raise InputError(f"{flag} is {limit!r}. Give a whole number, 0 or more.")
        for size, least, most in (("n", self.min_n, self.max_n), ("m", self.min_m, self.max_m)):
            if least is not None and most is not None and least > most:
                raise InputError(
                    f"--min-{size} {least} is above --max-{size} {most}, which leaves no problem."
                    " Swap them."
                )

    @staticmethod
    def of(chosen: Mapping[str, Any]) -> "SizeRange":
        """From a command's options, among which these may be."""
        return SizeRange(*(chosen.get(limit.name) for limit in fields(SizeRange)))

    def __bool__(self) -> bool:
        return bool(self._flags())

    def __str__(self) -> str:
        return " ".join(f"{flag} {limit}" for flag, limit in self._flags().items())

    def admits(self, n: float | None, m: float | None) -> bool:
        """Whether the problem may be in the range: a size that is None or NaN rules nothing out."""
        return _within(n, self.min_n, self.max_n) and _within(m, self.min_m, self.max_m)

    def _flags(self) -> dict[str, int]:
        given = {name: limit for name, limit in vars(self).items() if limit is not None}
        return {"--" + name.replace("_", "-"): limit for name, limit in given.items()}


def _within(size: float | None, least: int | None, most: int | None) -> bool:
    if size is None:
        return True
    return not ((least is not None and size < least) or (most is not None and size > most))


SIZE_BANDS = {
    "n < 100": SizeRange(max_n=99),
    "100 <= n < 1000": SizeRange(min_n=100, max_n=999),
    "n >= 1000": SizeRange(min_n=1000),
}
"""In the first band, a time ratio measures the solvers' fixed costs."""
