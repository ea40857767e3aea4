"""The ELEMENTS or GROUPS part of a SIF file, as functions on symbols (the SIF report, 4 and 5)."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pasabench.problems.compiled.differentiation import Differentiator
from pasabench.problems.compiled.structure import Function, Traced
from pasabench.problems.compiled.symbolic import Graph, Symbol
from pasabench.problems.formats.sif.cards import (
    CODE,
    EXPRESSION,
    FIELD_2,
    FIELD_3,
    FIELD_4,
    FIELD_5,
    FIELD_6,
    Section,
    SifError,
    undeclared,
)
from pasabench.problems.formats.sif.fortran.execution import Interpreter
from pasabench.problems.formats.sif.fortran.expressions import Reference, parse, parse_reference
from pasabench.problems.formats.sif.fortran.routines import Assign, Jump, Routine, Statement
from pasabench.problems.formats.sif.fortran.values import Kind
from pasabench.problems.formats.sif.header import read_number

_KINDS = {"R": Kind.DOUBLE, "I": Kind.INTEGER, "L": Kind.LOGICAL}


@dataclass(frozen=True)
class Signature:
    """A type, as the data part declares it."""

    name: str
    line: int
    variables: list[str] = field(default_factory=list)
    internals: list[str] = field(default_factory=list)
    parameters: list[str] = field(default_factory=list)


class _Card(NamedTuple):
    """With its continuations joined to `expression`."""

    line: int
    code: str
    text: str
    expression: str

    def name(self, columns: slice) -> str:
        return self.text[columns].strip()


class Definitions:
    """One part. `opening` is ELEMENTS or GROUPS."""

    def __init__(self, opening: str, sections: list[Section], interpreter: Interpreter) -> None:
        self.opening, self.interpreter = opening, interpreter
        self.common = Routine(opening)
        """The temporaries and the global assignments."""
        self.lacks_derivatives = False
        """Whether some that are not zero had to be found by differentiation."""
        self.types: dict[str, list[_Card]] = {}
        for section in sections[1:]:
            cards = list(_joined(section))
            if section.name == "TEMPORARIES":
                self._declare(cards)
            elif section.name == "GLOBALS":
                for card in cards:
                    _add_assignment(self.common.statements, card)
            else:
                self._split_by_type(cards)

    def _declare(self, cards: list[_Card]) -> None:
        for card in cards:
            if card.code in _KINDS:
                declared = parse_reference(card.text[FIELD_2.start : FIELD_3.stop], card.line)
                self.common.declare(declared, _KINDS[card.code])
            elif card.code not in ("M", "F"):
                raise _no_such_code(card, "TEMPORARIES", "R, I, L, M or F")

    def _split_by_type(self, cards: list[_Card]) -> None:
        if cards and cards[0].code != "T":
            raise SifError(cards[0].line, "this card belongs to no type. Put a T card before it.")
        for card in cards:
            if card.code == "T":
                if (name := card.name(FIELD_2)) in self.types:
                    raise SifError(card.line, f'the type "{name}" is defined twice. Keep one.')
                own = self.types[name] = []
            own.append(card)

    def function(self, signature: Signature) -> Function:
        if signature.name not in self.types:
            section = f"the INDIVIDUALS of the {self.opening} part"
            raise undeclared(signature.line, "type", signature.name, section, list(self.types))
        if self.opening == "GROUPS" and len(signature.variables) != 1:
            raise SifError(signature.line, "a group type has one variable. Give it one GV card.")
        return _Type(self, signature).trace


class _Type:
    """Its routine stores F, G and H under names with blanks, which no Fortran name has."""

    def __init__(self, part: Definitions, signature: Signature) -> None:
        self.part, self.signature = part, signature
        self.internals = signature.internals or signature.variables
        self.transformation: list[dict[int, float]] = [
            {} if signature.internals else {k: 1.0} for k in range(len(self.internals))
        ]
        """Each internal variable's coefficients of the elemental ones."""
        self.results: dict[str, tuple[int, ...]] = {}
        """The variables by which each result is a derivative."""
        inputs = [name.strip().upper() for name in self.internals + signature.parameters]
        common = part.common
        self.routine = replace(common, arguments=inputs, statements=list(common.statements))
        opening, *cards = part.types[signature.name]
        self.line = opening.line
        for card in cards:
            self._add(card)
        if () not in self.results.values():
            raise SifError(self.line, f'the type "{signature.name}" has no F card. Add one.')
        self.routine.kinds = common.kinds | dict.fromkeys([*inputs, *self.results], Kind.DOUBLE)

    def _add(self, card: _Card) -> None:
        if card.code == "R":
            row = self.transformation[_place(card, FIELD_2, self.signature.internals)]
            for columns, number in ((FIELD_3, FIELD_4), (FIELD_5, FIELD_6)):
                if card.name(columns):
                    k = _place(card, columns, self.signature.variables)
                    row[k] = row.get(k, 0) + read_number(card.text[number], card.line)
        elif card.code in ("F", "G", "H"):
            fields = (FIELD_2, FIELD_3)[: "FGH".index(card.code)]
            is_group = self.part.opening == "GROUPS"
            by = sorted(0 if is_group else _place(card, each, self.internals) for each in fields)
            name = f"result {by}"
            self.results[name] = tuple(by)
            value = parse(card.expression, card.line)
            self.routine.statements.append(Assign(card.line, Reference(name), value))
        else:
            _add_assignment(self.routine.statements, card)

    def trace(self, graph: Graph, variables: list[Symbol], parameters: list[Symbol]) -> Traced:
        orders = set(map(len, self.results.values()))
        by = None if orders == {0, 1, 2} else Differentiator(variables)
        zero, elemental = graph.constant(0), by.variables if by else variables
        internals = [
            sum((w * elemental[k] for k, w in row.items()), zero) for row in self.transformation
        ]
        interpreter = self.part.interpreter
        values = interpreter.run(self.routine, graph, internals + parameters, list(self.results))
        traced = self._by_elemental(dict(zip(self.results.values(), values, strict=True)))
        if by is None:
            return traced
        with interpreter.counting(graph, self.line):
            gradient = by.gradient(traced.value)
            hessian = traced.hessian if 2 in orders else by.hessian(gradient)
        found = (1 not in orders and gradient) or (2 not in orders and hessian)
        self.part.lacks_derivatives |= bool(found)
        return Traced(traced.value, traced.gradient if 1 in orders else gradient, hessian)

    def _by_elemental(self, results: dict[tuple[int, ...], Symbol]) -> Traced:
        """W'g and W'HW, from the derivatives g and H by the internal variables Wx."""
        traced, rows = Traced(results[()], {}, {}), self.transformation
        for by, entry in results.items():
            if len(by) == 1:
                for i, weight in rows[by[0]].items():
                    traced.gradient[i] = weight * entry + traced.gradient.get(i, 0)
            for a, b in sorted({by, by[::-1]}) if len(by) == 2 else ():
                for i, j in ((i, j) for i in rows[a] for j in rows[b] if j <= i):
                    term = rows[a][i] * rows[b][j] * entry
                    traced.hessian[i, j] = term + traced.hessian.get((i, j), 0)
        return traced


