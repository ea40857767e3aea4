"""How coarse a clock was, which is all that a recorded 0 says of a time."""

from collections.abc import Iterable
from decimal import Decimal, InvalidOperation

import numpy as np
import pandas as pd

from pasabench.arrays import Vector

_FINEST_PLACE = 9
_ENOUGH_VALUES = 10
# An operating system's clock ticks 60 times a second or more; Windows's, 64 times.
_LONGEST_TICK = 0.02


def resolution(costs: Vector, zeros: Iterable[str] = ()) -> float:
    """The step between these costs. `zeros` are the cells that hold 0, such as `0.00`."""
    values = np.unique(costs[np.isfinite(costs) & (costs > 0)])
    places = [place for place in range(_FINEST_PLACE) if _are_multiples(values, 10.0**-place, 1e-4)]
    step = 10.0 ** -max([min(places, default=_FINEST_PLACE), *map(_places, zeros)])
    if len(values) and step < values[0] <= _LONGEST_TICK:
        first = values[values < 5.5 * values[0]]
        if len(first) >= 3 and _are_multiples(first, values[0], 0.15):
            return float(values[0])
    return step


def resolutions(runs: pd.DataFrame, cells: pd.Series) -> pd.Series:
    """The resolution beside each time of 0: the solver's own, if it has enough times to show it."""
    found = pd.Series(np.nan, index=runs.index)
    is_zero = runs["time"] == 0
    for solver in runs["solver"][is_zero].unique():
        is_own = runs["solver"] == solver
        own = runs["time"][is_own]
        times = own if own.nunique() >= _ENOUGH_VALUES else runs["time"]
        found[is_own & is_zero] = resolution(times.to_numpy(), cells[is_own & is_zero].unique())
    return found


def _are_multiples(values: Vector, step: float, slack: float) -> bool:
    steps = values / step
    return bool((np.abs(steps - steps.round().clip(min=1)) <= slack).all())


def _places(zero: str) -> int:
    try:
        return min(-int(Decimal(zero.replace(",", ".")).as_tuple().exponent), _FINEST_PLACE)
    except InvalidOperation:
        return 0
