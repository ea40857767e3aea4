"""A problem whose objective and constraints are expressions, and its compilation."""

from dataclasses import dataclass, replace

import numpy as np

from pasabench.arrays import Vector
from pasabench.errors import InputError
from pasabench.problems.compiled.evaluator import CompiledEvaluator
from pasabench.problems.compiled.outputs import Outputs
from pasabench.problems.compiled.program import Program, ProgramBuilder, Values
from pasabench.problems.convexity import is_plainly_semidefinite
from pasabench.problems.expressions.derivatives import Derivatives, Entries, Hessian
from pasabench.problems.expressions.graph import Expression, Graph
from pasabench.problems.expressions.layers import Layers
from pasabench.problems.problem import ObjectiveType, Problem

_LARGEST_TESTED_HESSIAN = 10**7


@dataclass(frozen=True, eq=False, kw_only=True)
class ExpressionModel:
    source: object
    """Where it comes from, for messages."""
    graph: Graph
    objective: Expression
    constraints: list[Expression]
    x0: Vector
    lower: Vector
    upper: Vector
    con_lower: Vector
    con_upper: Vector
    negated: bool = False
    """Whether the source maximizes, so that this objective is minus the source's."""

    def as_problem(self, name: str) -> Problem:
        try:
            with np.errstate(all="ignore"):
                program = self._compile()
        except InputError as error:
            raise InputError(f"{self.source}: {error}") from None
        degree = program["objective_degree"][0]
        kind: ObjectiveType = "linear" if degree <= 1 else "quadratic" if degree == 2 else "general"
        problem = Problem(
            name=name,
            evaluator=CompiledEvaluator(program),
            x0=self.x0,
            lower=self.lower,
            upper=self.upper,
            con_lower=self.con_lower,
            con_upper=self.con_upper,
            linear_rows=program["linear_rows"],
            objective_type=kind,
            marks={"negated": True} if self.negated else {},
        )
        return replace(problem, convex=_is_plainly_convex(problem))

    def _compile(self) -> Program:
        n, m = self.graph.n, len(self.constraints)
        builder = ProgramBuilder(n, m)
        outputs = Outputs(builder, n)
        objective = Layers(builder, self.graph, [self.objective])
        constraints = Layers(builder, self.graph, self.constraints)
        of_objective = Derivatives(objective, has_jacobian=False)
        of_constraints = Derivatives(constraints, has_jacobian=True)
        outputs.add_sums("objective", objective.root_terms, 1)
        outputs.add_sums("gradient", of_objective.gradient(), n)
        outputs.add_sums("constraints", constraints.root_terms, m)
        outputs.add_jacobian(*of_constraints.jacobian(), m)
        _add_hessians(
            outputs,
            of_objective.hessian(Values.at(builder.weight, 1)),
            of_constraints.hessian(Values.at(builder.y, m)),
        )
        facts = {
            "x0": self.x0,
            "con_lower": self.con_lower,
            "objective_degree": objective.degrees,
            "linear_rows": constraints.degrees <= 1,
        }
        return facts | outputs.program | builder.finish()


def _add_hessians(outputs: Outputs, first: Hessian, second: Hessian) -> None:
    curvatures = Values.join([first.curvatures, second.curvatures])
    s = Entries.join(first.s, second.s)
    d = Entries.join(first.d, second.d.moved(len(first.curvatures.slots)))
    outputs.add_hessian(
        outputs.add_matrix("element_hessian", *s, outputs.n),
        outputs.add_matrix("group_gradients", *d, len(curvatures.slots)),
        curvatures,
    )


def _is_plainly_convex(problem: Problem) -> bool:
    """As for a QPS file. Nothing is known of a problem that is no LP or QP."""
    if problem.objective_type == "general" or not problem.linear_rows.all():
        return False
    if problem.evaluator.hessian_size() > _LARGEST_TESTED_HESSIAN:
        return False
    hessian = problem.hessian(problem.x0)
    problem.evaluator.reset()
    return is_plainly_semidefinite(hessian)
