from pasabench.arrays import Vector
from pasabench.problems.problem import Problem

class Curvature:
    constant: bool
    """Whether the objective is at most quadratic and the constraints are linear."""
    def __init__(self, problem: Problem) -> None: ...
    def move_to(self, x: Vector, y: Vector) -> None:
        """From now on, multiply by the Hessian of f + y'c at x."""
