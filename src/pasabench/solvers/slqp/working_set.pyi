import numpy as np
from numpy.typing import NDArray

from pasabench.arrays import Vector

class WorkingSet:
    """Per constraint: -1 for its lower bound, 1 for its upper bound, 0 for neither.

    It also marks the other rows whose linearization is violated, and whose penalty is smooth.
    """

    variables: NDArray[np.int8]
    rows: NDArray[np.int8]
    """Both may be written to."""
    has_violated: bool
    def __init__(self, n: int, m: int) -> None:
        """An empty one."""
    def is_like(self, other: WorkingSet) -> bool:
        """Whether both hold the same constraints."""
    def copy(self) -> WorkingSet: ...

class LpStep:
    step: Vector
    radius: float
    working_set: WorkingSet
    multipliers: Vector
    def __init__(
        self, step: Vector, radius: float, working_set: WorkingSet, multipliers: Vector
    ) -> None: ...
