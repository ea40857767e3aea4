from pasabench.arrays import Vector
from pasabench.solvers.slqp.model import Model
from pasabench.solvers.slqp.working_set import WorkingSet

FEASIBILITY: float
"""The tolerance on the scaled rows."""

class ScaledLp:
    """Minimize cost'd in a box, plus each row's cost times its distance from its bounds.

    `cost`, `lower`, `upper` and `nonbasic` hold the variables' entries, then the rows'. A simplex
    method writes its vertex into `values`, `excess`, `duals` and `nonbasic`.
    """

    radius: float
    penalty: float
    has_objective: bool
    cost: memoryview
    lower: memoryview
    upper: memoryview
    values: memoryview
    excess: memoryview
    """How far each row lies above its upper bound, or minus how far below its lower one."""
    duals: memoryview
    """Positive at an upper bound."""
    nonbasic: memoryview
    def __init__(self, model: Model) -> None: ...
    def load(self, radius: float) -> None:
        """State the rows at the model's point, in units of this radius."""
    def entries(self) -> Vector:
        """The scaled Jacobian's values."""
    def set_box(self, radius: float) -> None: ...
    def set_cost(self, has_objective: bool) -> None:
        """Minimize l with the model's penalty, or else the violation m alone."""
    def step(self) -> Vector:
        """The vertex in the problem's units, exactly on each bound that it reaches."""
    def multipliers(self) -> Vector: ...
    def working_set(self, step: Vector) -> WorkingSet:
        """The nonbasic bounds and rows, which are independent, and the satisfied equations."""
