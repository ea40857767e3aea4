"""Expressions over all the elements of one type, simplified as they are written.

A symbol is a coefficient times a node. Coefficients are constants, one for each element or one
for all, so whatever depends on parameters alone is computed here, once, and constant factors
end up in the sums that follow the tape. Equal nodes are shared.
"""

import math
from collections.abc import Callable, Container, Iterable
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from pasabench.arrays import Indices, Vector
from pasabench.problems.compiled.interpreter import Operation

Coefficient = np.float64 | Vector

UNIT = -1
"""The node of a constant symbol."""
_LARGEST_UNROLLED_POWER = 32
_MOST_SPLIT_EXPONENTS = 8
_ZERO, _ONE = np.float64(0), np.float64(1)


class Untraceable(Exception):
    """The function does something that a tape cannot."""


class GraphTooLarge(Exception):
    """The graph has passed its `most_nodes`."""


class NotUniform(Exception):
    """Elements with different `keys` need different tapes."""

    def __init__(self, keys: np.ndarray) -> None:
        self.keys = keys


class Node(NamedTuple):
    """A variable or a parameter is a GATHER without operands."""

    operation: Operation
    operands: tuple[int, ...] = ()
    p: float = 0.0
    q: float = 0.0


def _undecidable(_: int) -> bool:
    raise Untraceable("a branch on a variable")


class Graph:
    """Nodes, each after its operands."""

    def __init__(self) -> None:
        self.is_negative: Callable[[int], bool] = _undecidable
        """Decides Python's own branches on a node's sign. `Symbol.if_negative` needs none."""
        self.is_differentiated = False
        """Then x**1.5 is not written x sqrt(x), whose derivative would be NaN at zero."""
        self.most_nodes = math.inf
        self.nodes: list[Node] = []
        self.degrees: list[float] = []
        """Each node's degree as a polynomial in the variables; infinite if it is none."""
        self.variables: dict[int, Indices] = {}
        self.parameters: dict[int, Vector] = {}
        self._numbers: dict[Node | bytes, int] = {}

    def constant(self, number: float) -> "Symbol":
        return Symbol(self, np.float64(number))

    def needed(self, outputs: Iterable[int], known: Container[int]) -> set[int]:
        """The nodes that lead from the known ones to the outputs."""
        needed: set[int] = set()
        pending = list(outputs)
        while pending:
            node = pending.pop()
            if node not in needed and node not in known:
                needed.add(node)
                pending.extend(self.nodes[node].operands)
        return needed

    def variable(self, slots: Indices) -> int:
        number = self._add(b"variable" + slots.tobytes(), Node(Operation.GATHER), 1)
        self.variables[number] = slots
        return number

    def parameter(self, values: Vector) -> int:
        number = self._add(b"parameter" + values.tobytes(), Node(Operation.GATHER), 0)
        self.parameters[number] = values
        return number

    def node(self, operation: Operation, *operands: int, p: float = 0.0, q: float = 0.0) -> int:
        degrees = [self.degrees[operand] for operand in operands]
        if operation in (Operation.AFFINE, Operation.COMBINE):
            degree = max(degrees)
        else:
            degree = sum(degrees) if operation in (Operation.MULTIPLY, Operation.FILL) else math.inf
        node = Node(operation, operands, p, q)
        return self._add(node, node, degree)

    def _add(self, key: Node | bytes, node: Node, degree: float) -> int:
        number = self._numbers.setdefault(key, len(self.nodes))
        if number == len(self.nodes):
            if number >= self.most_nodes:
                raise GraphTooLarge
            self.nodes.append(node)
            self.degrees.append(degree)
        return number


def apply(operation: Operation, *operands: Any) -> Any:
    """The function that NumPy or SciPy names like the operation, of numbers or of symbols."""
    for operand in operands:
        if isinstance(operand, Symbol):
            return operand.lift(operands[0]).apply(operation, *operands[1:])
    name = operation.name.lower()
    return getattr(import_module("scipy.special") if name.startswith("erf") else np, name)(
        *operands
    )


def _varies(coefficient: Coefficient) -> bool:
    return type(coefficient) is np.ndarray


