"""A seeded 95% percentile bootstrap interval of a mean (Efron 1979).

`report/assets/statistics.js` makes the same draws, so they come from a hash that both can compute.
"""

import math
from functools import cache

import numpy as np

from pasabench.arrays import Vector

RESAMPLES = 2000
MOST_RESAMPLED = 1000
"""With more values the resampled means are as good as normal, with a variance that is known."""
FEWEST_TRUSTED = 10
"""With fewer values, the interval holds the true mean less than 90% of the time."""

_TAIL = RESAMPLES // 40
_NORMAL_QUANTILE = 1.959963984540054


def mean_interval(values: Vector) -> tuple[float, float]:
    """NaN for fewer than two values, which show no spread."""
    size = len(values)
    if size < 2:
        return math.nan, math.nan
    if size > MOST_RESAMPLED:
        mean, reach = values.mean(), _NORMAL_QUANTILE * values.std() / math.sqrt(size)
        return float(mean - reach), float(mean + reach)
    means = np.sort(values[(_uniforms()[:size] * size).astype(np.intp)].mean(axis=0))
    return float(means[_TAIL]), float(means[-1 - _TAIL])


@cache
def _uniforms() -> Vector:
    """A column for each resample: MurmurHash3's finalizer of 1, 2, 3 and so on, in [0, 1)."""
    bits = np.arange(1, MOST_RESAMPLED * RESAMPLES + 1, dtype=np.uint32) * np.uint32(0x9E3779B9)
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1)):
        bits = (bits ^ (bits >> shift)) * np.uint32(factor)
    return np.reshape(bits / 2**32, (MOST_RESAMPLED, RESAMPLES))
