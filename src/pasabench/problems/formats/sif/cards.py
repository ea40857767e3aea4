"""A SIF file's lines as cards in fixed format, split into its data, functions and Fortran."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from pasabench.errors import InputError, suggest

CODE, FIELD_2, FIELD_3 = slice(1, 3), slice(4, 14), slice(14, 24)
FIELD_4, FIELD_5, FIELD_6 = slice(24, 36), slice(39, 49), slice(49, 61)
EXPRESSION = slice(24, 65)

_DATA_SECTIONS = {
    "NAME": "NAME",
    **dict.fromkeys(("GROUPS", "ROWS", "CONSTRAINTS"), "GROUPS"),
    **dict.fromkeys(("VARIABLES", "COLUMNS"), "VARIABLES"),
    **dict.fromkeys(("CONSTANTS", "RHS", "RHS'"), "CONSTANTS"),
    **{name: name for name in ("RANGES", "BOUNDS", "START POINT")},
    **dict.fromkeys(("QUADRATIC", "HESSIAN", "QUADS", "QUADOBJ", "QSECTION"), "QUADRATIC"),
    "QMATRIX": "QUADRATIC",
    **{name: name for name in ("ELEMENT TYPE", "ELEMENT USES", "GROUP TYPE", "GROUP USES")},
    **dict.fromkeys(("OBJECT BOUND", "OBJECT BOUNDS"), "OBJECT BOUND"),
}
_FUNCTION_SECTIONS = {name: name for name in ("TEMPORARIES", "GLOBALS", "INDIVIDUALS")}
_PARTS = {"NAME": _DATA_SECTIONS, "ELEMENTS": _FUNCTION_SECTIONS, "GROUPS": _FUNCTION_SECTIONS}
_FORMATS = {"FREE FORMAT": True, "FIXED FORMAT": False}
_FREE_STRING = re.compile(r"_|[^\s_]+")
_DECIMALS = re.compile(r"[-+]?\d{0,4}\.\d*")


class SifError(InputError):
    """A fault in a line. `read_sif` adds the file's name."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(line, cause)
        self.line, self.cause = int(line), cause


def undeclared(line: int, what: str, name: str, section: str, known: list[str]) -> SifError:
    remedy = suggest(name, known) or "Declare it there."
    return SifError(line, f'{what} "{name}" is not declared in {section}. {remedy}')


class Section(NamedTuple):
    name: str
    line: int
    cards: list[str]
    lines: list[int]


@dataclass
class Deck:
    parts: dict[str, list[Section]] = field(default_factory=dict)
    """By the card that opens each: NAME, ELEMENTS or GROUPS."""
    fortran: list[tuple[int, str]] = field(default_factory=list)
    """The numbered lines outside the parts."""


def read_deck(text: str) -> Deck:
    deck = Deck()
    numbered = enumerate(text.split("\n"), 1)
    lines = ((k, line) for k, raw in numbered if (line := raw.rstrip()) and line[0] != "*")
    for number, line in lines:
        opening = line.split()[0] if line[0] != " " and line.strip() else ""
        if not deck.parts and opening != "NAME":
            raise SifError(number, f'"{line[:20]}" comes before the NAME card. Start with NAME.')
        if opening in deck.parts:
            raise SifError(number, f"a second {opening} part starts. Keep one.")
        if opening in _PARTS:
            deck.parts[opening] = _read_part(Section(opening, number, [], []), lines)
        elif not deck.fortran and re.fullmatch("TEMPORARIES|GLOBALS|INDIVIDUALS", line):
            raise SifError(number, f"{line} stands in no part. Put ELEMENTS or GROUPS before it.")
        else:
            deck.fortran.append((number, line))
    if not deck.parts:
        raise SifError(1, "the file holds no cards. A SIF file starts with NAME.")
    return deck


def _read_part(opening: Section, lines: Iterator[tuple[int, str]]) -> list[Section]:
    sections, known = [opening], _PARTS[opening.name]
    is_free, number = False, opening.line
    for number, line in lines:
        for card in _free_cards(line, number, known) if is_free else (_fixed_card(line, number),):
            if card[0] == " ":
                sections[-1].cards.append(card)
                sections[-1].lines.append(number)
            elif (keyword := card[: FIELD_3.start].strip()) == "ENDATA":
                return sections
            elif keyword in _FORMATS:
                is_free = _FORMATS[keyword]
            elif keyword in known:
                sections.append(Section(known[keyword], number, [], []))
            else:
                raise SifError(
                    number,
                    f'"{keyword}" starts in column 1, but is no section of the {opening.name} part.'
                    f" {_nearest(keyword, known)}",
                )
    raise SifError(number, f"the {opening.name} part has no ENDATA. Is the file cut short?")


def _nearest(keyword: str, known: dict[str, str]) -> str:
    hint = suggest(keyword, [*known, "ENDATA"])
    return hint if hint.startswith("Did") else "Indent a card, and start a comment with *."


def _fixed_card(line: str, number: int) -> str:
    if "$" in line:
        line = re.sub(r"((?<=\s)|(?<=^.{14})|(?<=^.{39}))\$.*", "", line)
    if "\t" in line.rstrip():
        raise SifError(number, "the line has a tab, but SIF has fixed columns. Use spaces.")
    return line.expandtabs() if "\t" in line else line


def _free_cards(line: str, number: int, known: dict[str, str]) -> Iterator[str]:
    """Section 6 of the SIF report."""
    for text in line.partition("$")[0].split(";"):
        strings = [string.strip("_") for string in _FREE_STRING.findall(text)]
        keyword = " ".join(strings)
        if keyword in known or keyword in _FORMATS or keyword == "ENDATA":
            yield keyword
        elif known is _FUNCTION_SECTIONS and strings[3:] and strings[0] != "R":
            yield from _expression_cards(strings[:3], "".join(strings[3:]), number)
        elif strings:
            yield _laid_out(strings, number)


def _expression_cards(head: list[str], expression: str, number: int) -> Iterator[str]:
    width = EXPRESSION.stop - EXPRESSION.start
    for start in range(0, len(expression), width):
        fields = _laid_out([head[0][:1] + "+"] if start else head, number)
        yield fields.ljust(EXPRESSION.start) + expression[start : start + width]


def _laid_out(strings: list[str], number: int) -> str:
    card, fields = " ", (CODE, FIELD_2, FIELD_3, FIELD_4, FIELD_5, FIELD_6)
    if len(strings) > len(fields):
        raise SifError(number, 'a card has more than six fields. Separate cards by ";".')
    for string, columns in zip(strings, fields, strict=False):
        width = columns.stop - columns.start
        loses_only_decimals = columns in (FIELD_4, FIELD_6) and _DECIMALS.fullmatch(string)
        if len(string) > width and not loses_only_decimals:
            raise SifError(
                number,
                f'"{string}" is longer than the {width} characters of its field. Shorten it, or'
                ' write "_" for each empty field before it.',
            )
        card = card.ljust(columns.start) + string[:width]
    return card
