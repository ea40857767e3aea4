from pasabench.arrays import Vector
from pasabench.problems.evaluator import Evaluator
from pasabench.solvers.common.hessian import Hessian
from pasabench.solvers.common.search import Ray
from pasabench.solvers.polyhedral.box import Box

class Iterate(Ray):
    restarts: int
    region: Box
    def __init__(
        self, evaluator: Evaluator, region: Box, x: Vector, hessian: Hessian | None, quadratic: bool
    ) -> None: ...
    def position(self) -> Vector: ...
    def evaluate(self) -> bool: ...
