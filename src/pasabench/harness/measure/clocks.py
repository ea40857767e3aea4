"""The clocks around a timed span: wall time, CPU time, time lost to other work, and the pace."""

import resource
from time import perf_counter, process_time
from typing import NamedTuple

DISTURBED_SHARE = 0.1
"""A sample is disturbed when it lost more than this share of its time."""

_LOOP_STEPS = 500


class Sample(NamedTuple):
    """One timed solve, in seconds."""

    seconds: float
    cpu: float
    lost: float
    """The part of `seconds` in which the solver could have run, and had no core."""
    pace: float
    """What a fixed loop would have taken under the same conditions."""
    prepare: float = 0.0

    @property
    def is_disturbed(self) -> bool:
        return self.lost > DISTURBED_SHARE * self.seconds

    def without(self, seconds: float) -> "Sample":
        """Less a part of the span that is not the solver's, with its share of the other clocks."""
        if not seconds:
            return self
        share = 1 - seconds / self.seconds
        return Sample(share * self.seconds, share * self.cpu, share * self.lost, *self[3:])


class Usage(NamedTuple):
    """What the system has counted for this process so far."""

    waited: float
    sleeps: int
    child_cpu: float
    child_preemptions: int

    @staticmethod
    def now() -> "Usage":
        own, children = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
        child_cpu = children.ru_utime + children.ru_stime
        return Usage(seconds_waited(), own.ru_nvcsw, child_cpu, children.ru_nivcsw)

    def since(self, before: "Usage") -> "Usage":
        return Usage._make(now - then for now, then in zip(self, before, strict=True))


class Stopwatch:
    """Make one before a span, `start` it last thing, and `stop` it first thing after."""

    def __init__(self) -> None:
        self._loop_before = _time_loop()
        self._usage_before = Usage.now()
        self._cpu_before = 0.0

    def start(self) -> None:
        self._cpu_before = process_time()

    def stop(self, started: float) -> Sample:
        """`started` is the span's start by `time.perf_counter`."""
        seconds, cpu = perf_counter() - started, process_time() - self._cpu_before
        usage = Usage.now().since(self._usage_before)
        return to_sample(seconds, cpu, usage, (self._loop_before * _time_loop()) ** 0.5)


def to_sample(seconds: float, cpu: float, usage: Usage, loop: float) -> Sample:
    """Time off the CPU was lost, unless the solver slept or waited for a file or a child.

    Then only the scheduler's own count of waiting is; it has none for a child that has ended.
    """
    cpu += usage.child_cpu
    lost = max(seconds - cpu, 0.0)
    if usage.sleeps and not (
        usage.child_preemptions and usage.child_cpu > DISTURBED_SHARE * seconds
    ):
        lost = min(lost, usage.waited)
    stretch = seconds / (seconds - lost) if 0 < lost < seconds else 1.0
    return Sample(seconds, cpu, lost, float(f"{loop * stretch:.3g}"))


def seconds_waited(pid: int | str = "thread-self") -> float:
    """How long a thread has been ready to run without a core. Only Linux says."""
    try:
        with open(f"/proc/{pid}/schedstat", "rb", buffering=0) as file:
            return 1e-9 * int(file.read().split()[1])
    except (OSError, IndexError):
        return 0.0


def _time_loop() -> float:
    """The faster of two tries, as the first may find the caches cold."""
    tries = []
    for _ in range(2):
        start, total = perf_counter(), 0
        for step in range(_LOOP_STEPS):
            total += step * step
        tries.append(perf_counter() - start)
    return min(tries)
