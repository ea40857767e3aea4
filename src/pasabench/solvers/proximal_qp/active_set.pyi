from pasabench.solvers.proximal_qp.subproblem import Subproblem

class ActiveSet:
    def __init__(self, sub: Subproblem) -> None: ...
    @property
    def iterations(self) -> int: ...
    @property
    def steps(self) -> int:
        """The iterations of the last call of `minimize`."""
    @property
    def kept_face(self) -> bool:
        """Whether that call stayed on the face where it began."""
    @property
    def inexact(self) -> bool:
        """Whether it ended because the face's system could not be solved accurately."""
    @property
    def factorizations(self) -> int: ...
    @property
    def updates(self) -> int: ...
    def minimize(self, deadline: float, max_iterations: int, exactly: bool = False) -> None: ...
