from pasabench.arrays import Vector
from pasabench.problems.problem import Problem

class Trial:
    x: Vector
    f: float
    c: Vector

class Iterate(Trial):
    """A step d must keep `step_lower <= d <= step_upper` and `row_lower <= Jd <= row_upper`."""

    g: Vector
    jacobian: Vector
    step_lower: Vector
    step_upper: Vector
    row_lower: Vector
    row_upper: Vector
    def excess(self) -> Vector:
        """Each row's violation, or minus its distance from the nearer bound."""

def evaluate(problem: Problem, x: Vector) -> Trial:
    """`x` must be a contiguous vector of the problem's size."""

def linearize(problem: Problem, trial: Trial) -> Iterate | None:
    """The trial point with its derivatives, or None where a value is not finite."""
