from enum import IntEnum

from numpy.typing import ArrayLike

from pasabench.arrays import Vector

class Status(IntEnum):
    PROJECTED = 0
    EMPTY = 1
    STALLED = 2
    TIMED_OUT = 3

class Projector:
    tol: float
    """A row's residual, relative to the sum of its terms' sizes."""
    deadline: float
    """A value of `time.perf_counter`."""
    origin: float
    """If the bounds were shifted by a point, its size, which tells their rounding error."""
    def __init__(
        self,
        indptr: ArrayLike,
        indices: ArrayLike,
        values: ArrayLike,
        con_lower: ArrayLike,
        con_upper: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
    ) -> None: ...
    @property
    def n(self) -> int: ...
    @property
    def m(self) -> int: ...
    @property
    def iterations(self) -> int: ...
    @property
    def factorizations(self) -> int: ...
    @property
    def updates(self) -> int: ...
    def set_values(self, values: ArrayLike) -> None:
        """Give the matrix new entries in the same pattern."""
    def set_bounds(
        self, con_lower: ArrayLike, con_upper: ArrayLike, lower: ArrayLike, upper: ArrayLike
    ) -> None: ...
    def solve(self, z: ArrayLike, y: ArrayLike | None = None) -> tuple[Status, Vector, Vector]:
        """The status, x and y with x = clip(z - A'y), starting from y or the last multipliers."""
    def select_face(self, x: ArrayLike) -> int:
        """Make the face that of the constraints active at x, and return their number."""
    def solve_on_face(self, z: ArrayLike) -> tuple[Status, Vector, Vector]: ...
    def null_component(self, v: ArrayLike) -> tuple[Vector, Vector]:
        """The part of v along the face, and the multipliers of the rest."""
