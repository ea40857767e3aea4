from pasabench.arrays import Vector
from pasabench.solvers.slqp.extensions.eqp_sequence import ModelStep
from pasabench.solvers.slqp.extensions.factored_eqp import FactoredEqp
from pasabench.solvers.slqp.iterate import Iterate
from pasabench.solvers.slqp.merit import MeritModel

class FlexibleSearch:
    def __init__(
        self, model: MeritModel, eqp: FactoredEqp, corrections: int, has_objective: bool
    ) -> None: ...
    def search(
        self, found: ModelStep, curvature: float, y: Vector, length: float
    ) -> tuple[float, Iterate | None]:
        """The accepted share of the step, at most `length`, and its point; else 0 and None."""
