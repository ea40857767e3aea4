"""The sections of an LP file, from its sense to END."""

import math
from array import array

import numpy as np
from scipy import sparse

from pasabench.problems.formats.faults import LineError, quote, quote_all
from pasabench.problems.formats.lp.tokens import Tokens
from pasabench.problems.program import QuadraticProgram

_SIGNS = {"+": 1.0, "-": -1.0}
_INFINITIES = ("inf", "infinity")
_SCOPE = "Give a problem with continuous variables and linear constraints."

Interval = tuple[float | None, float | None]
"""None is a side that nothing was said of."""


class _Entries:
    """Of a sparse matrix. Repeated ones add up."""

    def __init__(self) -> None:
        self.rows, self.columns, self.values = array("i"), array("i"), array("d")

    def add(self, row: int, column: int, value: float) -> None:
        self.rows.append(row)
        self.columns.append(column)
        self.values.append(value)

    def matrix(self, height: int, width: int) -> sparse.csr_array:
        places = (np.asarray(self.rows), np.asarray(self.columns))
        return sparse.csr_array((np.asarray(self.values), places), shape=(height, width))


class Parser:
    """Row 0 of the linear entries is the objective."""

    def __init__(self, text: str) -> None:
        self.warnings: list[tuple[int, str]] = []
        self._tokens = Tokens(text)
        self._columns: dict[str, int] = {}
        self._linear, self._quadratic = _Entries(), _Entries()
        self._sides: list[tuple[float, float]] = []
        self._lower: dict[int, float] = {}
        self._upper: dict[int, float] = {}
        self._bound_lines: dict[str, int] = {}
        self._odd_name_lines: dict[str, int] = {}
        self._last_bounded = -1

    def parse(self) -> QuadraticProgram:
        tokens = self._tokens
        if tokens.kind != "header":
            raise LineError(tokens.line, "an LP file starts with Minimize or Maximize. Add one.")
        maximizes = tokens.advance() == "max"
        if tokens.word.lower() == "multi-objectives":
            raise LineError(tokens.line, "several objectives are not supported. Give one.")
        self._skip_label()
        constant = self._expression(0)
        while (section := self._header()) != "end":
            while tokens.kind not in ("header", ""):
                self._statement(section)
        if tokens.kind:
            raise LineError(tokens.line, "data follows END. Move it before END, or remove it.")
        if not self._columns:
            raise LineError(tokens.line, "no variables. Give some in the objective.")
        return self._program(constant, maximizes)

    def _header(self) -> str:
        if self._tokens.kind != "header":
            raise self._tokens.unexpected("+ or - between terms, or Subject To")
        return self._tokens.advance()

    def _statement(self, section: str) -> None:
        if section == "constraints":
            self._constraint()
        elif section == "bounds":
            self._bound()
        else:
            raise self._unsupported(section.replace("_", " "))

    def _unsupported(self, what: str) -> LineError:
        return LineError(self._tokens.line, f"{what} are not supported. {_SCOPE}")

    def _skip_label(self) -> None:
        if self._tokens.kind == "label":
            self._tokens.advance()

    def _sign(self) -> float:
        sign = 1.0
        while self._tokens.word in _SIGNS:
            sign *= _SIGNS[self._tokens.advance()]
        return sign

    def _coefficient(self) -> float:
        """One, where none is written."""
        if self._tokens.kind != "number":
            return 1.0
        value = float(self._tokens.word)
        if math.isinf(value):
            message = f"the coefficient {quote(self._tokens.word)} is infinite. Give a finite one."
            raise LineError(self._tokens.line, message)
        self._tokens.advance()
        return value

    def _value(self) -> float:
        sign, tokens = self._sign(), self._tokens
        if tokens.kind != "number" and tokens.word.lower() not in _INFINITIES:
            raise tokens.unexpected("a number here; variables belong on the left")
        return sign * float(tokens.advance())

    def _variable(self) -> int:
        if self._tokens.kind != "name":
            raise self._tokens.unexpected("a variable, whose name starts with a letter")
        name = self._tokens.advance()
        if name not in self._columns:
            self._columns[name] = len(self._columns)
            if name[0].isdigit() or ":" in name:
                self._odd_name_lines[name] = self._tokens.previous_line
        return self._columns[name]

    def _expression(self, row: int, sign: float | None = None) -> float:
        """Add the terms to the row, and return their constant. `sign` is one already read."""
        tokens, constant = self._tokens, 0.0
        if sign is None and tokens.kind in ("header", "comparison"):
            return constant
        sign = self._sign() if sign is None else sign
        while True:
            if tokens.word == "[":
                self._quadratic_terms(row, sign)
            elif tokens.kind == "number":
                value = sign * self._coefficient()
                if tokens.kind == "name":
                    self._linear.add(row, self._variable(), value)
                else:
                    constant += value
            else:
                self._linear.add(row, self._variable(), sign)
            if tokens.kind == "number":
                raise tokens.unexpected("+ or - between terms; a name cannot start with a digit")
            if tokens.word not in _SIGNS:
                return constant
            sign = self._sign()

    def _quadratic_terms(self, row: int, sign: float) -> None:
        tokens = self._tokens
        if row:
            raise self._unsupported("quadratic constraints")
        tokens.advance()
        while not tokens.accept("]"):
            value = sign * self._sign() * self._coefficient()
            first = self._variable()
            second = self._variable() if tokens.accept("*") else self._squared(first)
            self._quadratic.add(first, second, value / 2)
            self._quadratic.add(second, first, value / 2)
            if tokens.word not in ("]", *_SIGNS):
                raise tokens.unexpected("+ or - between terms, and ] after the last")
        if not (tokens.accept("/") and self._coefficient() == 2):
            message = "the quadratic terms lack their divisor. Write them as [ ... ] / 2."
            raise LineError(tokens.previous_line, message)

    def _squared(self, column: int) -> int:
        if not (self._tokens.accept("^") and self._coefficient() == 2):
            message = "a term in brackets is not quadratic. Write x ^ 2 or x * y."
            raise LineError(self._tokens.previous_line, message)
        return column

    def _comparison(self, *, is_mirrored: bool = False) -> str:
        """As <, > or =."""
        if self._tokens.kind != "comparison":
            raise self._tokens.unexpected("+ or - between terms, and then <=, >= or =")
        relation = self._tokens.advance().strip("=") or "="
        return {"<": ">", ">": "<"}.get(relation, relation) if is_mirrored else relation

    def _interval(self, relations: list[tuple[str, float]]) -> Interval:
        lower = [value for relation, value in relations if relation != "<"]
        upper = [value for relation, value in relations if relation != ">"]
        if max(len(lower), len(upper)) > 1:
            message = "the two comparisons do not form a range. Write it as 1 <= x <= 2."
            raise LineError(self._tokens.previous_line, message)
        return (lower[0] if lower else None), (upper[0] if upper else None)

    def _constraint(self) -> None:
        """`terms <= value`, `value <= terms`, or `value <= terms <= value`."""
        self._skip_label()
        tokens, row, count = self._tokens, len(self._sides) + 1, len(self._linear.values)
        constant = self._expression(row)
        if len(self._linear.values) > count:
            relations = [(self._comparison(), self._value())]
        else:
            relations, sign = [(self._comparison(is_mirrored=True), constant)], self._sign()
            is_number = tokens.kind == "number" and tokens.ends_line
            constant = sign * self._value() if is_number else self._expression(row, sign)
            if tokens.kind == "comparison":
                relations.append((self._comparison(), self._value()))
        if tokens.word == "->":
            raise self._unsupported("indicator constraints")
        if tokens.kind and tokens.line == tokens.previous_line:
            raise tokens.unexpected("one number on the right, and each constraint a new line")
        lower, upper = self._interval([(kind, value - constant) for kind, value in relations])
        self._sides.append(
            (-math.inf if lower is None else lower, math.inf if upper is None else upper)
        )

    def _bound(self) -> None:
        tokens, relations = self._tokens, []
        is_infinity = tokens.word.lower() in _INFINITIES and tokens.word not in self._columns
        if tokens.kind != "name" or is_infinity:
            value = self._value()
            relations.append((self._comparison(is_mirrored=True), value))
        if tokens.word not in self._columns:
            self._bound_lines[tokens.word] = tokens.line
        column = self._variable()
        if not relations and tokens.word.lower() == "free":
            tokens.advance()
            # CBC writes an upper bound alone as `x <= 3`, followed by `x Free`.
            keeps_upper = self._last_bounded == column and column not in self._lower
            relations = [(">", -math.inf)] + ([] if keeps_upper else [("<", math.inf)])
        elif tokens.kind == "comparison" or not relations:
            relations.append((self._comparison(), self._value()))
        for bounds, bound in zip(
            (self._lower, self._upper), self._interval(relations), strict=True
        ):
            if bound is not None:
                bounds[column] = bound
        self._last_bounded = column

    def _program(self, constant: float, maximizes: bool) -> QuadraticProgram:
        n, sign = len(self._columns), -1.0 if maximizes else 1.0
        rows = self._linear.matrix(len(self._sides) + 1, n)
        lower, upper = np.zeros(n), np.full(n, np.inf)
        for bounds, given in ((lower, self._lower), (upper, self._upper)):
            bounds[list(given)] = list(given.values())
        con_lower, con_upper = np.reshape(self._sides, (-1, 2)).T
        self._warn_of_doubtful_names()
        self._warn_of_doubtful_bounds()
        return QuadraticProgram(
            hessian=sign * self._quadratic.matrix(n, n),
            cost=sign * rows[[0]].toarray()[0],
            constant=sign * constant,
            matrix=rows[1:],
            con_lower=con_lower,
            con_upper=con_upper,
            lower=lower,
            upper=upper,
            negated=maximizes,
        )

    def _warn_of_doubtful_names(self) -> None:
        for lines, what, remedy in (
            (self._bound_lines, "only in Bounds", "Correct any that is misspelt"),
            (self._odd_name_lines, "read as names", "Put a blank after a coefficient or label"),
        ):
            if lines:
                message = f"{what}: {quote_all(list(lines))}. {remedy}."
                self.warnings.append((min(lines.values()), message))

    def _warn_of_doubtful_bounds(self) -> None:
        negative = [k for k, bound in self._upper.items() if bound < 0 and k not in self._lower]
        if negative:
            names = list(self._columns)
            message = (
                f"a negative upper bound on {quote_all([names[k] for k in negative])} is below the"
                " default lower bound of 0. Write -inf <= x <= -1 to lift that."
            )
            self.warnings.append((self._tokens.line, message))
