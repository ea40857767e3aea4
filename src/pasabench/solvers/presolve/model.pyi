import numpy as np
from numpy.typing import NDArray

from pasabench.arrays import Vector
from pasabench.problems.program import QuadraticProgram
from pasabench.solvers.proximal_qp.program import Program

class Model:
    n: int
    size: int
    nonzeros: int
    remaining: int
    is_doubtful: bool
    def __init__(self, program: Program) -> None: ...
    def extract(
        self, constant: float
    ) -> tuple[QuadraticProgram, Vector, NDArray[np.int32], NDArray[np.int32]]: ...
