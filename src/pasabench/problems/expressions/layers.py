"""The values of a graph's nodes, layer by layer, and the derivatives along its edges."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pasabench.arrays import Indices
from pasabench.limits import Limit
from pasabench.problems.compiled.differentiation import differentiated
from pasabench.problems.compiled.interpreter import Operation
from pasabench.problems.compiled.program import ProgramBuilder, Values
from pasabench.problems.compiled.structure import Traced
from pasabench.problems.compiled.sums import Terms, add_up
from pasabench.problems.compiled.symbolic import Graph as SymbolGraph
from pasabench.problems.compiled.symbolic import Symbol
from pasabench.problems.compiled.tapes import Batch, compile_batch
from pasabench.problems.expressions.algebra import IS_NEGATIVE
from pasabench.problems.expressions.graph import Code, Expression, Graph

DEPTH = Limit("PASABENCH_MAX_DEPTH", 10_000, "layers of nonlinear or shared expressions")

Records = NDArray[np.void]
"""Of the type `graph.TERM`."""


class Edges(NamedTuple):
    """Node `target` depends on node `source`.

    `slopes` are the first derivatives, and `curvatures` their derivatives by node `other`, which is
    the unit where they are zero.
    """

    target: Indices
    source: Indices
    other: Indices
    slopes: Values
    curvatures: Values

    @classmethod
    def join(cls, parts: Iterable[Self]) -> Self:
        target, source, other, slopes, curvatures = zip(*parts, strict=True)
        targets, sources, others = map(np.concatenate, (target, source, other))
        return cls(targets, sources, others, Values.join(slopes), Values.join(curvatures))

    def take(self, chosen: np.ndarray) -> "Edges":
        return Edges(
            self.target[chosen],
            self.source[chosen],
            self.other[chosen],
            self.slopes.take(chosen),
            self.curvatures.take(chosen),
        )


class Layers:
    """The nodes that some roots need, numbered by layer: the unit and variables, ..., the roots."""

    def __init__(self, builder: ProgramBuilder, graph: Graph, roots: list[Expression]) -> None:
        self.builder, self.n = builder, graph.n
        records, depths, degrees = graph.reduced(roots)
        self.degrees = degrees[len(degrees) - len(roots) :]
        records, self.starts = _numbered_by_layer(records, depths, graph.n, len(roots))
        self.size = int(self.starts[-1])
        self._values = Values.constant(np.ones(self.size))
        self._values.put(np.arange(1, graph.n + 1, dtype=np.int32), Values.at(builder.x, graph.n))
        self._edges: list[Edges] = []
        _, *inner, last = np.split(records, np.searchsorted(records["node"], self.starts[1:-1]))
        for layer in inner:
            self._add_layer(layer)
        self.root_terms = self._add_products(last, last["node"] - self.starts[-2])
        self.edges = Edges.join(self._edges)

    @property
    def roots(self) -> Indices:
        return np.arange(self.starts[-2], self.size, dtype=np.int32)

    def by_layer(self, nodes: Indices) -> list[np.ndarray]:
        """For each layer, the places in `nodes` of its own."""
        order = np.argsort(nodes, kind="stable")
        bounds = np.searchsorted(nodes[order], self.starts)
        return [order[first:end] for first, end in pairwise(bounds)]

    def _add_layer(self, records: Records) -> None:
        products = records[records["function"] == Code.PRODUCT]
        if len(products):
            nodes, rows = np.unique(products["node"], return_inverse=True)
            sums = add_up(self.builder, self._add_products(products, rows), len(nodes))
            self._values.put(nodes, sums)
        for family in _families(records[records["function"] != Code.PRODUCT]):
            self._add_functions(family)

    def _add_products(self, records: Records, rows: np.ndarray) -> Terms:
        node, a, b, factor = (records[name] for name in ("node", "first", "second", "coefficient"))
        both = (np.append(node, node), np.append(a, b), np.append(b, a))
        factors = np.append(np.where(a == b, 2, 1) * factor, factor)
        edges = Edges(*both, self._values.take(both[2]).times(factors), Values.constant(factors))
        self._edges.append(edges.take(np.append(a != Code.UNIT, (b != Code.UNIT) & (a != b))))
        return Terms.of(rows, self._values.take(a).times(factor), self._values.take(b))

    def _add_functions(self, records: Records) -> None:
        argument = self._values.take(records["first"]).times(records["coefficient"])
        function = partial(_traced, Operation(records["function"][0]))
        members = np.arange(len(records), dtype=np.int32)
        batch = Batch(function, members, [argument], records["exponent"][:, None])
        for result in compile_batch(self.builder, batch):
            part = records[result.batch.members]
            node, source, factor = part["node"], part["first"], part["coefficient"]
            self._values.put(node, result.value)
            if result.gradient:
                other = source if result.hessian else np.full_like(source, Code.UNIT)
                slopes = result.gradient[0].times(factor)
                curvatures = result.hessian.get((0, 0), slopes).times(factor * factor)
                self._edges.append(Edges(node, source, other, slopes, curvatures))


def _numbered_by_layer(
    records: Records, depths: Indices, n: int, roots: int
) -> tuple[Records, np.ndarray]:
    """The records, sorted by their new nodes, and the first node of each layer and beyond."""
    last = int(depths[: len(depths) - roots].max()) + 1
    DEPTH.require(last, f"an expression with {last:,} layers")
    depths[len(depths) - roots :] = last
    used = np.append(np.arange(n + 1), np.flatnonzero(depths))
    order = used[np.argsort(depths[used], kind="stable")]
    numbers = np.zeros(len(depths), np.int32)
    numbers[order] = np.arange(len(order))
    for name in ("node", "first", "second"):
        records[name] = numbers[records[name]]
    starts = np.searchsorted(depths[order], np.arange(last + 2))
    return records[np.argsort(records["node"], kind="stable")], starts


def _families(records: Records) -> Iterator[Records]:
    """By function. Powers that take products and a root alone are kept apart from the others."""
    keys = 2 * records["function"] + (2 * records["exponent"] % 1 == 0)
    return (records[keys == key] for key in np.unique(keys))


def _traced(
    operation: Operation, _: SymbolGraph, variables: list[Symbol], parameters: list[Symbol]
) -> Traced:
    (a,), (p,) = variables, parameters
    if operation == IS_NEGATIVE:
        return Traced(a.if_negative(1, 0), {}, {})
    if operation == Operation.RECIPROCAL:
        return differentiated(lambda own: 1 / own[0], variables)
    if operation != Operation.POWER:
        return differentiated(lambda own: own[0].apply(operation), variables)
    a = Symbol(a.graph, np.float64(1), a.as_node())
    return Traced(a**p, {0: p * a ** (p - 1)}, {(0, 0): p * (p - 1) * a ** (p - 2)})
