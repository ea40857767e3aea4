"""The data part of a SIF file with its loops run: a row for each time that a card is met."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from pasabench.arrays import Indices, Mask, Vector
from pasabench.errors import InputError, suggest
from pasabench.limits import PROBLEM_SIZE
from pasabench.problems.formats.sif import limits
from pasabench.problems.formats.sif.cards import (
    CODE,
    FIELD_3,
    FIELD_4,
    FIELD_6,
    Section,
    SifError,
)
from pasabench.problems.formats.sif.loops import (
    FUNCTIONS,
    INSTRUCTION,
    Action,
    Bound,
    Expansion,
    Names,
    Operand,
    read_numbers,
)

_DECODED_DIGITS = 11
_ARITHMETIC = {"+": Action.ADD, "-": Action.SUBTRACT, "*": Action.MULTIPLY, "/": Action.DIVIDE}
_WITH_NUMBER = {"A": Action.ADD, "S": Action.SUBTRACT, "M": Action.MULTIPLY, "D": Action.DIVIDE}
_LOOP_CARDS = {"DO": Action.BEGIN_LOOP, "DI": Action.STEP}
_LOOP_CARDS |= dict.fromkeys(("OD", "ND"), Action.END_LOOP)


def _parameter_cards(letter: str) -> dict[str, tuple[int, int, int]]:
    """The action and the two operands of each code that starts with I, R or A."""
    third, fifth = Operand.REAL_3, Operand.REAL_5
    own = {"I": (Action.COPY, Operand.INTEGER_3, 0), "F": (Action.APPLY, Operand.NUMBER, 0)}
    own["("] = (Action.APPLY, fifth, 0)
    if letter == "I":
        third, fifth = Operand.INTEGER_3, Operand.INTEGER_5
        own = {"R": (Action.COPY, Operand.REAL_3, 0)}
    cards = {
        "E": (Action.COPY, Operand.NUMBER, 0),
        "=": (Action.COPY, third, 0),
        **{sign: (action, third, fifth) for sign, action in _ARITHMETIC.items()},
        **{sign: (action, Operand.NUMBER, third) for sign, action in _WITH_NUMBER.items()},
        **own,
    }
    return {letter + second: card for second, card in cards.items()}


def _prefixed(kinds: str) -> dict[str, str]:
    return {prefix + kind: kind for kind in kinds for prefix in ("", "X", "Z")}


_PARAMETER_CARDS = _parameter_cards("I") | _parameter_cards("R") | _parameter_cards("A")
_BOUNDS = {"LO": "L", "UP": "U", "FX": "X", "FR": "R", "MI": "M", "PL": "P"}
# The collection's files often repeat a group's kind where the report wants X or Z alone.
_PLAIN = {prefix + kind: " " for prefix in "XZ" for kind in ("", *"NGLE")} | {"": " "}
_KINDS: dict[str, Mapping[str, str]] = {
    "NAME": {"": " ", "R": " "},
    "GROUPS": _prefixed("NGLE") | {"D" + kind: kind.lower() for kind in "NGLE"},
    **dict.fromkeys(("VARIABLES", "CONSTANTS", "RANGES", "QUADRATIC"), _PLAIN),
    "BOUNDS": _BOUNDS | {"X" + k: k for k in "LUXRMP"} | {"Z" + k: k for k in "LUX"},
    "START POINT": _prefixed("VM") | {"": " ", "X": " ", "Z": " ", "FR": " "},
    "ELEMENT TYPE": {"EV": "V", "IV": "I", "EP": "P"},
    "ELEMENT USES": _prefixed("TVP"),
    "GROUP TYPE": {"GV": "V", "GP": "P"},
    "GROUP USES": _prefixed("TEP") | {"": "T"},
    "OBJECT BOUND": {"LO": "L", "UP": "U"} | _prefixed("LU"),
}
"""Each section's codes, with one letter for what each means. A D card's letter is in lower case."""


class Entries(NamedTuple):
    """The pairs of a name and a value in some rows, with each row's name in field 2."""

    lines: Indices
    kinds: np.ndarray
    owners: Indices
    names: Indices
    values: Vector
    """NaN where the field is blank."""

    def take(self, chosen: np.ndarray) -> "Entries":
        return Entries(*(column[chosen] for column in self))


