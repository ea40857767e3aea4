from pasabench.arrays import Vector
from pasabench.solvers.slqp.merit import MeritModel
from pasabench.solvers.slqp.working_set import WorkingSet

class SegmentSearch:
    length: float
    """The share of the segment that the last search covered."""
    def __init__(self, model: MeritModel) -> None: ...
    def cauchy_length(self, step: Vector, curvature: float, share: float) -> float:
        """The first of 1, 1/2, ... at which q falls by this share of what l does, given d'Hd."""
    def halve(self, start: Vector, end: Vector) -> Vector:
        """The step towards `end`, cut at the first bound and halved until q is no higher."""
    def minimize(self, start: Vector, end: Vector) -> Vector:
        """The step between `start` and `end`, and within the bounds, with the least q."""
    def block(self, working_set: WorkingSet) -> bool:
        """Add the constraints that cut `minimize` short; say whether there were any."""