def _equal(a: Coefficient, b: Coefficient) -> bool:
    return bool((a == b).all() if _varies(a) or _varies(b) else a == b)


class Symbol:
    __slots__ = ("coefficient", "graph", "node")
    __array_ufunc__ = None

    def __init__(self, graph: Graph, coefficient: Any, node: int = UNIT) -> None:
        if _varies(coefficient) and (coefficient == coefficient[0]).all():
            coefficient = coefficient[0]
        self.graph = graph
        self.coefficient: Coefficient = coefficient
        self.node = UNIT if self.is_zero else node

    @property
    def is_zero(self) -> bool:
        return not _varies(self.coefficient) and bool(self.coefficient == 0)

    @property
    def degree(self) -> float:
        return 0 if self.node == UNIT else self.graph.degrees[self.node]

    def lift(self, other: Any) -> "Symbol":
        """A number, or an array of one entry, as a symbol of this graph."""
        if type(other) is np.ndarray:
            other = other.item()
        return other if type(other) is Symbol else Symbol(self.graph, np.float64(other))

    def item(self) -> "Symbol":
        return self

    def _computed(self, operation: Operation, *operands: int, **numbers: Any) -> "Symbol":
        return Symbol(self.graph, _ONE, self.graph.node(operation, *operands, **numbers))

    def _scaled(self, factor: Coefficient) -> "Symbol":
        return Symbol(self.graph, self.coefficient * factor, self.node)

    def _uniform(self) -> "Symbol":
        """The same value, with one coefficient for all the elements."""
        if not isinstance(self.coefficient, np.ndarray):
            return self
        parameter = self.graph.parameter(self.coefficient)
        if self.node == UNIT:
            return Symbol(self.graph, _ONE, parameter)
        return self._computed(Operation.MULTIPLY, parameter, self.node)

    def as_node(self) -> int:
        uniform = self._uniform()
        factor = float(uniform.coefficient)
        if uniform.node == UNIT:
            return self.graph.node(Operation.FILL, p=factor)
        if factor == 1:
            return uniform.node
        return self.graph.node(Operation.AFFINE, uniform.node, p=factor)

    def as_constant(self) -> "Symbol":
        """Undoes `as_node` on a constant, so that it folds again."""
        node = self.graph.nodes[self.node]
        if node.operation == Operation.FILL:
            return self.lift(node.p)._scaled(self.coefficient)
        if self.node in self.graph.parameters:
            return Symbol(self.graph, self.coefficient * self.graph.parameters[self.node])
        return self

    def __add__(self, other: Any) -> "Symbol":
        a, b = self, self.lift(other)
        if a.is_zero or b.is_zero:
            return b if a.is_zero else a
        if a.node == b.node:
            return Symbol(a.graph, a.coefficient + b.coefficient, a.node)
        if a.node > b.node:
            a, b = b, a
        for sign in (1.0, -1.0):
            if _equal(a.coefficient, sign * b.coefficient):
                return self._combined(b.node, 1.0, a.node, sign)._scaled(b.coefficient)
        a, b = a._uniform(), b._uniform()
        if b.node == UNIT:
            a, b = b, a
        return self._combined(b.node, float(b.coefficient), a.node, float(a.coefficient))

    def _combined(self, first: int, p: float, second: int, q: float) -> "Symbol":
        if second == UNIT:
            return self._computed(Operation.AFFINE, first, p=p, q=q)
        return self._computed(Operation.COMBINE, first, second, p=p, q=q)

    def __mul__(self, other: Any) -> "Symbol":
        other = self.lift(other)
        if self.is_zero or other.is_zero:
            return Symbol(self.graph, _ZERO)
        low, node = sorted((self.node, other.node))
        if low != UNIT:
            node = self.graph.node(Operation.MULTIPLY, low, node)
        return Symbol(self.graph, self.coefficient * other.coefficient, node)

    def __truediv__(self, other: Any) -> "Symbol":
        other = self.lift(other)
        if other.node == UNIT:
            node = self.node
        elif self.node == UNIT:
            node = self.graph.node(Operation.RECIPROCAL, other.node, p=1.0)
        else:
            node = self.graph.node(Operation.DIVIDE, self.node, other.node)
        return Symbol(self.graph, self.coefficient / other.coefficient, node)

    def __pow__(self, other: Any) -> "Symbol":
        exponent = self.lift(other)
        if self.node != UNIT and exponent.node == UNIT:
            distinct = np.unique(exponent.coefficient)
            unrolls = (2 * distinct % 1 == 0) & (abs(distinct) <= _LARGEST_UNROLLED_POWER)
            if self.graph.is_differentiated:
                unrolls &= (distinct % 1 == 0) | (distinct < 1)
            if unrolls.all() and len(distinct) <= _MOST_SPLIT_EXPONENTS:
                return self._half_integer_power(float(exponent))
        return self.apply(Operation.POWER, exponent)

    def _half_integer_power(self, exponent: float) -> "Symbol":
        if exponent < 0:
            return 1 / self._half_integer_power(-exponent)
        if exponent % 1:
            return self._half_integer_power(exponent - 0.5) * self.apply(Operation.SQRT)
        if exponent == 0:
            return self.lift(1)
        root = self._half_integer_power(exponent // 2)
        return root * root * self if exponent % 2 else root * root

    def apply(self, operation: Operation, *others: Any) -> "Symbol":
        operands = [self, *map(self.lift, others)]
        if all(operand.node == UNIT for operand in operands):
            return Symbol(self.graph, apply(operation, *(each.coefficient for each in operands)))
        return self._computed(operation, *(operand.as_node() for operand in operands))

    def select(self, condition: int, otherwise: "Symbol") -> "Symbol":
        """This where the node `condition` is negative."""
        if self.node == otherwise.node and _equal(self.coefficient, otherwise.coefficient):
            return self
        return self._computed(Operation.SELECT, condition, self.as_node(), otherwise.as_node())

    def if_negative(self, then: Any, otherwise: Any) -> "Symbol":
        """`then` where this is below zero, and `otherwise` elsewhere."""
        a, b = self.lift(then), self.lift(otherwise)
        if self.node == UNIT:
            holds = self.coefficient < 0
            if holds.all() or not holds.any():
                return a if holds.all() else b
            if a.node == b.node:
                return Symbol(self.graph, np.where(holds, a.coefficient, b.coefficient), a.node)
        return a.select(self.as_node(), b)

    def __lt__(self, other: Any) -> bool:
        difference = self - other
        if difference.node != UNIT:
            return self.graph.is_negative(difference.as_node())
        return bool(Symbol(self.graph, 1.0 * (difference.coefficient < 0)))

    def __float__(self) -> float:
        if self.node != UNIT:
            raise Untraceable("a variable is used as a plain number")
        if isinstance(self.coefficient, np.ndarray):
            raise NotUniform(self.coefficient)
        return float(self.coefficient)

    def __bool__(self) -> bool:
        return float(self) != 0

    def __int__(self) -> int:
        return int(float(self))

    def __eq__(self, other: object) -> bool:
        return not (self - other).apply(Operation.ABSOLUTE) > 0

    def __gt__(self, other: Any) -> bool:
        return self.lift(other) < self

    def __ge__(self, other: Any) -> bool:
        return not self < other

    def __le__(self, other: Any) -> bool:
        return not self > other

    def __mod__(self, other: Any) -> "Symbol":
        if self.node != UNIT:
            raise Untraceable("the remainder of a variable")
        return Symbol(self.graph, self.coefficient % float(other))

    def __neg__(self) -> "Symbol":
        return self._scaled(-_ONE)

    def __pos__(self) -> "Symbol":
        return self

    def __sub__(self, other: Any) -> "Symbol":
        return self + -self.lift(other)

    def __rsub__(self, other: Any) -> "Symbol":
        return -self + other

    def __rtruediv__(self, other: Any) -> "Symbol":
        return self.lift(other) / self

    def __rpow__(self, other: Any) -> "Symbol":
        return self.lift(other) ** self

    __radd__ = __add__
    __rmul__ = __mul__