class Cards:
    """The cards of the data part, as a table of characters, and as instructions for `Expansion`."""

    def __init__(self, sections: list[Section], source: str) -> None:
        self.source, self.unchecked_nest = source, limits.unchecked_nest()
        self.repeats: list[int] = []
        """Cards that end no loop. Fortran CUTEst takes each for a copy of the one before."""
        self.texts = list(chain.from_iterable(section.cards for section in sections))
        self.lines = np.fromiter(chain.from_iterable(s.lines for s in sections), np.int32)
        padded = "".join(text[: Bound.CARD_WIDTH].ljust(Bound.CARD_WIDTH) for text in self.texts)
        characters = np.frombuffer(bytearray(padded, "latin-1", "replace"), np.uint8)
        self.table = characters.reshape(-1, Bound.CARD_WIDTH)
        self.numbers = [read_numbers(self.table, field.start) for field in (FIELD_4, FIELD_6)]
        self.program = np.zeros(len(self.texts), INSTRUCTION)
        self.kinds = np.zeros(len(self.texts), "U1")
        self.sections = np.zeros(len(self.texts), np.int8)
        self.declares_variables = np.zeros(len(self.texts), bool)
        first, has_groups = 0, False
        for section in sections:
            cards = np.arange(first, first := first + len(section.cards))
            has_groups |= section.name == "GROUPS"
            self.sections[cards] = list(_KINDS).index(section.name)
            self.declares_variables[cards] = section.name == "VARIABLES" and not has_groups
            self._translate(section.name, cards)
        self._link_loops()

    def in_sections(self, *names: str) -> Mask:
        return np.array([name in names for name in _KINDS])[self.sections]

    def fault(self, card: int, cause: str) -> SifError:
        return SifError(self.lines[card], cause)

    def check_loop(self, card: int, length: float, nest: float) -> None:
        place = f"{self.source}:{self.lines[card]}"
        limits.require_loop(place, length, nest, self.declares_variables[card])

    def check_variables(self, card: int, count: int) -> None:
        limits.require_variables(f"{self.source}:{self.lines[card]}", count)

    def too_many_cards(self, card: int) -> InputError:
        return limits.CARDS.exceeded(f"{self.source}:{self.lines[card]}: the work up to here")

    def require_numbers(self, cards: np.ndarray, which: int) -> None:
        """Of field 4 or 6, for `which` 0 or 1."""
        for card in cards[np.isinf(self.numbers[which][cards])][:1]:
            field = (FIELD_4, FIELD_6)[which]
            raise self.fault(
                card,
                f'"{self.texts[card][field].strip()}" is not a number. Write one, such as 1.5D-3,'
                f" in columns {field.start + 1} to {field.stop}.",
            )

    def _translate(self, section: str, cards: np.ndarray) -> None:
        codes = np.ascontiguousarray(self.table[cards, CODE]).view(np.uint16)[:, 0]
        for first in np.sort(np.unique(codes, return_index=True)[1]):
            alike, code = cards[codes == codes[first]], self.texts[cards[first]][CODE].strip()
            if code in _PARAMETER_CARDS:
                self._translate_parameters(code, alike)
            elif code in _LOOP_CARDS:
                self.program["action"][alike] = _LOOP_CARDS[code]
            elif code in _KINDS[section]:
                self.kinds[alike] = _KINDS[section][code]
                self.program["has_arrays"][alike] = code[:1] in ("X", "Z")
                if code[:1] == "Z" and (section, code) != ("ELEMENT USES", "ZV"):
                    self.program["action"][alike] = Action.LIST_WITH_VALUE
            else:
                codes_here = ", ".join(filter(None, _KINDS[section]))
                remedy = "Open a section first." if section == "NAME" else f"Use {codes_here}."
                raise self.fault(alike[0], f'"{code}" is no code of {section}. {remedy}')

    def _translate_parameters(self, code: str, cards: np.ndarray) -> None:
        action, left, right = _PARAMETER_CARDS[code]
        self.program[cards] = (0, action, code[0] == "A", code[0] == "I", left, right, 0)
        if left == Operand.NUMBER:
            self.require_numbers(cards, 0)
            self.program["number"][cards] = numbers = np.nan_to_num(self.numbers[0][cards])
            for card in cards[(numbers % 1 != 0) & (code[0] == "I")][:1]:
                raise self.fault(card, f"an {code} card takes a whole number. Correct it.")
        for card in cards if action == Action.APPLY else ():
            if (name := self.texts[card][FIELD_3].strip()) not in FUNCTIONS:
                raise self.fault(card, f'unknown function "{name}". {suggest(name, FUNCTIONS)}')
            self.program["right"][card] = FUNCTIONS.index(name)

    def _link_loops(self) -> None:
        actions, links = self.program["action"], self.program["link"]
        opened: list[int] = []
        for card in np.flatnonzero(np.isin(actions, list(_LOOP_CARDS.values()))).tolist():
            if opened and self.sections[opened[-1]] != self.sections[card]:
                break
            if actions[card] == Action.BEGIN_LOOP:
                opened.append(card)
                if len(opened) > Bound.DEEPEST_LOOP:
                    raise self.fault(card, f"loops nest over {Bound.DEEPEST_LOOP} deep. End one.")
            elif actions[card] == Action.END_LOOP and not opened:
                self._repeat_card_before(card)
            elif actions[card] == Action.END_LOOP:
                links[card] = len(opened) - 1 if self.texts[card][CODE] == "OD" else 0
                links[opened[links[card] :]] = card
                del opened[links[card] :]
            elif opened[-1:] != [card - 1]:
                raise self.fault(card, "this DI card follows no DO card. Move it there.")
        if opened:
            raise self.fault(opened[-1], "this loop does not end in its section. Add OD or ND.")

    def _repeat_card_before(self, card: int) -> None:
        if not (card and self.kinds[card - 1] and self.program["has_arrays"][card - 1]):
            raise self.fault(card, "this card ends no loop. Remove it, or add a DO card.")
        self.repeats.append(card)
        for column in (self.table, self.program, self.kinds, *self.numbers):
            column[card] = column[card - 1]

    def set_parameters(self, values: Mapping[int, float]) -> None:
        """Replace the numbers of the cards in these lines."""
        for line, value in values.items():
            self.program["number"][self.lines == line] = value


