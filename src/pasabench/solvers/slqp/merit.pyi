from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.common.hessian import Hessian
from pasabench.solvers.slqp.iterate import Iterate
from pasabench.solvers.slqp.working_set import WorkingSet

def norm(d: Vector) -> float:
    """The 2-norm without NumPy's overhead, which dominates on small problems."""

def sup_norm(d: Vector) -> float: ...

class MeritModel:
    """The merit function is f + penalty * sum of weights[i] * (violation of row i)."""

    penalty: float
    hessian: Hessian
    problem: Problem
    rows_are_linear: bool
    point: Iterate
    weights: Vector
    row_sizes: Vector
    """The largest magnitude in each row of the Jacobian. Both arrays change in place."""
    start_violation: float
    """m(0), the weighted violation at the point."""
    def __init__(
        self, problem: Problem, point: Iterate, penalty: float, stores_dense: bool = False
    ) -> None:
        """A dense Hessian is used through products, unless `stores_dense`."""
    def move_to(self, point: Iterate) -> None: ...
    def stores_hessian(self) -> bool:
        """Whether the Hessian is exact and sparse enough to be stored."""
    def has_inequalities(self) -> bool:
        """Among the bounds or the rows."""
    def reweight(self, weights: Vector) -> None: ...
    def row_sizes_between(self, least: float, most: float) -> bool: ...
    def row_sizes_within(self, least: Vector, most: Vector) -> bool:
        """Likewise, with a range for each row."""
    def has_slope(self) -> bool:
        """Whether the objective's gradient at the point is not zero."""
    def true_violation(self, values: Vector) -> float: ...
    def rounding_error(self) -> float:
        """An estimate of the error in the merit function's value near the point."""
    def violation(self, step: Vector) -> float:
        """m(d), the weighted violation of the linearized constraints."""
    def curvature(self, step: Vector) -> float:
        """d'Hd."""
    def reduction(self, step: Vector) -> float:
        """q(0) - q(d)."""
    def reaches_bound(self, step: Vector) -> bool: ...
    def downhill_corner(self, radius: float) -> tuple[Vector, WorkingSet]:
        """The step that minimizes g'd in the box and the bounds, and the bounds that it is on."""
