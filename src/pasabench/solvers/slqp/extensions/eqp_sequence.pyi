from pasabench.arrays import Vector
from pasabench.solvers.slqp.extensions.factored_eqp import FactoredEqp
from pasabench.solvers.slqp.merit import MeritModel

OVERSHOOT: float
"""A step may be this many times as long as the radius."""

class ModelStep:
    step: Vector
    multipliers: Vector
    """Those of the bounds, then those of the rows."""
    size: float
    """The step's largest entry, relative to its variable."""
    is_settled: bool
    """Whether the working set had stopped changing."""

class EqpSequence:
    eqp: FactoredEqp
    least_damping: float
    first_stiffness: float
    """NaN until the model's curvature has set it."""
    wasted: int
    """The EQPs of the sequences that did not settle."""
    def __init__(
        self, model: MeritModel, has_objective: bool, starts_soft: bool, deadline: float
    ) -> None: ...
    def minimize(
        self, multipliers: Vector, damping: float, radius: float, is_curved: bool
    ) -> ModelStep | None:
        """Begin on the working set of these multipliers. `eqp.damping` may end up higher.

        Where the first stage overshoots the radius to gain feasibility, begin again with softer
        rows. That shortens the step as in the Levenberg-Marquardt method.
        """
