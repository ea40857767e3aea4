from numpy.typing import ArrayLike

from pasabench.arrays import Indices, Vector

class Evaluator:
    n: int
    m: int
    nf: int
    ng: int
    nc: int
    nj: int
    nh: int
    structure_seconds: float
    def __init__(self, n: int, m: int) -> None: ...
    def reset(self) -> None: ...
    def jacobian_pattern(self) -> tuple[Indices, Indices]:
        """Read-only CSR `indptr` and `indices`, sorted and without repeats."""
    def hessian_pattern(self) -> tuple[Indices, Indices]:
        """Likewise for the lower triangle of the Lagrangian's Hessian."""
    def hessian_size(self) -> int:
        """An upper bound on that pattern's entries, cheap even when it is dense."""
    def build_jacobian_pattern(self) -> tuple[ArrayLike, ArrayLike]: ...
    def build_hessian_pattern(self) -> tuple[ArrayLike, ArrayLike]: ...
    def objective(self, x: ArrayLike) -> float: ...
    def gradient(self, x: ArrayLike, out: Vector | None = None) -> Vector: ...
    def objective_gradient(
        self, x: ArrayLike, out: Vector | None = None
    ) -> tuple[float, Vector]: ...
    def constraints(self, x: ArrayLike, out: Vector | None = None) -> Vector: ...
    def jacobian_values(self, x: ArrayLike, out: Vector | None = None) -> Vector: ...
    def hessian_values(
        self,
        x: ArrayLike,
        y: ArrayLike | None = None,
        weight: float = 1.0,
        out: Vector | None = None,
    ) -> Vector: ...
    def hessian_product(
        self,
        x: ArrayLike,
        y: ArrayLike | None,
        v: ArrayLike,
        weight: float = 1.0,
        out: Vector | None = None,
    ) -> Vector: ...
