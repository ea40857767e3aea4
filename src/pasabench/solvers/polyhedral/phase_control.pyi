from pasabench.solvers.base import Budget, Outcome
from pasabench.solvers.polyhedral.iterate import Iterate

class PhaseControl:
    theta: float
    outcome: Outcome | None
    iterations: int
    phase_one_iterations: int
    def __init__(
        self,
        point: Iterate,
        budget: Budget,
        theta: float,
        decay: float,
        max_iterations: int,
        stop_on_error: bool = False,
    ) -> None: ...
    def record(self, phase: int, method: str, effort: float = 1) -> bool: ...
    def record_failure(self) -> None: ...
    def face_is_promising(self) -> bool: ...
    def lower_theta(self) -> None: ...
    def adjust_theta(self) -> None: ...
