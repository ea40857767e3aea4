"""The terms of a run."""

import math
from dataclasses import dataclass
from numbers import Real

from pasabench.errors import InputError, unknown
from pasabench.record import CRITERIA


@dataclass(frozen=True)
class Terms:
    """What every solver is held to. A solver sees its part of them as its `Budget`."""

    tol: float = 1e-6
    time_limit: float = 60.0
    criterion: str = "scaled"
    memory_limit: int = 4096
    """In megabytes of 2**20 bytes. Only a worker's parent can enforce it."""

    def __post_init__(self) -> None:
        if not (isinstance(self.tol, Real) and 0 < self.tol < math.inf):
            raise InputError(f"tol is {self.tol!r}. Give a positive number, such as 1e-6.")
        if not (isinstance(self.time_limit, Real) and self.time_limit > 0):
            raise InputError(f"time_limit is {self.time_limit!r}. Give a positive time in seconds.")
        if self.criterion not in CRITERIA:
            raise unknown("criterion", str(self.criterion), CRITERIA)
