"""The groups of the objective, or of the constraints, with their derivatives as sparse entries."""

from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from pasabench.arrays import Indices, Mask, Vector, row_numbers
from pasabench.problems.compiled.program import ProgramBuilder, Values
from pasabench.problems.compiled.structure import Structure
from pasabench.problems.compiled.sums import LONGEST_SHORT_ROW, Terms, add_up
from pasabench.problems.compiled.tapes import Batch, Derivatives, compile_batch


class Entries(NamedTuple):
    """Summands of a group's argument, or of its derivative by variable i, or by i and j <= i."""

    groups: Indices
    i: Indices
    j: Indices
    values: Values

    @classmethod
    def of(cls, groups: Indices, values: Values, *variables: Indices) -> Self:
        i, j, *_ = *variables, groups, groups
        entries = cls(groups, i, j, values)
        return entries if values.coefficients.all() else entries.take(values.coefficients != 0)

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        nothing = np.empty(0, np.int32)
        empty = (nothing, nothing, nothing, Values.constant(np.empty(0)))
        groups, i, j, values = zip(empty, *parts, strict=True)
        return cls(
            np.concatenate(groups), np.concatenate(i), np.concatenate(j), Values.join(values)
        )

    def take(self, chosen: Mask) -> Self:
        groups, i, j, values = self
        return type(self)(groups[chosen], i[chosen], j[chosen], values.take(chosen))


class Groups:
    """Groups scale * G(argument), numbered from zero, and the steps that compute their parts."""

    def __init__(self, builder: ProgramBuilder, structure: Structure, chosen: Indices) -> None:
        self._builder, self._structure = builder, structure
        self.count = len(chosen)
        self.scale: Vector = structure.scale[chosen]
        self.degrees = np.zeros(self.count)
        self._parts: tuple[list[Entries], ...] = ([], [], [])
        self._add_linear_parts(chosen)
        self._add_elements(structure.weights[chosen])
        self.summands, self.gradients, self.hessians = map(Entries.join, self._parts)
        del self._parts
        self.slopes = Values.constant(self.scale.copy())
        """scale * G'"""
        self.curvatures = Values.constant(np.zeros(self.count))
        """scale * G''"""
        self.value_terms = self._add_group_functions(chosen)

    def _add_linear_parts(self, chosen: Indices) -> None:
        summands, gradients, _ = self._parts
        linear = self._structure.linear[chosen]
        rows, columns = row_numbers(linear.indptr), linear.indices.astype(np.int32)
        constants = Values.constant(-self._structure.constant[chosen])
        summands.append(Entries.of(np.arange(self.count, dtype=np.int32), constants))
        summands.append(Entries.of(rows, Values(linear.data, self._builder.x + columns)))
        gradients.append(Entries.of(rows, Values.constant(linear.data), columns))
        self.degrees[gradients[-1].groups] = 1

    def _add_elements(self, weights: sparse.csr_array) -> None:
        weights.eliminate_zeros()
        groups, elements = row_numbers(weights.indptr), weights.indices
        turns = _turns(weights)
        for family in self._structure.element_families:
            used = np.flatnonzero(turns[family.members] >= 0)
            if len(used) == 0:
                continue
            slots = np.ascontiguousarray(self._builder.x + family.variables.T)
            arguments = [Values(np.ones(len(row)), row) for row in slots]
            batch = Batch(family.function, family.members, arguments, family.parameters)
            batch = batch.take(used[np.argsort(turns[family.members[used]])])
            for result in compile_batch(self._builder, batch):
                place = np.full(len(turns), -1)
                place[result.batch.members] = np.arange(len(result.batch.members))
                uses = np.flatnonzero(place[elements] >= 0)
                self._add_uses(result, place[elements[uses]], groups[uses], weights.data[uses])

    def _add_uses(
        self, result: Derivatives, members: Indices, groups: Indices, weights: Vector
    ) -> None:
        summands, gradients, hessians = self._parts
        variables = [slots[members] - self._builder.x for _, slots in result.batch.arguments]
        summands.append(Entries.of(groups, result.value.take(members).times(weights)))
        present = summands[-1].groups
        self.degrees[present] = np.maximum(self.degrees[present], result.degree)
        for a, values in result.gradient.items():
            gradients.append(Entries.of(groups, values.take(members).times(weights), variables[a]))
        for (a, b), values in result.hessian.items():
            i, j = np.maximum(variables[a], variables[b]), np.minimum(variables[a], variables[b])
            # With one variable in two places, an entry's mirror image is on the diagonal too.
            copies = np.where((i == j) & (a != b), 2, 1)
            hessians.append(Entries.of(groups, values.take(members).times(weights * copies), i, j))

    def _add_group_functions(self, chosen: Indices) -> Terms:
        """Fill in slopes and curvatures, and return the terms of each group's value."""
        local = np.full(len(self._structure.scale), -1, np.int32)
        local[chosen] = np.arange(self.count)
        is_trivial = np.ones(self.count, bool)
        terms = []
        for family in self._structure.group_families:
            present = local[family.members] >= 0
            groups = local[family.members[present]]
            if len(groups) == 0:
                continue
            is_trivial[groups] = False
            arguments = [self._arguments(groups)]
            batch = Batch(family.function, groups, arguments, family.parameters[present])
            for result in compile_batch(self._builder, batch):
                terms.append(self._apply_group_function(result))
        groups, _, _, values = self.summands.take(is_trivial[self.summands.groups])
        return Terms.join([*terms, Terms.of(groups, values.times(self.scale[groups]))])

    def _arguments(self, groups: Indices) -> Values:
        place = np.full(self.count, -1)
        place[groups] = np.arange(len(groups))
        summands = self.summands.take(place[self.summands.groups] >= 0)
        return add_up(self._builder, Terms.of(place[summands.groups], summands.values), len(groups))

    def _apply_group_function(self, result: Derivatives) -> Terms:
        groups = result.batch.members
        scale, zero = self.scale[groups], Values.constant(np.zeros(len(groups)))
        self.slopes.put(groups, result.gradient.get(0, zero).times(scale))
        self.curvatures.put(groups, result.hessian.get((0, 0), zero).times(scale))
        varies = (self.degrees[groups] > 0) & (result.value.coefficients != 0) & (result.degree > 0)
        self.degrees[groups] = np.where(varies, self.degrees[groups] * result.degree, 0)
        return Terms.of(groups, result.value.times(scale))


def _turns(weights: sparse.csr_array) -> np.ndarray:
    """An order of the used elements in which the sums over them read consecutive slots; else -1.

    Eight short groups are summed side by side, so first come the first elements of all of them.
    """
    groups = row_numbers(weights.indptr)
    ranks = np.arange(len(groups)) - weights.indptr[groups]
    ranks[np.diff(weights.indptr)[groups] > LONGEST_SHORT_ROW] = -1
    order = weights.indices[np.argsort(ranks.astype(np.int8), kind="stable")]
    turns = np.full(weights.shape[1], len(order))
    np.minimum.at(turns, order, np.arange(len(order)))
    return np.where(turns < len(order), turns, -1)
