from pasabench.solvers.pasa.line_search import FaceSearch
from pasabench.solvers.pasa.options import PasaOptions
from pasabench.solvers.polyhedral.phase_control import PhaseControl

class FaceOptimizer:
    newton_steps: int
    def __init__(self, control: PhaseControl, line: FaceSearch, options: PasaOptions) -> None: ...
    def run(self) -> bool: ...
