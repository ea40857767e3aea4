from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.options import AalOptions

class Residuals:
    primal: float
    dual: float
    def __init__(self, problem: Problem, lagrangian: Lagrangian, options: AalOptions) -> None: ...
    def measure(self) -> float: ...
    def multipliers(self) -> Vector: ...
