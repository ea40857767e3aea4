"""How often a run is repeated before its time is known."""

from collections.abc import Sequence

# Pairs of a count and the total time at which so many samples are enough.
_ENOUGH = ((1, 0.1), (3, 0.05), (5, 0.01), (15, 0.0))


def has_enough_samples(samples: Sequence[float], repeat: int) -> bool:
    """At least `repeat`, and more the shorter the run is."""
    count, seconds = len(samples), sum(samples)
    return count >= repeat and any(count >= least and seconds >= total for least, total in _ENOUGH)


def priming_solves(seconds: float) -> int:
    """How many solves go before each sample, to refill the caches that another solver emptied.

    Without them the time of a very short run depends, by up to ten times, on who ran before it.
    """
    if seconds >= 5e-3:
        return 0
    return 1 if seconds >= 5e-4 else 3
