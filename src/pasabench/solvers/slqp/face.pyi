from pasabench.arrays import Vector
from pasabench.solvers.slqp.model import Model
from pasabench.solvers.slqp.working_set import WorkingSet

class Face:
    def __init__(self, model: Model) -> None: ...
    def select(self, working_set: WorkingSet) -> None:
        """Factor this working set at the model's point, unless it is the one at hand."""
    def multipliers(self) -> Vector:
        """Least-squares multipliers with valid signs; a violated row's is its penalty."""
    def expect(self, step: Vector) -> None:
        """Make what `step` predicts for the working rows the target of corrections."""
    def correction(self, c: Vector) -> Vector:
        """The shortest move from c to the target, which also repairs newly violated rows."""
