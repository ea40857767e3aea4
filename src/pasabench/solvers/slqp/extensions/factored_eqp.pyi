import numpy as np
from numpy.typing import NDArray

from pasabench.arrays import Vector
from pasabench.solvers.slqp.merit import MeritModel

class FactoredEqp:
    sides: NDArray[np.int8]
    """The working set: the bounds, then the rows."""
    damping: float
    """The multiple of the identity in the scaled Hessian, raised until the EQP is convex."""
    solves: int
    flops: float
    factorizations: int
    def __init__(self, model: MeritModel, has_hessian: bool, deadline: float) -> None: ...
    def fit(self, multipliers: Vector) -> Vector:
        """The rows' multipliers, corrected by the last factor to fit the model's new gradient."""
    def misfit(self, multipliers: Vector) -> float:
        """The scaled norm of g + J'y on the free variables."""
    def complete(self, multipliers: Vector) -> tuple[Vector, float]:
        """The working bounds' multipliers followed by these, and the largest misfit."""
