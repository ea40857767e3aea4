"""Derivatives of symbols, by the sparse forward mode (Griewank and Walther 2008, chapter 7).

Unlike the reverse mode, it keeps an undefined derivative of a branch not taken out of the result.
"""

import math
from collections.abc import Callable

import numpy as np

from pasabench.problems.compiled.interpreter import Operation
from pasabench.problems.compiled.structure import Traced
from pasabench.problems.compiled.symbolic import UNIT, Graph, Node, Symbol

Gradient = dict[int, Symbol]

# The derivative of each function of one operand, from the operand `a` and the result `r`.
_SLOPES: dict[Operation, Callable[[Symbol, Symbol], Symbol]] = {
    Operation.ABSOLUTE: lambda a, r: a.apply(Operation.SIGN),
    **dict.fromkeys((Operation.SIGN, Operation.TRUNC, Operation.FLOOR), lambda a, r: a.lift(0)),
    Operation.SQRT: lambda a, r: 0.5 / r,
    Operation.EXP: lambda a, r: r,
    Operation.LOG: lambda a, r: 1 / a,
    Operation.LOG10: lambda a, r: 1 / math.log(10) / a,
    Operation.SIN: lambda a, r: a.apply(Operation.COS),
    Operation.COS: lambda a, r: -a.apply(Operation.SIN),
    Operation.TAN: lambda a, r: 1 + r * r,
    Operation.ARCSIN: lambda a, r: (1 - a * a) ** -0.5,
    Operation.ARCCOS: lambda a, r: -((1 - a * a) ** -0.5),
    Operation.ARCTAN: lambda a, r: 1 / (1 + a * a),
    Operation.SINH: lambda a, r: a.apply(Operation.COSH),
    Operation.COSH: lambda a, r: a.apply(Operation.SINH),
    Operation.TANH: lambda a, r: 1 - r * r,
    Operation.ARCSINH: lambda a, r: (a * a + 1) ** -0.5,
    Operation.ARCCOSH: lambda a, r: (a * a - 1) ** -0.5,
    Operation.ARCTANH: lambda a, r: 1 / (1 - a * a),
    Operation.ERF: lambda a, r: 2 / math.sqrt(math.pi) * (-a * a).apply(Operation.EXP),
    Operation.ERFC: lambda a, r: -_SLOPES[Operation.ERF](a, r),
    Operation.ERFCX: lambda a, r: 2 * a * r - 2 / math.sqrt(math.pi),
}


def differentiated(formula: Callable[[list[Symbol]], Symbol], variables: list[Symbol]) -> Traced:
    """The formula's value at the variables, with its first and second derivatives."""
    by = Differentiator(variables)
    value = formula(by.variables)
    gradient = by.gradient(value)
    return Traced(value, gradient, by.hessian(gradient))


class Differentiator:
    """Differentiates symbols that are made from its `variables`."""

    def __init__(self, variables: list[Symbol]) -> None:
        self.variables = [Symbol(v.graph, np.float64(1), v.as_node()) for v in variables]
        self._known: dict[int, Gradient] = {UNIT: {}}
        # Where two variables are one, as in x * x, the last takes the whole derivative.
        for k, variable in enumerate(self.variables):
            variable.graph.is_differentiated = True
            self._known[variable.node] = {k: variable.lift(1)}

    def gradient(self, symbol: Symbol) -> Gradient:
        for number in sorted(symbol.graph.needed([symbol.node], self._known)):
            self._known[number] = self._chain_rule(symbol.graph, number)
        factor = Symbol(symbol.graph, symbol.coefficient)
        return {k: entry * factor for k, entry in self._known[symbol.node].items()}

    def hessian(self, gradient: Gradient) -> dict[tuple[int, int], Symbol]:
        return {
            (i, j): entry
            for i, slope in gradient.items()
            for j, entry in self.gradient(slope).items()
            if j <= i
        }

    def _chain_rule(self, graph: Graph, number: int) -> Gradient:
        node = graph.nodes[number]
        inner = [self._known[operand] for operand in node.operands]
        result, *operands = (Symbol(graph, np.float64(1), k) for k in (number, *node.operands))
        zero = result.lift(0)
        if node.operation == Operation.SELECT:
            _, first, second = inner
            return {
                k: first.get(k, zero).select(node.operands[0], second.get(k, zero))
                for k in sorted(first.keys() | second.keys())
            }
        total: Gradient = {}
        for place, entries in enumerate(inner):
            if entries:
                slope = _partial(node, place, result, operands)
                for k, entry in entries.items():
                    total[k] = total.get(k, zero) + slope * entry
        return {k: entry for k, entry in total.items() if not entry.is_zero}


def _partial(node: Node, place: int, result: Symbol, operands: list[Symbol]) -> Symbol:
    """The derivative of a node by its first or its second operand."""
    a, b = operands[0], operands[-1]
    match node.operation:
        case Operation.AFFINE | Operation.COMBINE:
            return result.lift(node.q if place else node.p)
        case Operation.MULTIPLY:
            return a if place else b
        case Operation.DIVIDE:
            return -result * (1 / b) if place else 1 / b
        case Operation.RECIPROCAL:
            return -result * result / node.p
        case Operation.POWER if place:
            return result * a.apply(Operation.LOG)
        case Operation.POWER:
            exponent = b.as_constant()
            return exponent * a ** (exponent - 1)
        case Operation.ARCTAN2:
            return (-a if place else b) / (a * a + b * b)
    return _SLOPES[node.operation](a, result)
