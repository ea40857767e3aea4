"""A linear or quadratic program as arrays: what a file holds, and what a QP solver takes."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pasabench.arrays import Vector
from pasabench.problems.convexity import is_plainly_semidefinite
from pasabench.problems.problem import Problem
from pasabench.problems.quadratic import QuadraticEvaluator


@dataclass(frozen=True, eq=False, kw_only=True)
class QuadraticProgram:
    """Minimize constant + cost'x + x'Hx/2 with con_lower <= Ax <= con_upper and bounds on x."""

    hessian: sparse.csr_array
    """Both triangles. Like `matrix`, it has sorted indices and no repeats."""
    cost: Vector
    constant: float = 0.0
    matrix: sparse.csr_array
    con_lower: Vector
    con_upper: Vector
    lower: Vector
    upper: Vector
    negated: bool = False
    """Whether the source maximizes, so that this objective is minus the source's."""

    def lower_hessian(self) -> sparse.csr_array:
        return sparse.tril(self.hessian, format="csr")

    def as_problem(self, name: str) -> Problem:
        """The problem, starting from the point nearest to zero within the bounds."""
        x0 = np.clip(0.0, self.lower, self.upper)
        return Problem(
            name=name,
            evaluator=QuadraticEvaluator(self),
            x0=np.where(np.isfinite(x0), x0, 0.0),
            lower=self.lower,
            upper=self.upper,
            con_lower=self.con_lower,
            con_upper=self.con_upper,
            linear_rows=np.ones(len(self.con_lower), dtype=bool),
            objective_type="quadratic" if self.hessian.data.any() else "linear",
            convex=is_plainly_semidefinite(self.hessian),
            marks={"negated": True} if self.negated else {},
        )
