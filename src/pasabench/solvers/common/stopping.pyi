from pasabench.arrays import Vector
from pasabench.problems.problem import Problem

class Optimality:
    primal: float
    dual: float
    complementarity: float
    def __init__(self, problem: Problem) -> None: ...
    def error(self, x: Vector, g: Vector, c: Vector, jacobian: Vector, y: Vector) -> float:
        """Set the three residuals and return the largest; `jacobian` holds the CSR values."""

class Progress:
    idle: float
    def __init__(self, patience: float, error_factor: float, gain_share: float) -> None: ...
    def reset(self) -> None: ...
    def record(self, error: float, gain: float, size: float, effort: float = 1) -> bool: ...
    def has_stalled(self) -> bool: ...
