"""The keywords of the MPS format, and the error for a line that breaks its rules."""

from collections.abc import Collection
from itertools import islice

from pasabench.errors import suggest

QUADRATIC_SECTIONS = ("QUADOBJ", "QMATRIX", "QSECTION")
SECTIONS = (
    *("NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS"),
    *QUADRATIC_SECTIONS,
    "ENDATA",
)
REFUSED_SECTIONS = {
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "conic constraints",
    "SOS": "special ordered sets",
    "SETS": "special ordered sets",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise linear objectives",
    "LAZYCONS": "lazy constraints",
    "USERCUTS": "user cuts",
}
KEYWORDS = frozenset({*SECTIONS, *REFUSED_SECTIONS})
KEYWORDS_WITH_ARGUMENT = frozenset({"OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION"})

ROW_TYPES = ("N", "E", "L", "G")
VALUED_BOUND_TYPES = ("LO", "UP", "FX")
BOUND_TYPES = (*VALUED_BOUND_TYPES, "FR", "MI", "PL")
REFUSED_BOUND_TYPES = {
    "BV": "a binary integer",
    "LI": "an integer",
    "UI": "an integer",
    "SC": "a semi-continuous",
    "SI": "a semi-integer",
}

_LONGEST_QUOTE = 60
_MOST_NAMES_SEARCHED = 5000


class LineError(Exception):
    """A fault at a line; the reader adds the file's name."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(message.strip())
        self.line = line


def quote(word: str) -> str:
    """A word of the file, short and printable."""
    shown = "".join(c if c.isprintable() else "?" for c in word[:_LONGEST_QUOTE])
    return f'"{shown}..."' if len(word) > _LONGEST_QUOTE else f'"{shown}"'


def nearest(word: str, known: Collection[str]) -> str:
    """A suggestion, in bounded time also among a million names."""
    return suggest(word[:_LONGEST_QUOTE], islice(known, _MOST_NAMES_SEARCHED))
