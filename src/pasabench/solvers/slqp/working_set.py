"""The estimate of the active constraints."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Sides = NDArray[np.int8]
"""Per constraint: -1 for its lower bound, 1 for its upper bound, 0 for neither."""


class WorkingSet(NamedTuple):
    variables: Sides
    rows: Sides
    violated: Sides
    """Rows outside the working set whose linearization is violated; their penalty is smooth."""

    @classmethod
    def empty(cls, n: int, m: int) -> Self:
        return cls(np.zeros(n, np.int8), np.zeros(m, np.int8), np.zeros(m, np.int8))

    @property
    def has_violated(self) -> bool:
        return bool(np.count_nonzero(self.violated))

    def is_like(self, other: "WorkingSet") -> bool:
        """Whether both hold the same constraints."""
        return all(map(np.array_equal, self[:2], other[:2]))

    def copy(self) -> "WorkingSet":
        return WorkingSet(self.variables.copy(), self.rows.copy(), self.violated.copy())
