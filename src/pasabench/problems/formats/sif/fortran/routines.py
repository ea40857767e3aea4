"""Parse the routines that end a SIF file. Blocks and loops become jumps."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pasabench.problems.formats.sif.cards import SifError
from pasabench.problems.formats.sif.fortran.expressions import (
    ONE,
    Chain,
    Expression,
    Reference,
    Span,
    Unparsed,
    parse,
    parse_list,
    parse_reference,
)
from pasabench.problems.formats.sif.fortran.values import Kind, Value

_KINDS = {
    **dict.fromkeys(("DOUBLEPRECISION", "REAL*8", "REAL(8)", "REAL(KIND=8)"), Kind.DOUBLE),
    **{"REAL*4": Kind.SINGLE, "REAL": Kind.SINGLE, "LOGICAL": Kind.LOGICAL},
    **{"INTEGER*4": Kind.INTEGER, "INTEGER": Kind.INTEGER},
}
_TYPE = "|".join(map(re.escape, _KINDS))
_OPENING = re.compile(rf"({_TYPE})?(?:FUNCTION|SUBROUTINE|(?=BLOCKDATA))(\w+(?:\(.*\))?)")
_ZERO = Value(Kind.INTEGER, np.float64(0))
_END = "the end"


class NotPlain(SifError):
    """Fortran that may be right, but that no tape can stand for."""

    def __init__(self, line: int, what: str) -> None:
        super().__init__(line, f"its Fortran cannot be translated: {what}. Use --backend pycutest.")


class Assign(NamedTuple):
    line: int
    target: Reference
    value: Expression


class Jump(NamedTuple):
    """To the statement of this number: always, or if the condition is as `when` says."""

    line: int
    target: int
    condition: Expression | None = None
    when: bool = True


class Call(NamedTuple):
    line: int
    callee: Reference


class Untranslated(NamedTuple):
    """It does no harm unless it is reached."""

    line: int
    text: str


Statement = Assign | Jump | Call | Untranslated


class Initial(NamedTuple):
    """One list of a DATA statement. Each value has its number of repeats."""

    line: int
    targets: list[Reference]
    values: list[tuple[Expression, Expression]]


@dataclass
class Routine:
    name: str
    line: int = 1
    arguments: list[str] = field(default_factory=list)
    kinds: dict[str, Kind] = field(default_factory=dict)
    implicit: dict[str, Kind] = field(default_factory=lambda: dict.fromkeys("IJKLMN", Kind.INTEGER))
    shapes: dict[str, list[Span]] = field(default_factory=dict)
    constants: list[Assign] = field(default_factory=list)
    commons: dict[str, list[str]] = field(default_factory=dict)
    initials: list[Initial] = field(default_factory=list)
    statements: list[Statement] = field(default_factory=list)

    def declare(self, declared: Reference, kind: Kind | None) -> None:
        if kind is not None:
            self.kinds[declared.name] = kind
        if declared.arguments:
            spans = [
                size if isinstance(size, Span) else Span(ONE, size) for size in declared.arguments
            ]
            self.shapes[declared.name] = spans

    def kind(self, name: str) -> Kind:
        return self.kinds.get(name, self.implicit.get(name[0], Kind.SINGLE))


def read_routines(lines: list[tuple[int, str]]) -> dict[str, Routine]:
    routines, statements = {}, _statements(lines)
    for line, _, text in statements:
        if not (opening := _OPENING.fullmatch(text)):
            raise SifError(
                line,
                f'"{text[:40]}" follows ENDATA, but starts neither ELEMENTS, GROUPS nor a Fortran'
                " 77 routine. Remove it, or use --backend pycutest for other Fortran.",
            )
        head = parse_reference(opening[2], line)
        names = [each.name for each in _references(head.arguments or (), line)]
        routine = routines[head.name] = Routine(head.name, line, names)
        routine.declare(Reference(head.name), _KINDS.get(opening[1]))
        try:
            _Body(routine).read(statements)
        except Unparsed as error:
            remedy = "Correct it, or use --backend pycutest for Fortran 90."
            raise SifError(error.line, f"{error.fault}. {remedy}") from None
    return routines


def _statements(lines: list[tuple[int, str]]) -> Iterator[tuple[int, str, str]]:
    """The line, label and text of each statement in fixed form, without blanks."""
    statements: list[tuple[int, str, list[str]]] = []
    for number, line in lines:
        card = "" if line[0] in "Cc" else re.sub(r"(?<!^.{5})!.*", "", line.expandtabs(6))[:72]
        text = "".join(card[6:].split()).upper()
        if statements and card[5:6].strip(" 0"):
            statements[-1][2].append(text)
        elif card.strip():
            statements.append((number, card[:5].replace(" ", "").lstrip("0"), [text]))
    return ((number, label, "".join(parts)) for number, label, parts in statements)


def _references(expressions: tuple[Expression, ...], line: int) -> list[Reference]:
    references = [each for each in expressions if isinstance(each, Reference)]
    if len(references) < len(expressions):
        raise NotPlain(line, "a list of names holds something else")
    return references


def _after_brackets(text: str) -> tuple[str, str]:
    """What the first brackets enclose, and what follows them."""
    depth = 0
    for k, letter in enumerate(text):
        depth += (letter == "(") - (letter == ")")
        if letter == ")" and depth == 0:
            return text[text.index("(") + 1 : k], text[k + 1 :]
    return "", ""


class _Block(NamedTuple):
    """An open IF or DO. `label` is that of a DO's last statement, if it has one."""

    end: str
    label: str
    closing: list[Statement]
    """What a DO does after each pass."""
    is_loop: bool


