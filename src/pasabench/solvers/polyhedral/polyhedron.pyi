from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.base import Budget
from pasabench.solvers.polyhedral.box import Box

class Polyhedron(Box):
    def __init__(
        self,
        problem: Problem,
        lower: Vector,
        upper: Vector,
        budget: Budget,
        estimate_error: bool = True,
    ) -> None: ...
