"""Compile a structure into the steps for its values and derivatives.

The formulas are those of Conn, Gould and Toint (1992), chapter 2. With multipliers λ, the
Lagrangian's Hessian is S + D' diag(λ G'') D. S sums the elements' Hessians, weighted by λ G', and
D holds the gradients of the nonlinear groups' arguments. A product with it never forms D'D.
"""

import numpy as np

from pasabench.problems.compiled.groups import Entries, Groups
from pasabench.problems.compiled.outputs import Matrix, Outputs
from pasabench.problems.compiled.program import Program, ProgramBuilder, Values
from pasabench.problems.compiled.structure import Structure
from pasabench.problems.compiled.sums import Terms, add_up
from pasabench.problems.compiled.symbolic import Untraceable


def compile_structure(structure: Structure) -> Program:
    """The bounds, the start and the degrees; with steps, unless some function is untraceable."""
    names = ("x0", "lower", "upper", "con_lower", "con_upper")
    program = {name: getattr(structure, name) for name in names}
    try:
        with np.errstate(all="ignore"):
            return program | _Compiler(structure).compile()
    except Untraceable:
        is_linear = np.diff(structure.weights.indptr) == 0
        for family in structure.group_families:
            is_linear[family.members] = False
        return program | {
            "objective_degree": np.array([np.inf]),
            "linear_rows": is_linear[structure.constraint_groups],
        }


class _Compiler:
    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.n, self.m = len(structure.x0), len(structure.constraint_groups)
        self.builder = ProgramBuilder(self.n, self.m)
        self.outputs = Outputs(self.builder, self.n)
        self.objective = Groups(self.builder, structure, structure.objective_groups)
        self.constraints = Groups(self.builder, structure, structure.constraint_groups)

    def compile(self) -> Program:
        self._add_objective()
        self._add_constraints()
        self._add_hessian()
        quadratic_degree = 2 if self.structure.quadratic.data.any() else 0
        degree = self.objective.degrees.max(initial=quadratic_degree)
        self.outputs.program["objective_degree"] = np.array([degree])
        self.outputs.program["linear_rows"] = self.constraints.degrees <= 1
        return self.outputs.program | self.builder.finish()

    def _add_objective(self) -> None:
        quadratic, x = self.structure.quadratic, Values.at(self.builder.x, self.n)
        image = Terms.of(quadratic.row, x.take(quadratic.col).times(quadratic.data))
        hx, each = add_up(self.builder, image, self.n), np.arange(self.n)
        value = Terms.join([self.objective.value_terms, Terms.of(each, hx, x.times(0.5))])
        self.outputs.add_sums("objective", value._replace(rows=np.zeros_like(value.rows)), 1)
        groups, columns, _, values = self.objective.gradients
        gradient = Terms.of(columns, values, self.objective.slopes.take(groups))
        self.outputs.add_sums("gradient", Terms.join([gradient, Terms.of(each, hx)]), self.n)

    def _add_constraints(self) -> None:
        self.outputs.add_sums("constraints", self.constraints.value_terms, self.m)
        groups, columns, _, values = self.constraints.gradients
        terms = Terms.of(groups, values, self.constraints.slopes.take(groups))
        self.outputs.add_jacobian(terms, columns, self.m)

    def _lagrangian(self, part: str) -> Entries:
        """The gradients or Hessians of all groups, with the constraints numbered last."""
        first, second = getattr(self.objective, part), getattr(self.constraints, part)
        return Entries.join([first, second._replace(groups=second.groups + self.objective.count)])

    def _times_multipliers(self, values: Values, groups: np.ndarray) -> Values:
        weight = Values.at(self.builder.weight, 1).take(np.zeros(self.objective.count, np.int32))
        multipliers = Values.join([weight, Values.at(self.builder.y, self.m)])
        terms = Terms.of(np.arange(len(groups)), values.take(groups), multipliers.take(groups))
        return add_up(self.builder, terms, len(groups))

    def _element_hessian(self) -> Matrix:
        groups, i, j, values = self._lagrangian("hessians")
        has_entries = np.bincount(groups) > 0
        slopes = Values.join([self.objective.slopes, self.constraints.slopes])
        factors = self._times_multipliers(slopes, np.flatnonzero(has_entries))
        terms = Terms.of(i, values, factors.take((np.cumsum(has_entries) - 1)[groups]))
        quadratic = self.structure.quadratic
        lower = (quadratic.row >= quadratic.col) & (quadratic.data != 0)
        weighted = Values(
            quadratic.data[lower], np.full(lower.sum(), self.builder.weight, np.int32)
        )
        terms = Terms.join([terms, Terms.of(quadratic.row[lower], weighted)])
        return self.outputs.add_matrix(
            "element_hessian", terms, np.append(j, quadratic.col[lower]), self.n
        )

    def _add_hessian(self) -> None:
        elements = self._element_hessian()
        all_curvatures = Values.join([self.objective.curvatures, self.constraints.curvatures])
        is_curved = all_curvatures.coefficients != 0
        curvatures = self._times_multipliers(all_curvatures, np.flatnonzero(is_curved))
        entries = self._lagrangian("gradients")
        groups, columns, _, values = entries.take(is_curved[entries.groups])
        terms = Terms.of((np.cumsum(is_curved) - 1)[groups], values)
        gradients = self.outputs.add_matrix(
            "group_gradients", terms, columns, len(curvatures.slots)
        )
        self.outputs.add_hessian(elements, gradients, curvatures)
