from pasabench.arrays import Vector
from pasabench.solvers.slqp.merit import MeritModel
from pasabench.solvers.slqp.working_set import Sides

class FactoredEqp:
    """Its arrays have an entry for each bound, then for each row, and change in place."""

    units: Vector
    """What a variable or row is divided by; for a variable, the root of max(1, |x|)."""
    multipliers: Vector
    stiffness: Vector
    sides: Sides
    damping: float
    """Added to the Hessian's diagonal, and raised until the EQP is convex."""
    least_damping: float
    """The least that it is raised to."""
    pivot_floor: float
    """Added to the diagonal of the factor alone."""
    decrement: float
    """The curvature along the last EQP's direction, which is twice the gain that it promises."""
    solves: int
    factorizations: int
    flops: float
    """Of one factorization."""
    def __init__(self, model: MeritModel, has_hessian: bool, deadline: float) -> None: ...
    def load(self, is_curved: bool) -> tuple[float, float]:
        """Read the model anew. Return the Hessian's largest entry and its mean absolute row sum."""
    def begin(self) -> None:
        """Start from a zero step, on the constraints that have a multiplier or are violated."""
    def advance(self, holds: bool, searches: bool) -> bool:
        """Solve the EQP and move towards its solution. False if no damping made it convex.

        With `holds`, the search lets no constraint leave the working set.
        """
    def revise(self) -> int:
        """Choose the working set that suits the step, and count the changes."""
    def distance(self) -> float:
        """How far the multipliers are from their next values, in the units of `decrement`."""
    def update_multipliers(self) -> tuple[float, float]:
        """End a stage. Return the largest residual of an inequality and of an equation."""
    def step(self) -> Vector:
        """In the problem's units, within the bounds, and exactly on the working ones."""
    def correction(self, errors: Vector) -> Vector:
        """The move that takes these errors out of the working rows."""
    def row_changes(self, step: Vector) -> Vector:
        """Jd at the model's point."""
    def reduced_gradient(self, multipliers: Vector) -> Vector:
        """g + J'y at the model's point."""
    def fit(self, multipliers: Vector) -> Vector:
        """The rows' multipliers, improved for the model's point with the factor at hand."""