@dataclass(frozen=True)
class Rows:
    """Names are given by their numbers in `names`."""

    cards: Cards
    names: Names
    rows: np.ndarray

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, chosen: Mask) -> "Rows":
        return replace(self, rows=self.rows[chosen])

    def section(self, name: str) -> "Rows":
        return self.take(self.cards.in_sections(name)[self.rows["card"]])

    def of_kind(self, kinds: str) -> "Rows":
        return self.take(np.isin(self.cards.kinds, list(kinds))[self.rows["card"]])

    @property
    def lines(self) -> Indices:
        return self.cards.lines[self.rows["card"]]

    @property
    def kinds(self) -> np.ndarray:
        return self.cards.kinds[self.rows["card"]]

    def field(self, number: int) -> Indices:
        """The names in field 2, 3 or 5."""
        return self.rows["names"][:, (2, 3, 5).index(number)]

    def first_set(self) -> "Rows":
        """Of several named vectors, the first counts."""
        return self.take(self.field(2) == self.field(2)[:1])

    def first_run(self) -> "Rows":
        """Fortran CUTEst ends the first vector of bounds or starts where a second begins."""
        return self.take(np.logical_and.accumulate(self.field(2) == self.field(2)[:1]))

    def entries(self) -> Entries:
        """Those of fields 3 and 4, and of 5 and 6, in the order of the file."""
        cards = self.rows["card"]
        has_parameter = self.cards.program["action"][cards] == Action.LIST_WITH_VALUE
        present = self.rows["names"][:, 1:] != 0
        present[has_parameter, 1] = False
        for row in np.flatnonzero(has_parameter & np.isnan(self.rows["value"]))[:1]:
            name = self.names.text(self.field(5)[row])
            raise self.cards.fault(cards[row], f'"{name}" is not a number. Check its formula.')
        values = np.empty(present.shape)
        for which, numbers in enumerate(self.cards.numbers):
            self.cards.require_numbers(cards[present[:, which] & ~has_parameter], which)
            values[:, which] = numbers[cards]
        values[has_parameter, 0] = _as_decoded(self.rows["value"][has_parameter])
        rows = np.nonzero(present)[0]
        names = self.rows["names"][:, 1:][present]
        return Entries(
            self.lines[rows], self.kinds[rows], self.field(2)[rows], names, values[present]
        )


def _as_decoded(values: Vector) -> Vector:
    """Fortran CUTEst evaluates with data that its decoder has written out to eleven digits."""
    places = _DECODED_DIGITS - 1 - np.floor(np.log10(abs(values)))
    up, down = 10 ** np.maximum(places, 0), 10 ** np.maximum(-places, 0)
    rounded = np.rint(values * up / down) / up * down
    return np.where(np.isfinite(rounded), rounded, values)


def rehearsed(cards: Cards) -> Expansion:
    """Refuses cards that are past the limits."""
    expansion = Expansion(cards.table, cards.program, cards)
    expansion.rehearse(*(min(limit.value, 2**62) for limit in (limits.CARDS, PROBLEM_SIZE)))
    return expansion


def expand(cards: Cards) -> Rows:
    expansion = rehearsed(cards)
    return Rows(cards, expansion.names, expansion.run())