def _joined(section: Section) -> Iterator[_Card]:
    cards: list[_Card] = []
    for line, text in zip(section.lines, section.cards, strict=True):
        code = text[CODE].strip()
        if text[EXPRESSION.stop :].strip():
            raise SifError(line, "the text runs past column 65. Continue it on a card such as F+.")
        if not code.endswith("+"):
            cards += [_Card(line, code, text, text[EXPRESSION])] if text.strip() else []
        elif cards and cards[-1].code == code[0]:
            cards[-1] = cards[-1]._replace(expression=cards[-1].expression + text[EXPRESSION])
        else:
            raise SifError(line, f"this {code} card continues no {code[0]} card. Check its code.")
        has_no_field_3 = code in ("A", "F", "G") or code.endswith("+")
        if section.name != "TEMPORARIES" and has_no_field_3 and text[FIELD_3].strip():
            raise SifError(line, "the expression starts before column 25. Move it right.")
    return iter(cards)


def _add_assignment(statements: list[Statement], card: _Card) -> None:
    if card.code not in ("A", "I", "E"):
        raise _no_such_code(card, "this section", "A, I or E, and within a type R, F, G or H")
    if card.code != "A":
        condition = parse_reference(card.name(FIELD_2), card.line)
        statements.append(Jump(card.line, len(statements) + 2, condition, card.code == "E"))
    target = parse_reference(card.name(FIELD_2 if card.code == "A" else FIELD_3), card.line)
    statements.append(Assign(card.line, target, parse(card.expression, card.line)))


def _place(card: _Card, columns: slice, names: list[str]) -> int:
    name, known = card.name(columns).upper(), [each.strip().upper() for each in names]
    if name not in known:
        raise undeclared(card.line, "variable", name, "ELEMENT TYPE for this type", known)
    return known.index(name)


def _no_such_code(card: _Card, section: str, codes: str) -> SifError:
    return SifError(card.line, f'"{card.code}" is no code of {section}. Use {codes}.')
