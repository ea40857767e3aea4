from numpy.typing import ArrayLike

from pasabench.arrays import Vector
from pasabench.linalg.ldl.supernodal import Factor

class LDL(Factor):
    def __init__(self, indptr: ArrayLike, indices: ArrayLike) -> None:
        """Take the pattern of one triangle, by rows or columns. Repeated entries are summed."""
    @property
    def nonzeros(self) -> int: ...
    @property
    def flops(self) -> float: ...
    @property
    def updates(self) -> int: ...
    def factor(
        self, values: ArrayLike, diagonal: ArrayLike | None = None, active: ArrayLike | None = None
    ) -> tuple[int, int, int]:
        """Factor on the active nodes. Returns the positive, negative and zero pivots' counts."""
    def update(
        self, diagonal: ArrayLike | None = None, active: ArrayLike | None = None
    ) -> tuple[int, int, int]:
        """As `factor` with the last values, by modifying the factor where that is less work."""
    def solve(self, b: ArrayLike, refinements: int = 0) -> Vector:
        """The solution, which is zero on the nodes that are not active."""
