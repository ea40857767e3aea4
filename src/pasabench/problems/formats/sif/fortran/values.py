"""Fortran's types and arithmetic, on numbers and on symbols alike."""

import operator
from collections.abc import Callable
from enum import IntEnum
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from pasabench.problems.compiled.interpreter import Operation
from pasabench.problems.compiled.symbolic import UNIT, Symbol, apply

Data = np.float64 | Symbol


class Kind(IntEnum):
    """An operation on two numbers has the later of their kinds."""

    LOGICAL = 0
    INTEGER = 1
    SINGLE = 2
    DOUBLE = 3


class Value(NamedTuple):
    """A logical value is true where its data are negative."""

    kind: Kind
    data: Data


class Misuse(Exception):
    """A statement breaks Fortran's rules. The message has the cause and a remedy."""


TRUE, FALSE = Value(Kind.LOGICAL, np.float64(-1)), Value(Kind.LOGICAL, np.float64(1))


def convert(value: Value, kind: Kind) -> Value:
    if value.kind == kind:
        return value
    if Kind.LOGICAL in (kind, value.kind):
        raise Misuse("a logical value and a number are mixed. Check the types.")
    return _rounded(kind, value.data) if kind < Kind.DOUBLE else Value(kind, value.data)


def _rounded(kind: Kind, data: Data) -> Value:
    """What depends on the variables stays in double precision, so that it stays smooth."""
    if kind == Kind.INTEGER:
        return Value(kind, apply(Operation.TRUNC, data))
    if kind == Kind.SINGLE and not isinstance(data, Symbol):
        return Value(kind, np.float64(np.float32(data)))
    if kind == Kind.SINGLE and isinstance(data, Symbol) and data.node == UNIT:
        return Value(kind, Symbol(data.graph, np.float64(np.float32(data.coefficient))))
    return Value(kind, data)


def where_negative(test: Data, then: Any, otherwise: Any) -> Data:
    if isinstance(test, Symbol):
        return test.if_negative(then, otherwise)
    chosen = then if test < 0 else otherwise
    return chosen if isinstance(chosen, Symbol) else np.float64(chosen)


def _negated(test: Data) -> Data:
    return where_negative(test, 1, -1)


def _numeric(function: Callable[..., Data], *values: Value, least: Kind = Kind.INTEGER) -> Value:
    """With a result that is whole wherever the operands are."""
    kinds = [value.kind for value in values]
    if Kind.LOGICAL in kinds:
        raise Misuse("a logical value is used as a number. Check the types.")
    kind, data = max(least, *kinds), function(*[value.data for value in values])
    return _rounded(kind, data) if kind == Kind.SINGLE else Value(kind, data)


def _fractional(function: Callable[..., Data], a: Value, b: Value) -> Value:
    return _rounded(*_numeric(function, a, b))


def _comparison(test: Callable[[Data], Data], a: Value, b: Value) -> Value:
    difference = _numeric(operator.sub, a, b, least=Kind.DOUBLE)
    return Value(Kind.LOGICAL, test(difference.data))


def _logical(function: Callable[..., Data], *values: Value) -> Value:
    return Value(Kind.LOGICAL, function(*(convert(value, Kind.LOGICAL).data for value in values)))


def _nonzero(a: Data) -> Data:
    return -apply(Operation.ABSOLUTE, a)


