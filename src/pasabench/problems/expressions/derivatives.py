"""Sparse derivatives by sweeps over the layers (Griewank and Walther 2008, chapters 3, 5 and 7).

The nodes' gradients go forward and their adjoints backward. A Hessian's row is the gradient of a
variable's adjoint, which goes backward too.
"""

from typing import NamedTuple, Self

import numpy as np

from pasabench.arrays import Indices, Mask
from pasabench.limits import Limit
from pasabench.problems.compiled.program import ONE, ProgramBuilder, Values
from pasabench.problems.compiled.sums import Terms, add_up
from pasabench.problems.expressions.graph import Code
from pasabench.problems.expressions.layers import Edges, Layers

TERMS = Limit("PASABENCH_MAX_TERMS", 30_000_000, "terms")

# A function of more variables than these keeps its curvature as a factor of a rank-one matrix,
# if it is a summand of a root, or wherever it stands.
_WIDE_SUMMAND = 12
_WIDE = 1000


class Entries(NamedTuple):
    """The terms of a sparse matrix, with the column of each."""

    terms: Terms
    columns: Indices

    @classmethod
    def join(cls, *parts: Self) -> Self:
        terms, columns = zip(*parts, strict=True)
        return cls(Terms.join(terms), np.concatenate(columns))

    def take(self, chosen: Mask) -> "Entries":
        return Entries(self.terms.take(chosen), self.columns[chosen])

    def moved(self, rows: int) -> "Entries":
        return self._replace(terms=self.terms._replace(rows=self.terms.rows + np.int32(rows)))


class Hessian(NamedTuple):
    """The lower triangle of S, and the rows of D, in S + D' diag(curvatures) D."""

    s: Entries
    d: Entries
    curvatures: Values


class _SparseRows:
    """A sparse vector over the variables for each node. It is zero until it is stored."""

    def __init__(self, builder: ProgramBuilder, nodes: int) -> None:
        self._builder = builder
        self.lengths, self._starts = np.zeros((2, nodes), np.int64)
        self._columns, self._values = np.empty(0, np.int32), Values.constant(np.empty(0))
        self._size = self._terms = 0

    def scaled(self, rows: np.ndarray, nodes: Indices, factors: Values) -> Entries:
        """The vector of `nodes[k]`, times factor k, goes to row `rows[k]`."""
        lengths = self.lengths[nodes]
        self._terms += int(lengths.sum())
        TERMS.require(self._terms, "a derivative")
        owners = np.repeat(np.arange(len(nodes)), lengths)
        places = np.arange(len(owners)) + (self._starts[nodes] + lengths - lengths.cumsum())[owners]
        terms = Terms.of(rows[owners], self._values.take(places), factors.take(owners))
        return Entries(terms, self._columns[places])

    def store(self, entries: Entries) -> None:
        """Add up the entries, whose rows are nodes without a vector so far."""
        if len(entries.columns) == 0:
            return
        keys = entries.terms.rows.astype(np.int64) << 32 | entries.columns
        keys, places = np.unique(keys, return_inverse=True)
        values = add_up(
            self._builder, entries.terms._replace(rows=places.astype(np.int32)), len(keys)
        )
        nodes, firsts, lengths = np.unique(keys >> 32, return_index=True, return_counts=True)
        self._starts[nodes], self.lengths[nodes] = self._size + firsts, lengths
        new = np.arange(self._size, self._size + len(keys), dtype=np.int32)
        self._size += len(keys)
        if self._size > len(self._columns):
            room = 2 * self._size
            self._columns = np.resize(self._columns, room)
            coefficients, slots = self._values
            self._values = Values(np.resize(coefficients, room), np.resize(slots, room))
        self._columns[new] = keys & 0xFFFFFFFF
        self._values.put(new, values)


