from pasabench.arrays import Vector
from pasabench.solvers.slqp.merit import MeritModel
from pasabench.solvers.slqp.working_set import WorkingSet

class Face:
    def __init__(self, model: MeritModel) -> None: ...
    def select(self, working_set: WorkingSet) -> None:
        """Factor this working set at the model's point, unless it is the one at hand."""
    def multipliers(self, penalized: bool) -> Vector:
        """Least-squares multipliers with valid signs; a violated row's is its penalty.

        If `penalized`, they fit the gradient of the merit function, and stay within the penalty.
        """
    def stationarity(self) -> tuple[Vector, Vector, float]:
        """The projected gradient, least-squares multipliers, and the largest of a wrong sign."""
    def least_norm_step(self) -> Vector:
        """The shortest step that satisfies the linearized working set."""
    def aim_at_bounds(self) -> None:
        """Make the working rows' bounds the target of corrections."""
    def aim_at_prediction(self, step: Vector) -> None:
        """Make what `step` predicts for the working rows the target of corrections."""
    def correction(self, values: Vector) -> Vector:
        """The shortest move that takes the working rows from these values to the target."""
    def hold_violated(self, values: Vector) -> None:
        """Add the rows that these values violate unexpectedly, if enough variables are free."""

class Eqp:
    iterations: int
    """CG iterations so far."""
    is_wide: bool
    """Whether a normal step that fits in the trust region is never shortened."""
    def __init__(
        self, face: Face, tolerance: float, deadline: float, is_wide: bool = False
    ) -> None: ...
    def solve(self, radius: float) -> Vector:
        """A relaxed normal step, then projected CG on q, ignoring constraints off the face."""