BINARY: dict[str, Callable[[Value, Value], Value]] = {
    "+": partial(_numeric, operator.add),
    "-": partial(_numeric, operator.sub),
    "*": partial(_numeric, operator.mul),
    "/": partial(_fractional, operator.truediv),
    "**": partial(_fractional, operator.pow),
    ".LT.": partial(_comparison, lambda difference: difference),
    ".GT.": partial(_comparison, lambda difference: -difference),
    ".GE.": partial(_comparison, _negated),
    ".LE.": partial(_comparison, lambda difference: _negated(-difference)),
    ".NE.": partial(_comparison, _nonzero),
    ".EQ.": partial(_comparison, lambda difference: _negated(_nonzero(difference))),
    ".AND.": partial(_logical, lambda a, b: where_negative(a, b, 1)),
    ".OR.": partial(_logical, lambda a, b: where_negative(a, -1, b)),
    ".EQV.": partial(_logical, lambda a, b: where_negative(a, b, _negated(b))),
    ".NEQV.": partial(_logical, lambda a, b: where_negative(a, _negated(b), b)),
}
UNARY: dict[str, Callable[[Value], Value]] = {
    "+": partial(_numeric, operator.pos),
    "-": partial(_numeric, operator.neg),
    ".NOT.": partial(_logical, _negated),
}


class Intrinsic(NamedTuple):
    function: Callable[..., Value]
    arity: int | None
    """None for two or more."""


_TRIGONOMETRIC = ("SIN", "COS", "TAN", "SINH", "COSH", "TANH")
_ELEMENTARY = {
    **{name: Operation[name] for name in ("SQRT", "EXP", "LOG", "LOG10", "ERF", "ERFC")},
    **{name: Operation[name] for name in _TRIGONOMETRIC},
    **{f"A{name}": Operation[f"ARC{name}"] for name in (*_TRIGONOMETRIC, "TAN2")},
    "ERFC_SCALED": Operation.ERFCX,
}


def _transfer_sign(a: Data, b: Data) -> Data:
    size = apply(Operation.ABSOLUTE, a)
    return where_negative(b, -size, size)


def _nearest(a: Data) -> Data:
    return apply(Operation.TRUNC, a + 0.5 * apply(Operation.SIGN, a))


def _largest(*numbers: Data) -> Data:
    return reduce(lambda a, b: where_negative(a - b, b, a), numbers)


def _smallest(*numbers: Data) -> Data:
    return reduce(lambda a, b: where_negative(b - a, b, a), numbers)


def _intrinsics() -> dict[str, Intrinsic]:
    """Under their generic names, and the specific ones of Fortran 77."""
    generic: dict[str, tuple[Callable[..., Data], int | None]] = {
        "ABS DABS IABS": (partial(apply, Operation.ABSOLUTE), 1),
        "AINT DINT": (partial(apply, Operation.TRUNC), 1),
        "ANINT DNINT": (_nearest, 1),
        "SIGN DSIGN ISIGN": (_transfer_sign, 2),
        "MOD AMOD DMOD": (lambda a, b: a - b * apply(Operation.TRUNC, a / b), 2),
        "DIM DDIM IDIM": (lambda a, b: where_negative(a - b, 0, a - b), 2),
        "MAX MAX0 AMAX1 DMAX1": (_largest, None),
        "MIN MIN0 AMIN1 DMIN1": (_smallest, None),
    }
    table = {
        names: Intrinsic(partial(_numeric, function), arity)
        for names, (function, arity) in generic.items()
    }
    for name, operation in _ELEMENTARY.items():
        function = partial(_numeric, partial(apply, operation), least=Kind.SINGLE)
        names = f"{name} D{name}" + (f" A{name}" if name[0] == "L" else "")
        table[names] = Intrinsic(function, 2 if name == "ATAN2" else 1)
    conversions = {"INT IFIX IDINT": Kind.INTEGER, "REAL FLOAT SNGL": Kind.SINGLE}
    for names, kind in (conversions | {"DBLE DFLOAT": Kind.DOUBLE}).items():
        table[names] = Intrinsic(partial(convert, kind=kind), 1)
    table["NINT IDNINT"] = Intrinsic(lambda a: convert(_numeric(_nearest, a), Kind.INTEGER), 1)
    table["DPROD"] = Intrinsic(partial(_numeric, operator.mul, least=Kind.DOUBLE), 2)
    return {name: entry for names, entry in table.items() for name in names.split()}


INTRINSICS = _intrinsics()
