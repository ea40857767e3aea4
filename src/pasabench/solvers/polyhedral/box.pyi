from pasabench.arrays import Vector
from pasabench.solvers.base import Outcome

class Box:
    n: int
    m: int
    constrained: bool
    euclidean: bool
    dimension: int
    local_error: float
    global_error: float
    residual: float
    def __init__(self, lower: Vector, upper: Vector) -> None: ...
    def nearest(self, z: Vector) -> tuple[Vector, Outcome | None]: ...
    def multipliers(self) -> Vector: ...
    def has_lost_rows(self) -> bool: ...
