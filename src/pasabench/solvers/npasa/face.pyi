from pasabench.solvers.npasa.direction import Direction, FaceModel
from pasabench.solvers.npasa.options import NpasaOptions
from pasabench.solvers.polyhedral.phase_control import PhaseControl

class FaceNewton:
    curvature_steps: int
    def __init__(
        self,
        control: PhaseControl,
        model: FaceModel,
        directions: tuple[Direction, ...],
        options: NpasaOptions,
    ) -> None: ...
    def step(self) -> bool: ...
    def leave_saddle(self) -> bool: ...
