"""The segments of an .nl file, which follow its header in any order."""

from collections.abc import Callable

import numpy as np

from pasabench.arrays import Vector
from pasabench.problems.expressions.algebra import Algebra
from pasabench.problems.expressions.graph import Expression, Graph
from pasabench.problems.expressions.model import ExpressionModel
from pasabench.problems.formats.faults import quote
from pasabench.problems.formats.nl.header import TRUNCATED, Header
from pasabench.problems.formats.nl.operators import UNSUPPORTED, Operator, operators
from pasabench.problems.formats.nl.tokens import Tokens, read_expression, read_linear

_HAS_REAL_VALUES = 4
"""A bit of a suffix's kind."""
_SOS_SUFFIXES = ("sos", "sosno")


class Segments:
    def __init__(self, header: Header, tokens: Tokens) -> None:
        self._header, self._tokens = header, tokens
        self._graph = Graph(header.n)
        self._operators = operators(Algebra(self._graph))
        self._variables: dict[int, Expression] = {}
        self._parts: dict[str, dict[int, Expression]] = {letter: {} for letter in "COJG"}
        """By letter and row: the nonlinear parts C and O, and the linear parts J and G."""
        self._entries = {"J": 0, "G": 0}
        self._bounds: dict[str, Vector] = {}
        self._x0 = np.zeros(header.n)
        self._maximizes = False

    def read(self, source: object) -> ExpressionModel:
        try:
            while letter := self._tokens.letter():
                self._reader(letter)(letter)
            self._require_complete()
            objective = self._row("O", "G", 0)
            constraints = [self._row("C", "J", row) for row in range(self._header.m)]
        except OverflowError:
            raise self._tokens.error(
                "a constant expression that ends here is not finite, as 1/0 or log(-1) is."
                " Correct the model."
            ) from None
        lower, upper = self._bounds["b"]
        con_lower, con_upper = self._bounds.get("r", np.empty((2, 0)))
        return ExpressionModel(
            source=source,
            graph=self._graph,
            objective=-objective if self._maximizes else objective,
            constraints=constraints,
            x0=self._x0,
            lower=lower,
            upper=upper,
            con_lower=con_lower,
            con_upper=con_upper,
            negated=self._maximizes,
        )

    def _reader(self, letter: str) -> Callable[[str], None]:
        match letter:
            case "C" | "O":
                return self._read_nonlinear_part
            case "J" | "G":
                return self._read_linear_part
            case "V":
                return self._read_defined_variable
            case "r" | "b":
                return self._read_bounds
            case "x" | "d":
                return self._read_start
            case "k":
                return self._skip_column_counts
            case "S":
                return self._skip_suffix
            case "F":
                return self._refuse_function
        raise self._tokens.error(
            f"{quote(letter)} starts no segment. Check the count of the segment before it."
        )

    def _row(self, nonlinear: str, linear: str, row: int) -> Expression:
        parts = (self._parts[nonlinear], self._parts[linear])
        return self._graph.total([part[row] for part in parts if row in part])

    def _require_complete(self) -> None:
        header = self._header
        shortfalls = {
            "segment b, the bounds": "b" not in self._bounds,
            "segment r, the constraints' bounds": header.m > 0 and "r" not in self._bounds,
            "a segment C": len(self._parts["C"]) < header.nonlinear_constraints,
            "a segment O": len(self._parts["O"]) < header.objectives,
            "entries of segments J": self._entries["J"] < header.jacobian_entries,
            "entries of segments G": self._entries["G"] < header.gradient_entries,
        }
        for what, is_missing in shortfalls.items():
            if is_missing:
                raise self._tokens.error(f"the file lacks {what}, {TRUNCATED}")

    def _variable(self, index: int) -> Expression:
        if index not in self._variables:
            if index >= self._header.n:
                raise self._tokens.error(
                    f"variable {index} is not one of the {self._header.n}, nor defined by an"
                    " earlier segment V. Check the file, or write it again."
                )
            self._variables[index] = self._graph.variable(index)
        return self._variables[index]

    def _operator(self, code: int) -> Operator:
        if code not in self._operators:
            name = f" ({UNSUPPORTED[code]})" if code in UNSUPPORTED else ""
            raise self._tokens.error(f"operator {code}{name} is not supported. Model without it.")
        return self._operators[code]

    def _expression(self) -> Expression:
        return read_expression(self._tokens, self._graph.constant, self._variable, self._operator)

    def _new_row(self, letter: str) -> int:
        if letter in "CJ":
            row = self._tokens.integer("the constraint", self._header.m)
        else:
            row = self._tokens.integer("the objective", self._header.objectives)
        if row in self._parts[letter]:
            raise self._tokens.error(f"segment {letter}{row} is repeated. Keep one.")
        return row

    def _read_nonlinear_part(self, letter: str) -> None:
        row = self._new_row(letter)
        if letter == "O" and self._tokens.integer("the sense", 2) and row == 0:
            self._maximizes = True
        self._parts[letter][row] = self._expression()

    def _read_linear_part(self, letter: str) -> None:
        row, count = self._new_row(letter), self._tokens.integer()
        self._entries[letter] += count
        summands = read_linear(self._tokens, count, self._variable)
        self._parts[letter][row] = self._graph.total(summands)

    def _read_defined_variable(self, _: str) -> None:
        tokens, header = self._tokens, self._header
        index = tokens.integer("the defined variable", header.n + header.defined_variables)
        if index < header.n or index in self._variables:
            raise tokens.error(f"variable {index} exists already. Define each once.")
        count = tokens.integer()
        tokens.integer("the place of use")
        summands = read_linear(tokens, count, self._variable)
        self._variables[index] = self._graph.total([*summands, self._expression()])

    def _read_bounds(self, letter: str) -> None:
        if letter in self._bounds:
            raise self._tokens.error(f"segment {letter} is repeated. Keep one.")
        count = self._header.n if letter == "b" else self._header.m
        self._bounds[letter] = np.reshape([self._interval() for _ in range(count)], (-1, 2)).T

    def _interval(self) -> tuple[float, float]:
        kind, real = self._tokens.letter(), self._tokens.real
        match kind:
            case "0":
                return real(False), real(False)
            case "1":
                return -np.inf, real(False)
            case "2":
                return real(False), np.inf
            case "3":
                return -np.inf, np.inf
            case "4":
                return (value := real(False)), value
            case "5":
                message = "complementarity constraints are not supported. State them as products."
            case "":
                message = f"the file ends within the bounds, {TRUNCATED}"
            case _:
                message = f"{quote(kind)} is no type of bound. Give 0 to 4 for each."
        raise self._tokens.error(message)

    def _read_start(self, letter: str) -> None:
        """Of the variables; that of the multipliers is dropped."""
        tokens = self._tokens
        values = self._x0 if letter == "x" else np.zeros(self._header.m)
        for _ in range(tokens.integer()):
            tokens.next_record()
            index = tokens.integer("the index", len(values))
            values[index] = tokens.real()

    def _skip_column_counts(self, _: str) -> None:
        for _column in range(self._tokens.integer()):
            self._tokens.next_record()
            self._tokens.integer()

    def _skip_suffix(self, _: str) -> None:
        tokens = self._tokens
        kind, count, name = tokens.integer("the suffix's kind"), tokens.integer(), tokens.word()
        for _entry in range(count):
            tokens.next_record()
            tokens.integer("the index")
            value = tokens.real(False) if kind & _HAS_REAL_VALUES else tokens.whole_number()
            if value and name in _SOS_SUFFIXES:
                raise tokens.error(
                    f"suffix {name} makes special ordered sets, which are not supported. Remove"
                    " them yourself for the continuous problem."
                )

    def _refuse_function(self, _: str) -> None:
        tokens = self._tokens
        for _number_kind_and_arity in range(3):
            tokens.whole_number()
        raise tokens.error(
            f"{quote(tokens.word())} is an imported function, which is not supported, since it"
            " would run outside code. Write its formula in the model."
        )
