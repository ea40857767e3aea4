from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.base import Budget
from pasabench.solvers.polyhedral.gradient_projection import GradientProjection
from pasabench.solvers.polyhedral.iterate import Iterate
from pasabench.solvers.polyhedral.phase_control import PhaseControl

class ArcSearch(GradientProjection):
    def __init__(self, point: Iterate, decrease: float) -> None: ...

class TangentConeControl(PhaseControl):
    def __init__(
        self,
        problem: Problem,
        point: Iterate,
        budget: Budget,
        theta: float,
        decay: float,
        max_iterations: int,
    ) -> None: ...
    def multipliers(self) -> Vector: ...
