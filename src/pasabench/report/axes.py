"""The range and the ticks of an axis. All the ticks of one are written in one style."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator

from pasabench.arrays import Vector
from pasabench.report.symbols import SUPERSCRIPTS

_RAISED = str.maketrans({plain: raised for raised, plain in SUPERSCRIPTS.items()})
_LARGEST_PLAIN_TICK = 1024


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    ticks: dict[float, str]
    base: int | None = None
    """Of a logarithmic scale."""

    def shares(self, values: Vector) -> Vector:
        """Where values lie along a logarithmic axis, from 0 to 1."""
        return np.asarray(np.log(values / self.low) / math.log(self.high / self.low))

    def values(self, shares: Vector) -> Vector:
        return np.asarray(self.low * (self.high / self.low) ** shares)


def linear_axis(label: str, low: float, high: float, most: int = 7, whole: bool = False) -> Axis:
    return Axis(label, low, high, _linear_ticks(low, high, most, whole))


def log_axis(label: str, low: float, high: float, base: int, most: int = 8) -> Axis:
    first, last = (math.log(end, base) for end in (low, high))
    powers = range(math.ceil(first - 1e-9), math.floor(last + 1e-9) + 1)
    powers = powers[:: max(math.ceil(len(powers) / most), 1)]
    if len(powers) < 2 or high / low < 3:
        return Axis(label, low, high, _linear_ticks(low, high, min(most, 5), False), base)
    is_plain = powers[0] >= 0 and base ** powers[-1] <= _LARGEST_PLAIN_TICK
    ticks = {
        float(base) ** power: f"{base**power}"
        if is_plain
        else f"{base}{str(power).translate(_RAISED)}"
        for power in powers
    }
    return Axis(label, low, high, ticks, base)


def decades_axis(label: str, values: Vector, most: int = 8) -> Axis:
    """From the power of ten below the values to the one above them."""
    least, largest = (values.min(), values.max()) if len(values) else (1.0, 1.0)
    low, high = math.floor(math.log10(least) - 0.01), math.ceil(math.log10(largest) + 0.01)
    return log_axis(label, 10.0**low, 10.0**high, 10, most)


def _linear_ticks(low: float, high: float, most: int, whole: bool) -> dict[float, str]:
    locator = MaxNLocator(most, integer=whole, min_n_ticks=1, steps=[1, 2, 5, 10])
    values = np.asarray(locator.tick_values(low, high))
    places = max(0, -math.floor(math.log10(values[1] - values[0]) + 1e-9))
    inside = (round(value, places) + 0.0 for value in values.tolist())
    return {v: f"{v:.{places}f}".replace("-", "−") for v in inside if low <= v <= high}
