from pasabench.arrays import Mask, Vector
from pasabench.solvers.slqp.merit import MeritModel
from pasabench.solvers.slqp.working_set import LpStep

FEASIBILITY: float
"""The tolerance on the scaled rows."""

class ScaledLp:
    """Minimize cost'd in a box, plus each row's cost times its distance from its bounds."""

    radius: float
    penalty: float
    has_objective: bool
    def __init__(self, model: MeritModel) -> None: ...
    def load(self, radius: float) -> None:
        """State the rows at the model's point, in units of this radius."""
    def entries(self) -> Vector:
        """The scaled Jacobian's values."""
    def costs(self) -> Vector:
        """The variables', then the rows'."""
    def bounds(self) -> tuple[Vector, Vector]:
        """Lower and upper, likewise."""
    def set_box(self, radius: float) -> None: ...
    def set_cost(self, has_objective: bool) -> None:
        """Minimize l with the model's penalty, or else the violation m alone."""
    def set_vertex(self, values: Vector, excess: Vector, duals: Vector, nonbasic: Mask) -> None:
        """A row's excess over its bounds, and its dual, are positive on the upper side."""
    def step(self) -> Vector:
        """The vertex in the problem's units, exactly on each bound that it reaches."""
    def lp_step(self, completed: bool) -> LpStep:
        """That step, whose working set is the nonbasic bounds and rows, which are independent.

        If `completed`, each satisfied equation joins, and a slack row without a multiplier leaves.
        """
