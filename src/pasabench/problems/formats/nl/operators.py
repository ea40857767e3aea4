"""The operators of an .nl file by their codes (Gay 2005)."""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

from pasabench.problems.compiled.interpreter import Operation
from pasabench.problems.expressions.algebra import Algebra
from pasabench.problems.expressions.graph import Expression

UNSUPPORTED = {
    56: "precision",
    57: "round",
    58: "trunc",
    59: "count",
    **dict.fromkeys((60, 61), "numberof"),
    **dict.fromkeys((62, 63, 66, 67, 68, 69), "atleast, atmost or exactly"),
    65: "if with strings",
    **dict.fromkeys((72, 73), "==> or <==>"),
    **dict.fromkeys((74, 75), "alldiff"),
}
_FUNCTIONS = {
    13: Operation.FLOOR,
    15: Operation.ABSOLUTE,
    37: Operation.TANH,
    38: Operation.TAN,
    39: Operation.SQRT,
    40: Operation.SINH,
    41: Operation.SIN,
    42: Operation.LOG10,
    43: Operation.LOG,
    44: Operation.EXP,
    45: Operation.COSH,
    46: Operation.COS,
    47: Operation.ARCTANH,
    49: Operation.ARCTAN,
    50: Operation.ARCSINH,
    51: Operation.ARCSIN,
    52: Operation.ARCCOSH,
    53: Operation.ARCCOS,
}


class Operator(NamedTuple):
    build: Callable[..., Expression]
    operands: int
    is_listed: bool = False
    """Whether a count follows the code. There are that many times `operands`."""
    between: Callable[[list[Expression]], None] | None = None
    """Called with the operands so far, before the next is read."""


def operators(algebra: Algebra) -> dict[int, Operator]:
    functions = {code: Operator(partial(algebra.apply, f), 1) for code, f in _FUNCTIONS.items()}
    return functions | _arithmetic(algebra) | _logic(algebra)


def _arithmetic(algebra: Algebra) -> dict[int, Operator]:
    def quotient(a: Expression, b: Expression) -> Expression:
        return algebra.apply(Operation.TRUNC, algebra.divide(a, b))

    return {
        0: Operator(operator.add, 2),
        1: Operator(operator.sub, 2),
        2: Operator(operator.mul, 2),
        3: Operator(algebra.divide, 2),
        4: Operator(lambda a, b: a - b * quotient(a, b), 2),
        5: Operator(algebra.power, 2),
        6: Operator(lambda a, b: algebra.positive_part(a - b), 2),
        11: Operator(lambda *values: algebra.minimum(list(values)), 1, True),
        12: Operator(lambda *values: -algebra.minimum([-each for each in values]), 1, True),
        14: Operator(lambda a: -algebra.apply(Operation.FLOOR, -a), 1),
        16: Operator(operator.neg, 1),
        48: Operator(algebra.arctan2, 2),
        54: Operator(lambda *values: algebra.graph.total(list(values)), 1, True),
        55: Operator(quotient, 2),
        64: Operator(partial(_piecewise_linear, algebra), 2, True),
        76: Operator(algebra.power, 2),
        77: Operator(lambda a: a * a, 1),
        78: Operator(algebra.power, 2),
    }


def _piecewise_linear(algebra: Algebra, *operands: Expression) -> Expression:
    """Slopes with breakpoints between them, and then the argument. The value at zero is zero."""
    slopes, breakpoints, x = operands[::2], operands[1:-1:2], operands[-1]
    ramps = [
        (after - before) * (algebra.positive_part(x - point) - algebra.positive_part(-point))
        for before, point, after in zip(slopes, breakpoints, slopes[1:], strict=False)
    ]
    return algebra.graph.total([slopes[0] * x, *ramps])


def _logic(algebra: Algebra) -> dict[int, Operator]:
    below, holds, negation = algebra.is_negative, algebra.is_nonzero, algebra.negation

    def branch(operands: list[Expression]) -> None:
        """The second operand counts where the first holds, and a third where it fails."""
        if len(operands) == 1:
            operands[0] = holds(operands[0])
            algebra.enter_branch(operands[0])
        else:
            algebra.leave_branch()
            algebra.enter_branch(negation(operands[0]))

    def branch_on_failure(operands: list[Expression]) -> None:
        operands[0] = negation(holds(operands[0]))
        algebra.enter_branch(operands[0])

    def choose(mask: Expression, then: Expression, otherwise: Expression) -> Expression:
        algebra.leave_branch()
        return algebra.choose(mask, then, otherwise)

    def both(mask: Expression, second: Expression) -> Expression:
        algebra.leave_branch()
        return mask * holds(second)

    def either(failure: Expression, second: Expression) -> Expression:
        return negation(both(failure, negation(holds(second))))

    def every(*values: Expression) -> Expression:
        return reduce(operator.mul, map(holds, values))

    return {
        20: Operator(either, 2, between=branch_on_failure),
        21: Operator(both, 2, between=branch),
        22: Operator(lambda a, b: below(a - b), 2),
        23: Operator(lambda a, b: negation(below(b - a)), 2),
        24: Operator(lambda a, b: algebra.is_zero(a - b), 2),
        28: Operator(lambda a, b: negation(below(a - b)), 2),
        29: Operator(lambda a, b: below(b - a), 2),
        30: Operator(lambda a, b: holds(a - b), 2),
        34: Operator(algebra.is_zero, 1),
        35: Operator(choose, 3, between=branch),
        70: Operator(every, 1, True),
        71: Operator(lambda *values: holds(algebra.graph.total([*map(holds, values)])), 1, True),
    }
