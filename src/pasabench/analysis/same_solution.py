"""The same-solution test of Hager and Zhang (2022, section 6). Workers import it: keep it light."""

from typing import Any

RELATIVE_GAP = 1e-4


def objectives_agree(a: Any, b: Any, tol: Any) -> Any:
    """Whether |a - b| <= max(1e-4 max(|a|, |b|), tol), for floats or, entry by entry, arrays.

    NaN agrees with nothing, and an infinity with nothing finite.
    """
    gap = abs(a - b)
    close = (gap <= RELATIVE_GAP * abs(a)) | (gap <= RELATIVE_GAP * abs(b)) | (gap <= tol)
    return close & (gap < float("inf"))
