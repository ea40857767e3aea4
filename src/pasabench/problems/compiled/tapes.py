"""Turn traced functions into tapes: one for values, one for gradients, one for Hessians."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pasabench.arrays import Indices, Vector
from pasabench.problems.compiled.interpreter import Layout, Operation
from pasabench.problems.compiled.program import LANES, ProgramBuilder, Values, index_stream, padded
from pasabench.problems.compiled.structure import Function, Traced
from pasabench.problems.compiled.symbolic import UNIT, Graph, NotUniform, Symbol


class Batch(NamedTuple):
    """Elements or groups with one function. `members` numbers them for the caller."""

    function: Function
    members: Indices
    arguments: list[Values]
    parameters: Vector

    def take(self, chosen: np.ndarray) -> "Batch":
        return self._replace(
            members=self.members[chosen],
            arguments=[argument.take(chosen) for argument in self.arguments],
            parameters=self.parameters[chosen],
        )

    def trace(self) -> Traced:
        graph = Graph()
        variables = [
            Symbol(graph, coefficients, graph.variable(slots))
            for coefficients, slots in self.arguments
        ]
        parameters = [Symbol(graph, column) for column in np.ascontiguousarray(self.parameters.T)]
        return self.function(graph, variables, parameters)


class Derivatives(NamedTuple):
    """A batch's results. Derivatives that are always zero, and the upper triangle, are left out."""

    batch: Batch
    degree: float
    value: Values
    gradient: dict[int, Values]
    hessian: dict[tuple[int, int], Values]


def compile_batch(builder: ProgramBuilder, batch: Batch) -> Iterator[Derivatives]:
    """Add the batch's tapes, in parts if its parameters steer the function."""
    try:
        value, gradient, hessian = batch.trace()
    except NotUniform as split:
        for part in range((parts := np.unique(split.keys, return_inverse=True)[1]).max() + 1):
            yield from compile_batch(builder, batch.take(parts == part))
        return
    gradient = {i: entry for i, entry in gradient.items() if not entry.is_zero}
    hessian = {place: entry for place, entry in hessian.items() if not entry.is_zero}
    writer = _TapeWriter(builder, value, len(batch.members))
    writer.write([value], gradient.values(), hessian.values())
    yield Derivatives(
        batch,
        value.degree,
        writer.values_of(value),
        {i: writer.values_of(entry) for i, entry in gradient.items()},
        {place: writer.values_of(entry) for place, entry in hessian.items()},
    )


class _TapeWriter:
    def __init__(self, builder: ProgramBuilder, value: Symbol, count: int) -> None:
        self.builder, self.graph, self.count = builder, value.graph, count
        self.stored = {
            node: int(slots[0])
            for node, slots in self.graph.variables.items()
            if (np.diff(slots) == 1).all()
        }
        """The first slot of each node whose values lie in memory, one after the other."""

    def write(self, *orders: Iterable[Symbol]) -> None:
        """The gradients' tape continues the values'. The Hessians' recomputes what it lacks."""
        values, gradients, hessians = (
            {symbol.node for symbol in symbols} - {UNIT} - self.graph.variables.keys()
            for symbols in orders
        )
        first = self._needed(values, self.stored)
        second = self._needed(gradients, first | self.stored.keys())
        handed_on = {operand for node in second for operand in self.graph.nodes[node].operands}
        kept = values | gradients | hessians | (handed_on & first)
        self._write_tape(first, kept)
        self._write_tape(second, kept)
        self._write_tape(self._needed(hessians, self.stored), kept)

    def values_of(self, symbol: Symbol) -> Values:
        coefficients = np.full(self.count, symbol.coefficient)
        if symbol.node == UNIT:
            return Values.constant(coefficients)
        if symbol.node in self.graph.variables:
            return Values(coefficients, self.graph.variables[symbol.node])
        return Values.at(self.stored[symbol.node], self.count).times(coefficients)

    def _needed(self, outputs: set[int], known: Collection[int]) -> set[int]:
        return self.graph.needed(outputs, known) - self.graph.parameters.keys()

    def _write_tape(self, needed: set[int], kept: set[int]) -> None:
        if not needed:
            return
        order = sorted(needed)
        nodes = [self.graph.nodes[number] for number in order]
        last_use = {operand: k for k, node in enumerate(nodes) for operand in node.operands}
        reads = [self._slots_read(number) for number in needed | last_use.keys()]
        registers: dict[int, int] = {}
        free: list[int] = []
        lines = []
        for k, (number, node) in enumerate(zip(order, nodes, strict=True)):
            operands = [self._operand(operand, registers) for operand in node.operands]
            if node.operation == Operation.GATHER:
                operands = [self._gather_table(self.graph.variables[number])]
            if number in kept:
                self.stored[number] = self.builder.allocate(self.count)
            else:
                size = min(self.count, Layout.BLOCK)
                registers[number] = free.pop() if free else self.builder.allocate(size)
            done = {operand for operand in node.operands if last_use[operand] == k}
            free.extend(registers[operand] for operand in sorted(done & registers.keys()))
            lines.append([node.operation, self._operand(number, registers), *operands, 0, 0, 0][:5])
        numbers = self.builder.add_numbers([(node.p, node.q) for node in nodes])
        step = [True, self.count, len(lines), self.builder.add_code(lines), numbers]
        self.builder.add_stage([step], [slots for slots in reads if len(slots)])

    def _slots_read(self, node: int) -> Indices | list[int]:
        """What a tape that uses the node takes from earlier steps."""
        if node in self.graph.variables and node not in self.stored:
            return self.graph.variables[node]
        if node in self.stored and node not in self.graph.parameters:
            return Values.at(self.stored[node], self.count).slots
        return []

    def _operand(self, node: int, registers: dict[int, int]) -> int:
        if node in registers:
            return 2 * registers[node]
        if node not in self.stored:
            self.stored[node] = self.builder.add_numbers(self.graph.parameters[node])
        return 2 * self.stored[node] + 1

    def _gather_table(self, slots: Indices) -> int:
        stream, begins = index_stream(np.pad(slots, (0, padded(len(slots)) - len(slots)), "edge"))
        return self.builder.add_code(
            self.builder.add_code(stream) + begins[:: Layout.BLOCK // LANES]
        )