class Derivatives:
    """Of the roots of the layers. Only with `has_jacobian` do all nodes get gradients."""

    def __init__(self, layers: Layers, *, has_jacobian: bool) -> None:
        self._layers, self._builder, self._edges = layers, layers.builder, layers.edges
        self._arriving = layers.by_layer(self._edges.target)
        self._leaving = layers.by_layer(self._edges.source)
        self._gradients = self._sweep_forward(has_jacobian)

    def jacobian(self) -> Entries:
        edges = self._edges.take(self._arriving[-1])
        rows = edges.target - self._layers.starts[-2]
        return self._gradients.scaled(rows, edges.source, edges.slopes)

    def gradient(self) -> Terms:
        """Of the one root, by variable."""
        return self._pulled(0, self._adjoints(Values.constant(np.ones(1))), 1)

    def hessian(self, multipliers: Values) -> Hessian:
        """Of the sum of the roots, each times its multiplier."""
        adjoints = self._adjoints(multipliers)
        bent = self._edges.take(self._edges.other != Code.UNIT)
        count = len(bent.target)
        weighted = Terms.of(np.arange(count), bent.curvatures, adjoints.take(bent.target))
        bent = bent._replace(curvatures=add_up(self._builder, weighted, count))
        is_rank_one = self._is_rank_one(bent, adjoints)
        wide = bent.take(is_rank_one)
        ones = Values.constant(np.ones(len(wide.source)))
        d = self._gradients.scaled(np.arange(len(wide.source)), wide.source, ones)
        return Hessian(self._sweep_backward(bent.take(~is_rank_one)), d, wide.curvatures)

    def _sweep_forward(self, has_jacobian: bool) -> _SparseRows:
        layers, edges = self._layers, self._edges
        is_wanted = np.full(layers.size, has_jacobian)
        is_wanted[edges.other] = True
        for places in reversed(self._arriving):
            is_wanted[edges.source[places[is_wanted[edges.target[places]]]]] = True
        gradients, columns = _SparseRows(self._builder, layers.size), np.arange(layers.n)
        identity = Terms.of(columns + 1, Values.constant(np.ones(layers.n)))
        gradients.store(Entries(identity, columns.astype(np.int32)))
        for places in self._arriving[1:-1]:
            own = edges.take(places[is_wanted[edges.target[places]]])
            gradients.store(gradients.scaled(own.target, own.source, own.slopes))
        return gradients

    def _adjoints(self, seeds: Values) -> Values:
        """Of all nodes but the variables."""
        starts, adjoints = self._layers.starts, Values.constant(np.zeros(self._layers.size))
        adjoints.put(self._layers.roots, seeds)
        for layer in range(len(starts) - 3, 0, -1):
            nodes = np.arange(starts[layer], starts[layer + 1])
            terms = self._pulled(layer, adjoints, starts[layer])
            adjoints.put(nodes, add_up(self._builder, terms, len(nodes)))
        return adjoints

    def _pulled(self, layer: int, adjoints: Values, first_node: int) -> Terms:
        """The terms of the adjoints of a layer, from those of the later layers."""
        edges = self._edges.take(self._leaving[layer])
        return Terms.of(edges.source - first_node, edges.slopes, adjoints.take(edges.target))

    def _is_rank_one(self, bent: Edges, adjoints: Values) -> Mask:
        slots = adjoints.slots[bent.target]
        is_summand = (slots == ONE) | ((self._builder.y <= slots) & (slots <= self._builder.weight))
        is_wide = self._gradients.lengths[bent.source] > np.where(is_summand, _WIDE_SUMMAND, _WIDE)
        return is_wide & (bent.source == bent.other)

    def _sweep_backward(self, bent: Edges) -> Entries:
        """The gradients of the adjoints, without what would end above the Hessian's diagonal."""
        rows, last = _SparseRows(self._builder, self._layers.size), self._last_variables()
        bending = self._layers.by_layer(bent.source)

        def entries_of(layer: int) -> Entries:
            edges, own = self._edges.take(self._leaving[layer]), bent.take(bending[layer])
            entries = Entries.join(
                rows.scaled(edges.source, edges.target, edges.slopes),
                self._gradients.scaled(own.source, own.other, own.curvatures),
            )
            return entries.take(entries.columns <= last[entries.terms.rows])

        for layer in range(len(bending) - 2, 0, -1):
            rows.store(entries_of(layer))
        return entries_of(0).moved(-1)

    def _last_variables(self) -> np.ndarray:
        """The last variable on which each node depends."""
        last = np.full(self._layers.size, -1)
        last[1 : self._layers.n + 1] = np.arange(self._layers.n)
        for places in self._arriving:
            np.maximum.at(last, self._edges.target[places], last[self._edges.source[places]])
        return last
