from pasabench.arrays import Vector
from pasabench.solvers.slqp.face import Face

class Eqp:
    iterations: int
    """CG iterations so far."""
    def __init__(self, face: Face, tolerance: float, deadline: float) -> None: ...
    def solve(self, radius: float) -> Vector:
        """A step that minimizes q on the face's working set, ignoring other constraints."""
