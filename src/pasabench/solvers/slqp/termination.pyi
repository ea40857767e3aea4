from pasabench.arrays import Vector
from pasabench.solvers.base import Budget, Outcome
from pasabench.solvers.common.restarts import Attempt
from pasabench.solvers.common.stopping import Optimality
from pasabench.solvers.slqp.merit import MeritModel
from pasabench.solvers.slqp.steering import Steering

class Termination:
    residuals: Optimality
    multipliers: Vector
    idle: float
    """The iterations since the last progress."""
    def __init__(
        self, model: MeritModel, steering: Steering, max_iterations: int, budget: Budget
    ) -> None: ...
    def forget_progress(self) -> None: ...
    def measure(self, estimate: Vector, lp_multipliers: Vector) -> None:
        """Judge the model's point. If it is feasible, other multipliers may prove it optimal."""
    def verdict(self, iterations: int, trust_radius: float) -> Outcome | None: ...
    def confirms_convergence(self) -> bool:
        """Asked at a point whose residuals pass. A subclass may object."""
    def attempt(self, outcome: Outcome) -> Attempt:
        """What a run that ends here has to show."""
