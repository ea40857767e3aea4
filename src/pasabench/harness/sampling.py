"""How many timings a run needs before the clock has resolved it."""

from collections.abc import Sequence

# Pairs of a count and the total time at which so many samples are enough.
_ENOUGH = ((1, 0.1), (3, 0.05), (5, 0.01), (15, 0.0))


def has_enough_samples(samples: Sequence[float], repeat: int) -> bool:
    """At least `repeat`, and more the shorter the run is. Those cost at most 0.2 s."""
    count, seconds = len(samples), sum(samples)
    return count >= repeat and any(count >= least and seconds >= total for least, total in _ENOUGH)
