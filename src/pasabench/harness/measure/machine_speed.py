"""The machine's speed around a timed span, so that the gate can tell it from the solver's."""

from time import perf_counter, thread_time

_LOOP_STEPS = 500
_SCHEDULER_STATISTICS = "/proc/thread-self/schedstat"


class PaceMeter:
    """Make one just before a timed span, and read it just after.

    A core that shares its hardware can halve its speed from one second to the next.
    """

    def __init__(self) -> None:
        self._loop_before = _time_loop()
        self._waited_before = _seconds_waited()
        self._computed_before = thread_time()

    def read(self, seconds: float) -> float:
        """The time of a fixed loop under the conditions of the span, which took `seconds`."""
        computed = thread_time() - self._computed_before
        waited = _seconds_waited() - self._waited_before
        loop = (self._loop_before * _time_loop()) ** 0.5
        # A wait may lie just outside the span, and must not be taken off the time spent computing.
        undisturbed = max(seconds - waited, computed)
        stretch = seconds / undisturbed if waited < seconds and undisturbed < seconds else 1.0
        return float(f"{loop * stretch:.3g}")


def _time_loop() -> float:
    """The faster of two tries, as the first may find the caches cold."""
    tries = []
    for _ in range(2):
        start, total = perf_counter(), 0
        for step in range(_LOOP_STEPS):
            total += step * step
        tries.append(perf_counter() - start)
    return min(tries)


def _seconds_waited() -> float:
    """How long this thread has been ready to run without a core. Only Linux says."""
    try:
        with open(_SCHEDULER_STATISTICS, "rb", buffering=0) as file:
            return 1e-9 * int(file.read().split()[1])
    except OSError:
        return 0.0
