"""Parse Fortran 77's expressions."""

import re
from typing import NamedTuple

import numpy as np

from pasabench.problems.formats.sif.cards import SifError
from pasabench.problems.formats.sif.fortran.values import FALSE, TRUE, Kind, Value, convert

# In 1.EQ.2, the first point belongs to the operator.
_NUMBER = r"(?:\d+\.(?![A-Z]+\.)\d*|\.\d+|\d+)(?:[ED][-+]?\d+)?"
_TOKEN = re.compile(rf"{_NUMBER}|[A-Z]\w*|\.[A-Z]+\.|\*\*|[<>=/]=|.", re.ASCII | re.DOTALL)
_SPELLINGS = {"<": ".LT.", "<=": ".LE.", ">": ".GT.", ">=": ".GE.", "==": ".EQ.", "/=": ".NE."}
_CONSTANTS = {".TRUE.": TRUE, ".FALSE.": FALSE}
_NOT, _SUM, _POWER = 4, 6, 8
_PRECEDENCE = {
    **{".EQV.": 1, ".NEQV.": 1, ".OR.": 2, ".AND.": 3},
    **dict.fromkeys(_SPELLINGS.values(), 5),
    **{"+": _SUM, "-": _SUM, "*": 7, "/": 7, "**": _POWER},
}
_DEEPEST = 60


class Unparsed(SifError):
    def __init__(self, line: int, fault: str) -> None:
        super().__init__(line, f"{fault}. Correct it.")
        self.fault = fault


class Reference(NamedTuple):
    """A variable, an array's element, or a call."""

    name: str
    arguments: "tuple[Expression, ...] | None" = None


class Unary(NamedTuple):
    operator: str
    operand: "Expression"


class Chain(NamedTuple):
    """Operations from left to right. A long sum is so no deeper than a short one."""

    first: "Expression"
    rest: "list[tuple[str, Expression]]"


class Span(NamedTuple):
    """The bounds of an array's dimension. The last is None for `*`."""

    first: "Expression"
    last: "Expression | None"


Expression = Value | Reference | Unary | Chain | Span
ONE = Value(Kind.INTEGER, np.float64(1))


def parse(text: str, line: int) -> Expression:
    parser = _Parser(text, line)
    expression = parser.expression(0)
    parser.expect("")
    return expression


def parse_reference(text: str, line: int) -> Reference:
    reference = parse(text, line)
    if not isinstance(reference, Reference):
        raise SifError(line, f'"{text.strip()}" is no Fortran name. Give one.')
    return reference


def parse_list(text: str, line: int) -> tuple[Expression, ...]:
    return parse_reference(f"LIST({text})", line).arguments or ()


def _literal(token: str) -> Value:
    """A real number without a D has single precision."""
    value = Value(Kind.DOUBLE, np.float64(token.replace("D", "E")))
    return convert(
        value, Kind.INTEGER if token.isdigit() else Kind.DOUBLE if "D" in token else Kind.SINGLE
    )


class _Parser:
    def __init__(self, text: str, line: int) -> None:
        self.text, self.line, self.depth = " ".join(text.split()), line, 0
        tokens = _TOKEN.findall("".join(text.split()).upper())
        self.pending = ["", *(_SPELLINGS.get(token, token) for token in reversed(tokens))]

    def accept(self, token: str) -> bool:
        if found := self.pending[-1] == token:
            self.pending.pop()
        return found

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.unexpected(self.pending[-1])

    def unexpected(self, token: str) -> SifError:
        cause = f'has an unexpected "{token}"' if token else "ends too early"
        return Unparsed(self.line, f'the expression "{self.text[:80]}" {cause}')

    def expression(self, weakest: int) -> Expression:
        """As far as the operators bind at least so tightly."""
        self.depth += 1
        if self.depth > _DEEPEST:
            raise SifError(self.line, "the expression nests too deeply. Use temporaries.")
        first, rest = self.operand(weakest), []
        while (precedence := _PRECEDENCE.get(self.pending[-1], -1)) >= weakest:
            operator = self.pending.pop()
            rest.append((operator, self.expression(min(precedence + 1, _POWER))))
        self.depth -= 1
        return Chain(first, rest) if rest else first

    def operand(self, weakest: int) -> Expression:
        token = self.pending.pop()
        if token in ("+", "-", ".NOT."):
            binds = _NOT if token == ".NOT." else max(weakest, _SUM + 1)
            return Unary(token, self.expression(binds))
        if token == "(":
            inner = self.expression(0)
            self.expect(")")
            return Chain(inner, [])
        if token in _CONSTANTS:
            return _CONSTANTS[token]
        if "A" <= token[:1] <= "Z":
            return Reference(token, self.arguments() if self.accept("(") else None)
        if re.fullmatch(_NUMBER, token, re.ASCII):
            return _literal(token)
        raise self.unexpected(token)

    def arguments(self) -> tuple[Expression, ...]:
        arguments: list[Expression] = []
        while not self.accept(")"):
            if arguments:
                self.expect(",")
            argument = Span(ONE, None) if self.accept("*") else self.expression(0)
            if self.accept(":"):
                argument = Span(argument, None if self.accept("*") else self.expression(0))
            arguments.append(argument)
        return tuple(arguments)
