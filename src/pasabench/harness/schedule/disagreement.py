"""Which of two solved runs to tighten when they disagree (Hager and Zhang 2022, section 6)."""

from collections.abc import Callable, Collection, Iterable
from itertools import combinations

import numpy as np

from pasabench.analysis.same_solution import objectives_agree
from pasabench.arrays import Vector
from pasabench.harness.measure.run import MOST_RETRIES
from pasabench.harness.store.reader import Line
from pasabench.record import Status

_NEARBY = 1e-2


def least_accurate(
    records: Iterable[Line], runnable: Collection[str], point: Callable[[Line], Vector | None]
) -> Line | None:
    """The record of the next run to make again, among those of the `runnable` solvers.

    Two solved runs that disagree on a convex problem, or at nearby points, have not found two
    minima: the one with the larger residual is inaccurate.
    """
    solved = [record for record in records if record["status"] == Status.SOLVED]
    for pair in combinations(solved, 2):
        better, worse = sorted(pair, key=_largest_residual)
        if worse["solver"] not in runnable or worse["retries"] >= MOST_RETRIES:
            continue
        if objectives_agree(better["objective"], worse["objective"], worse["tol"]):
            continue
        if better["convex"] or worse["convex"]:
            return worse
        if better["solver"] in runnable and _are_nearby(point(better), point(worse)):
            return worse
    return None


def _are_nearby(a: Vector | None, b: Vector | None) -> bool:
    if a is None or b is None:
        return False
    scale = np.abs([a, b]).max(initial=1.0)
    return bool(np.abs(a - b).max(initial=0.0) <= _NEARBY * scale)


def _largest_residual(record: Line) -> float:
    return float(max(record["primal"], record["dual"], record["complementarity"]))
