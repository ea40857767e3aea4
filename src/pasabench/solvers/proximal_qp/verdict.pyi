from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.proximal_qp.subproblem import Subproblem

class Verdict:
    def __init__(self, problem: Problem, sub: Subproblem, absolute: bool) -> None: ...
    @property
    def objective(self) -> float: ...
    @property
    def residual(self) -> float:
        """The largest of the criterion's three residuals."""
    @property
    def error(self) -> float:
        """The larger of that and the estimated relative error of the objective."""
    @property
    def infeasibility(self) -> float: ...
    @property
    def primal_lag(self) -> float:
        """The part of the error that a larger penalty removes."""
    @property
    def dual_lag(self) -> float:
        """The part that a smaller proximal weight removes."""
    def measure(self) -> None: ...
    def point(self) -> tuple[Vector, Vector]: ...
    def local_error(self) -> float: ...
