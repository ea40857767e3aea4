from pasabench.arrays import Vector
from pasabench.solvers.slqp.eqp import Face
from pasabench.solvers.slqp.iterate import Iterate
from pasabench.solvers.slqp.merit import MeritModel

class RatioTest:
    def __init__(self, model: MeritModel, face: Face, corrections: int) -> None: ...
    def judge(self, step: Vector) -> tuple[Vector, float, Iterate | None]:
        """The step that was tried, its ratio ρ, and the new point if it is accepted.

        ρ is the actual over the predicted reduction, and -inf where a value is not finite.
        """
