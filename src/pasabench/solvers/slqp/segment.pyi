from pasabench.arrays import Vector
from pasabench.solvers.slqp.model import Model
from pasabench.solvers.slqp.working_set import WorkingSet

class SegmentSearch:
    length: float
    """The share of the segment that the last search covered."""
    def __init__(self, model: Model) -> None: ...
    def minimize(self, start: Vector, end: Vector) -> Vector:
        """The step between `start` and `end`, and within the bounds, with the least q."""
    def block(self, working_set: WorkingSet) -> bool:
        """Add the constraints that cut the last search short; say whether there were any."""
