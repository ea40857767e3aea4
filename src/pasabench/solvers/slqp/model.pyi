from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.solvers.slqp.curvature import Curvature
from pasabench.solvers.slqp.point import Point
from pasabench.solvers.slqp.working_set import Sides

class Model:
    """The merit function is f + penalty * sum of weights[i] * (violation of row i)."""

    penalty: float
    hessian: Curvature
    point: Point
    weights: Vector
    start_violation: float
    """m(0), the weighted violation at the point."""
    def __init__(self, problem: Problem, point: Point, penalty: float) -> None: ...
    def move_to(self, point: Point) -> None: ...
    def reweight(self, weights: Vector) -> None: ...
    def row_sizes(self) -> Vector:
        """The largest magnitude in each row of the Jacobian."""
    def true_violation(self, c: Vector) -> float: ...
    def rounding_error(self) -> float:
        """An estimate of the error in the merit function's value near the point."""
    def violation(self, d: Vector) -> float:
        """m(d), the weighted violation of the linearized constraints."""
    def linear_reduction(self, d: Vector) -> float:
        """l(0) - l(d)."""
    def curvature(self, d: Vector) -> float:
        """d'Hd."""
    def reduction(self, d: Vector) -> float:
        """q(0) - q(d)."""
    def displace(self, d: Vector) -> Vector:
        """x + d, exactly on each bound that the step reaches."""
    def reaches_bound(self, d: Vector) -> bool: ...
    def downhill_corner(self, radius: float) -> tuple[Vector, Sides]:
        """The step that minimizes g'd in the box and the bounds, and the bounds that it is on."""
