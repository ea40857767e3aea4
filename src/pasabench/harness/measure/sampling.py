"""How often a run is repeated before its time is known, and which samples count."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import Any

from pasabench.harness.measure.clocks import Sample

WARM_UP_SECONDS = 0.5
"""A solver's first call in a process counts only if it is too long for its start-up to show."""

# Pairs of a count and the total time at which so many samples are enough.
_ENOUGH = ((1, 0.1), (3, 0.05), (5, 0.01), (15, 0.0))
_MOST_RETAKES = 30
_MOST_RETAKEN_SECONDS = 0.5
_LEAST_LOSS_OF_A_FAILURE = 0.05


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


def disturbs_a_failure(seconds: float, lost: float) -> bool:
    """A failure is not repeated and its time is not ranked, so only a long wait matters."""
    return lost > _LEAST_LOSS_OF_A_FAILURE and Sample(seconds, 0.0, lost, 0.0).is_disturbed


@dataclass
class Series:
    """The samples of one run. One that waited for a core is taken again, within reason."""

    repeat: int
    samples: list[Sample] = field(default_factory=list)

    @staticmethod
    def stored(record: Mapping[str, Any], repeat: int) -> "Series":
        """Goes on from an undisturbed record, which keeps only the median of the other clocks."""
        cpu, prepare = record.get("cpu_time") or math.nan, record.get("prepare_time") or 0.0
        pairs = zip(record["samples"], record.get("paces", ()), strict=False)
        return Series(repeat, [Sample(each, cpu, 0.0, pace, prepare) for each, pace in pairs])

    def is_complete(self) -> bool:
        if not self._are_enough(self.samples):
            return False
        kept = self.kept()
        retaken = [sample.seconds for sample in self.samples if sample.is_disturbed]
        beyond = len(self.samples) - len(kept)
        has_tried = beyond >= _MOST_RETAKES or sum(retaken[:beyond]) >= _MOST_RETAKEN_SECONDS
        return has_tried or not any(sample.is_disturbed for sample in kept)

    def kept(self) -> list[Sample]:
        """The undisturbed samples, and while those are too few, the least disturbed others."""
        kept = [sample for sample in self.samples if not sample.is_disturbed]
        disturbed = (sample for sample in self.samples if sample.is_disturbed)
        for sample in sorted(disturbed, key=lambda sample: sample.lost / sample.seconds):
            if self._are_enough(kept):
                break
            kept.append(sample)
        return kept

    def fields(self) -> dict[str, Any]:
        """For the record. It is disturbed if a disturbed sample can reach the median."""
        kept = self.kept()
        cpu = [sample.cpu for sample in kept if not math.isnan(sample.cpu)]
        return {
            "samples": [sample.seconds for sample in kept],
            "paces": [sample.pace for sample in kept],
            "cpu_time": median(cpu) if cpu else None,
            "prepare_time": median(sample.prepare for sample in kept),
            "disturbed": 2 * sum(sample.is_disturbed for sample in kept) >= len(kept),
        }

    def _are_enough(self, samples: list[Sample]) -> bool:
        return has_enough_samples([sample.seconds for sample in samples], self.repeat)
