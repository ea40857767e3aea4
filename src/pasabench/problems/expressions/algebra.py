"""Quotients, powers, functions and branches, in terms of a graph's two kinds of node.

A condition is a mask, 1 where it holds and 0 elsewhere, and a branch is multiplied by its mask.
Where a branch is not taken, its functions get a harmless argument, so that it stays finite.
"""

import math
from collections.abc import Callable

import numpy as np

from pasabench.problems.compiled.interpreter import Operation
from pasabench.problems.expressions.graph import Expression, Graph

IS_NEGATIVE = Operation.SELECT
"""The function that makes masks."""


class Algebra:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._branches: list[tuple[Expression, Expression]] = []
        """For each open branch, the masks of where it is taken and where it is not."""

    def enter_branch(self, mask: Expression) -> None:
        """Until `leave_branch`, expressions need to be defined only where the mask holds."""
        taken = self._branches[-1][0] * mask if self._branches else mask
        self._branches.append((taken, self.negation(taken)))

    def leave_branch(self) -> None:
        self._branches.pop()

    def apply(self, operation: Operation, a: Expression, exponent: float = 0.0) -> Expression:
        if a.is_constant:
            operands = (
                (a.coefficient, exponent) if operation == Operation.POWER else (a.coefficient,)
            )
            with np.errstate(all="ignore"):
                return self.graph.constant(getattr(np, operation.name.lower())(*operands))
        if self._branches:
            taken, not_taken = self._branches[-1]
            a = taken * a + not_taken * (2.0 if operation == Operation.ARCCOSH else 0.5)
        return self.graph.function(operation, a, exponent)

    def divide(self, a: Expression, b: Expression) -> Expression:
        if a.is_constant and b.is_constant and b.coefficient:
            return self.graph.constant(a.coefficient / b.coefficient)
        return a * self.apply(Operation.RECIPROCAL, b)

    def power(self, base: Expression, exponent: Expression) -> Expression:
        if not exponent.is_constant:
            return self._varying_power(base, exponent)
        match exponent.coefficient:
            case 0:
                return self.graph.constant(1)
            case 1:
                return base
            case 2:
                return base * base
        return self.apply(Operation.POWER, base, exponent.coefficient)

    def _varying_power(self, base: Expression, exponent: Expression) -> Expression:
        """By the logarithm, but not at a base of zero, where that would make the slope NaN."""
        if base.is_constant and not base.coefficient:
            is_finite = self.negation(self.is_negative(exponent))
            return self.apply(Operation.RECIPROCAL, is_finite) - self.is_negative(-exponent)
        if base.is_constant:
            return self.apply(Operation.EXP, exponent * self.apply(Operation.LOG, base))
        at_zero = self.is_zero(base) * self.negation(self.is_negative(exponent - 1))
        near_zero = base * (self.is_zero(exponent - 1) + self.is_zero(exponent - 2) * base)
        elsewhere = self.apply(Operation.EXP, exponent * self.apply(Operation.LOG, base + at_zero))
        return self.choose(at_zero, near_zero, elsewhere)

    def is_negative(self, a: Expression) -> Expression:
        if a.is_constant:
            return self.graph.constant(a.coefficient < 0)
        return self.graph.function(IS_NEGATIVE, a)

    def is_nonzero(self, a: Expression) -> Expression:
        return self.is_negative(-self.apply(Operation.ABSOLUTE, a))

    def is_zero(self, a: Expression) -> Expression:
        return self.negation(self.is_nonzero(a))

    def negation(self, mask: Expression) -> Expression:
        """Unlike 1 - mask, it leaves no rounding error of a large value that it multiplies."""
        return self.is_negative(mask - 0.5)

    def choose(self, mask: Expression, then: Expression, otherwise: Expression) -> Expression:
        return mask * then + self.negation(mask) * otherwise

    def positive_part(self, a: Expression) -> Expression:
        return self.is_negative(-a) * a

    def minimum(self, values: list[Expression]) -> Expression:
        """By halves, so that the graph stays shallow."""
        if len(values) == 1:
            return values[0]
        a, b = self.minimum(values[: len(values) // 2]), self.minimum(values[len(values) // 2 :])
        return self.choose(self.is_negative(b - a), b, a)

    def arctan2(self, y: Expression, x: Expression) -> Expression:
        """From the arctangent of whichever of y / x and x / y is at most 1 in size."""
        is_steep = self.is_negative(
            self.apply(Operation.ABSOLUTE, x) - self.apply(Operation.ABSOLUTE, y)
        )
        half_turn = self.is_negative(y) * (-2 * math.pi) + math.pi
        steep = half_turn * 0.5 - self._where(is_steep, lambda: self._arctan(x, y))
        is_flat = self.negation(is_steep)
        flat = self.is_negative(x) * half_turn + self._where(is_flat, lambda: self._arctan(y, x))
        return self.choose(is_steep, steep, flat)

    def _arctan(self, a: Expression, b: Expression) -> Expression:
        """Of a / b. A constant b of zero belongs to a branch that is never taken."""
        is_zero = b.is_constant and not b.coefficient
        return b if is_zero else self.apply(Operation.ARCTAN, self.divide(a, b))

    def _where(self, mask: Expression, build: Callable[[], Expression]) -> Expression:
        self.enter_branch(mask)
        result = build()
        self.leave_branch()
        return result
