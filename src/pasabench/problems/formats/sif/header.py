"""What a SIF file says of itself, mostly in comments: parameters, classification, solutions."""

import math
import re
from contextlib import suppress
from typing import NamedTuple

from pasabench.problems.formats.sif.cards import FIELD_4, SifError

Number = int | float

_DECLARATION = re.compile(r"^([ *])([IR])E (.{10}).{10}(.{12}).*\$-PARAMETER", re.MULTILINE)
_CLASSIFICATION = re.compile(r"(?i:classification) +(?:\w-\w)?([A-Z]{3}[012]-\w\w-\w+-\w+)")
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[DE]([-+]?\d+)|([-+]\d+))?", re.I | re.ASCII)
_SOLUTION = re.compile(
    r"^\* ?(?:LO|XL|ZL) +(?:SOLTN|SOLUTION)\w* *(\([^)\n]*\))? +([-+.\d]\S*)(.*)", re.MULTILINE
)


class Declaration(NamedTuple):
    """A line marked `$-PARAMETER`. One that is commented out suggests a value."""

    line: int
    name: str
    value: Number
    is_active: bool


def read_number(text: str, line: int = 0) -> float:
    found = _NUMBER.fullmatch("".join(text.split()) or "0")
    number = float(f"{found[1]}e{found[2] or found[3] or 0}") if found else math.nan
    if not math.isfinite(number):
        raise SifError(line, f'"{text.strip()}" is not a number. Write one, such as 1.5D-3.')
    return number


def declarations(text: str) -> list[Declaration]:
    """A line that cannot be read is left for the decoder to report."""
    found, line, start = [], 1, 0
    for card in _DECLARATION.finditer(text, 0, text.find("\n", text.rfind("$-PARAMETER")) + 1):
        line, start = line + text.count("\n", start, card.start()), card.start()
        with suppress(SifError):
            number = read_number(card[4])
            value = int(number) if card[2] == "I" else number
            found.append(Declaration(line, card[3].strip(), value, card[1] == " "))
    return found


def defaults(text: str) -> dict[str, Number]:
    return {each.name: each.value for each in declarations(text) if each.is_active}


def suggestions(text: str) -> dict[str, list[Number]]:
    """Each parameter's values in rising order, the default among them."""
    declared = declarations(text)
    return {
        name: sorted({each.value for each in declared if each.name == name})
        for name in defaults(text)
    }


def with_parameters(text: str, params: dict[str, Number]) -> str:
    """The file with other defaults, rounded to fit their field."""
    lines, width = text.split("\n"), FIELD_4.stop - FIELD_4.start
    for line, name, _, is_active in declarations(text):
        if is_active and name in params:
            roundings = (f"{params[name]:.{digits}G}" for digits in range(width, 0, -1))
            number = next(written for written in roundings if len(written) <= width)
            card = lines[line - 1]
            lines[line - 1] = card[: FIELD_4.start] + number.ljust(width) + card[FIELD_4.stop :]
    return "\n".join(lines)


def classification(text: str) -> str:
    """Such as `QLR2-AN-V-V`; empty if the file has none."""
    found = _CLASSIFICATION.search(text)
    return found[1] if found else ""


def solutions(text: str) -> dict[str, float]:
    """The least objective given for each size, which reads `50`, `10,2`, `NH=100` or nothing."""
    best: dict[str, float] = {}
    for label, value, remark in _SOLUTION.findall(text):
        size = ",".join(re.findall(r"\w+=[-+.\d]+", remark.replace(" ", "").upper()))
        size = label.strip("()").replace(" ", "").upper() or size
        with suppress(SifError):
            best[size] = min(read_number(value), best.get(size, math.inf))
    return best