class _Body:
    """Reads the statements of one routine."""

    def __init__(self, routine: Routine) -> None:
        self.routine, self.statements, self.line = routine, routine.statements, routine.line
        self.places: dict[str, int] = {}
        """The statement at each label. Labels with blanks are ours."""
        self.goals: dict[int, str] = {}
        self.blocks: list[_Block] = []
        self.next_branches: list[str] = []

    def read(self, statements: Iterator[tuple[int, str, str]]) -> None:
        for self.line, label, text in statements:
            self._mark(label)
            if re.fullmatch(r"END((FUNCTION|SUBROUTINE|BLOCKDATA)\w*)?", text):
                return self._link()
            if not self._translate(text):
                self.statements.append(Untranslated(self.line, text))
            while label and self.blocks and self.blocks[-1].label == label:
                self._end_block(is_loop=True)
        raise SifError(self.line, f"{self.routine.name} has no END. Is the file cut short?")

    def _translate(self, text: str) -> bool:
        if re.fullmatch(r"FORMAT\(.*\)", text):
            return True
        if "'" in text or '"' in text:
            return text.startswith("IF(") and self._control(text)
        return self._assignment(text) or self._control(text) or self._declaration(text)

    def _link(self) -> None:
        if self.blocks:
            raise SifError(self.line, "an IF or a DO is still open at this END. Close it.")
        self._mark(_END)
        for number, goal in self.goals.items():
            jump = self.statements[number]
            assert isinstance(jump, Jump)
            if goal not in self.places:
                raise SifError(jump.line, f"no statement has the label {goal}. Add it.")
            self.statements[number] = jump._replace(target=self.places[goal])

    def _mark(self, label: str) -> None:
        self.places[label] = len(self.statements)

    def _new_label(self) -> str:
        return f"label {len(self.statements)} {len(self.blocks)} {self.line}"

    def _jump(self, goal: str, unless: Expression | None = None) -> None:
        self.goals[len(self.statements)] = goal
        self.statements.append(Jump(self.line, 0, unless, False))

    def _assignment(self, text: str) -> bool:
        found = re.fullmatch(r"(\w+)(\(.*\))?=(.*)", text)
        if not found or (found[2] and _after_brackets(text)[1] != "=" + found[3]):
            return False
        if len(values := parse_list(found[3], self.line)) != 1:
            return False
        target = parse_reference(found[1] + (found[2] or ""), self.line)
        self.statements.append(Assign(self.line, target, values[0]))
        return True

    def _control(self, text: str) -> bool:
        if text.startswith("IF("):
            self._if(*_after_brackets(text))
        elif text == "ELSE" or text.startswith("ELSEIF("):
            self._else(text)
        elif text in ("ENDIF", "ENDDO"):
            self._end_block(is_loop=text == "ENDDO")
        elif found := re.fullmatch(r"DO0*(\d*),?(?:WHILE(\(.*\))|([A-Z]\w*)=(.*))", text):
            self._do(*found.groups())
        elif found := re.fullmatch(r"GOTO0*(\d+)|RETURN", text):
            self._jump(found[1] or _END)
        elif text.startswith("CALL"):
            self.statements.append(Call(self.line, parse_reference(text[4:], self.line)))
        else:
            return text == "CONTINUE"
        return True

    def _if(self, condition: str, action: str) -> None:
        label = self._new_label()
        self.blocks.append(_Block(f"end of {label}", "", [], is_loop=False))
        self.next_branches.append(label)
        self._jump(label, unless=parse(condition, self.line))
        if action != "THEN":
            if re.match(r"(IF\(|ELSE|END)[^=]*$", action) or not self._translate(action):
                self.statements.append(Untranslated(self.line, action))
            self._end_block(is_loop=False)

    def _else(self, text: str) -> None:
        self._jump(self._innermost(is_loop=False).end)
        self._mark(self.next_branches[-1])
        self.next_branches[-1] = self._new_label()
        if text != "ELSE":
            self._jump(self.next_branches[-1], unless=parse(_after_brackets(text)[0], self.line))

    def _do(self, label: str, condition: str | None, name: str, limits: str) -> None:
        end = self._new_label()
        advance: list[Statement] = []
        test = parse(condition, self.line) if condition else None
        if test is None:
            test, advance = self._count(Reference(name), parse_list(limits, self.line), end)
        self.blocks.append(
            _Block(end, label, [*advance, Jump(self.line, len(self.statements))], True)
        )
        self._jump(end, unless=test)

    def _count(
        self, counter: Reference, limits: tuple[Expression, ...], loop: str
    ) -> tuple[Expression, list[Statement]]:
        """Start a counted loop, whose limits are fixed at its start. Give its test and its step."""
        if len(limits) not in (2, 3):
            raise SifError(self.line, "a DO takes two limits and perhaps a step. Correct it.")
        last, step = Reference(f"last of {loop}"), Reference(f"step of {loop}")
        for hidden in (last, step):
            self.routine.declare(hidden, self.routine.kind(counter.name))
        starts = zip((last, step, counter), (limits[1], (*limits, ONE)[2], limits[0]), strict=True)
        self.statements += [Assign(self.line, target, value) for target, value in starts]
        test = Chain(last, [("-", counter), ("*", step), (".GE.", _ZERO)])
        return test, [Assign(self.line, counter, Chain(counter, [("+", step)]))]

    def _innermost(self, is_loop: bool) -> _Block:
        if not self.blocks or self.blocks[-1].is_loop != is_loop:
            raise SifError(
                self.line, f"no {'DO' if is_loop else 'IF'} is open here. Check the blocks."
            )
        return self.blocks[-1]

    def _end_block(self, is_loop: bool) -> None:
        block = self._innermost(is_loop)
        self.statements += self.blocks.pop().closing
        self._mark(block.end)
        if not is_loop:
            self._mark(self.next_branches.pop())

    def _declaration(self, text: str) -> bool:
        routine, line = self.routine, self.line
        if found := re.fullmatch(rf"({_TYPE}|DIMENSION)(?:::)?([A-Z][^=/]*)", text):
            self._declare(found[2], _KINDS.get(found[1]))
        elif found := re.fullmatch(r"PARAMETER\((.*)\)", text):
            for definition in re.split(r",(?=\w+=)", found[1]):
                name, _, value = definition.partition("=")
                routine.constants.append(
                    Assign(line, parse_reference(name, line), parse(value, line))
                )
        elif found := re.fullmatch(r"COMMON(?:/(\w*)/)?([^/]+)", text):
            routine.commons.setdefault(found[1] or "", []).extend(self._declare(found[2], None))
        elif re.fullmatch(r"DATA([^/=]+/[^/]+/)+", text):
            for targets, values in re.findall(r",?([^/]+)/([^/]+)/", text[4:]):
                routine.initials.append(self._initial(targets, values))
        elif found := re.fullmatch(rf"IMPLICIT({_TYPE})\(([A-Z,-]+)\)", text):
            for first, last in re.findall(r"([A-Z])(?:-([A-Z]))?", found[2]):
                letters = map(chr, range(ord(first), ord(last or first) + 1))
                routine.implicit |= dict.fromkeys(letters, _KINDS[found[1]])
        else:
            return text.startswith(("IMPLICITNONE", "INTRINSIC", "EXTERNAL", "SAVE"))
        return True

    def _declare(self, names: str, kind: Kind | None) -> list[str]:
        references = _references(parse_list(names, self.line), self.line)
        for declared in references:
            self.routine.declare(declared, kind)
        return [declared.name for declared in references]

    def _initial(self, targets: str, values: str) -> Initial:
        items = (item.rpartition("*") for item in values.split(","))
        repeated = [(parse(n or "1", self.line), parse(value, self.line)) for n, _, value in items]
        return Initial(self.line, _references(parse_list(targets, self.line), self.line), repeated)
