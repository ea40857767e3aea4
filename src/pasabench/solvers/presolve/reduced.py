"""A smaller problem, and the way back from its points to those of the original."""

import numpy as np

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.problems.quadratic import QuadraticEvaluator
from pasabench.solvers.base import Budget, Outcome
from pasabench.solvers.presolve.model import Model
from pasabench.solvers.presolve.postsolve import Postsolve
from pasabench.solvers.presolve.reductions import Reducer
from pasabench.solvers.proximal_qp import Program


class Reduction:
    def __init__(self, original: Problem, model: Model, postsolve: Postsolve) -> None:
        self.original, self.postsolve = original, postsolve
        constant = original.objective(np.zeros(original.n))
        self.arrays, start, self.columns, self.rows = model.extract(constant)
        self.problem = Problem(
            name=original.name,
            evaluator=QuadraticEvaluator(self.arrays),
            x0=start,
            lower=self.arrays.lower,
            upper=self.arrays.upper,
            con_lower=self.arrays.con_lower,
            con_upper=self.arrays.con_upper,
            linear_rows=np.ones(len(self.arrays.con_lower), dtype=bool),
            objective_type="quadratic" if self.arrays.hessian.nnz else "linear",
            convex=original.convex,
        )

    def restore(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """The original's point and multipliers."""
        n, columns, rows = self.original.n, self.columns, self.rows
        point, reduced_costs = np.zeros(n + self.original.m), np.zeros(n)
        point[columns], point[rows] = x[: len(columns)], y[: len(rows)]
        remaining_costs = self.problem.gradient(x) + self.arrays.matrix.T @ y
        reduced_costs[columns] = remaining_costs[: len(columns)]
        self.postsolve.undo(point, reduced_costs)
        return np.clip(point[:n], self.original.lower, self.original.upper), point[n:]


def reduce(program: Program, least_removed: float, budget: Budget) -> Reduction | Outcome | None:
    """The reduction, or the verdict `infeasible`.

    None if too few rows and columns can go, or if there may be no solution but there is no proof.
    """
    model = Model(program)
    postsolve = Postsolve(model.n, model.size)
    Reducer(model, postsolve).run(budget.deadline)
    if model.is_doubtful:
        return Outcome.INFEASIBLE if postsolve.proves_infeasible(program, budget.tol) else None
    if model.size - model.remaining < least_removed:
        return None
    return Reduction(program.problem, model, postsolve)
