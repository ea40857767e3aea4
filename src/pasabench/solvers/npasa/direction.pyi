from pasabench.problems.problem import Problem
from pasabench.solvers.base import Budget
from pasabench.solvers.npasa.options import NpasaOptions
from pasabench.solvers.polyhedral.iterate import Iterate

class FaceModel:
    def __init__(
        self, problem: Problem, point: Iterate, options: NpasaOptions, budget: Budget
    ) -> None: ...

class Direction:
    def __init__(self, model: FaceModel) -> None: ...

class CgDirection(Direction): ...
class EigenvalueDirection(CgDirection): ...
