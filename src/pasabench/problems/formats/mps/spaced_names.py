"""Names with spaces outside the fixed format's columns, as python-mip and CBC write them.

Such a line is parted from its end, where each number follows the name of a known row.
"""

import re

from pasabench.problems.formats.faults import quote_all
from pasabench.problems.formats.mps.document import Document

_SPACE = "\N{OPEN BOX}"
_CBC_OBJECTIVE = re.compile(r"^ N +OBJROW *$", re.MULTILINE)
_NUMBER = re.compile(r"[+-]?[\d.]++(?:[eE][+-]?\d++)?")
_MOST_WORDS = 100


def is_from_cbc(text: str) -> bool:
    return _CBC_OBJECTIVE.search(text) is not None


def with_joined_names(text: str) -> str:
    """The same lines in free format, with a visible character for each space in a name."""
    lines, section = text.split("\n"), ""
    rows: set[str] = set()
    for k, line in enumerate(lines):
        words = line.split()
        if not 0 < len(words) <= _MOST_WORDS or words[0].startswith("*"):
            continue
        if not line[0].isspace():
            section = words[0]
        elif section == "ROWS":
            rows.add(name := _SPACE.join(words[1:]))
            lines[k] = f" {words[0]} {name}"
        elif section in ("COLUMNS", "RHS", "RANGES"):
            lines[k] = _owner_and_pairs(words, rows) or line
        elif section == "BOUNDS" and len(words) > 3 and _NUMBER.fullmatch(words[-1]):
            lines[k] = f" {words[0]} {words[1]} {_SPACE.join(words[2:-1])} {words[-1]}"
    return "\n".join(lines)


def warn_of_joined_names(document: Document) -> None:
    """A misspelt row would become part of a column's name."""
    if names := [name.replace(_SPACE, " ") for name in document.names.columns if _SPACE in name]:
        message = f"read as names with spaces: {quote_all(names)}. If one is not, correct its line."
        document.warnings.append((document.headers.get("COLUMNS", 1), message))


def _owner_and_pairs(words: list[str], rows: set[str]) -> str:
    """Empty unless the line can be read in one way alone."""
    readings = []
    for before, last in _last_pairs(words, rows):
        with_two = [(owner, f"{first} {last}") for owner, first in _last_pairs(before, rows)]
        readings += with_two or [(before, last)]
    if len(readings) != 1:
        return ""
    [(owner, pairs)] = readings
    return f" {_SPACE.join(owner)} {pairs}"


def _last_pairs(words: list[str], rows: set[str]) -> list[tuple[list[str], str]]:
    """Each way in which the words end in a row and a number: the words before, and that pair."""
    if not _NUMBER.fullmatch(words[-1]):
        return []
    names = {k: _SPACE.join(words[k:-1]) for k in range(1, len(words) - 1)}
    return [(words[:k], f"{name} {words[-1]}") for k, name in names.items() if name in rows]
