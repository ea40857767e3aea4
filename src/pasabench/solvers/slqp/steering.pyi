from pasabench.arrays import Vector
from pasabench.solvers.slqp.lp import LpPhase
from pasabench.solvers.slqp.merit import MeritModel
from pasabench.solvers.slqp.working_set import LpStep

class Steering:
    violation_is_stationary: bool
    def __init__(self, model: MeritModel, lp: LpPhase, resets: int) -> None: ...
    def forget(self) -> None:
        """Drop what the last iterations have shown, after other steps have moved the point."""
    def smallest_radius(self) -> float: ...
    def raise_penalty(self, found: LpStep) -> LpStep:
        """Raise the penalty until the LP step makes its share of progress in feasibility."""
    def relax_penalty(self, found: LpStep, multipliers: Vector) -> None:
        """Take back a penalty far above the multipliers, after a run of feasible LP steps."""
