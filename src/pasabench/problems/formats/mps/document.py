"""The order of an MPS file's sections, from its first line to ENDATA."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pasabench.problems.formats.faults import LineError, nearest, quote
from pasabench.problems.formats.mps.cards import Cards
from pasabench.problems.formats.mps.grammar import (
    KEYWORDS_WITH_ARGUMENT,
    QUADRATIC_SECTIONS,
    REFUSED_SECTIONS,
    SECTIONS,
)
from pasabench.problems.formats.mps.sections import ENTRY, SectionReader

Entries = NDArray[np.void]
"""Records of `row`, `column`, `line` and `value`."""

_MAXIMIZES = {"MIN": False, "MINIMIZE": False, "MINIMISE": False}
_MAXIMIZES |= {"MAX": True, "MAXIMIZE": True, "MAXIMISE": True}
_SENSE_COMMENT = re.compile(r"^[ \t]*\*[ \t]*SENSE[ \t]*:[ \t]*(\w+)", re.IGNORECASE | re.MULTILINE)
_TRUNCATED = "the file ends without ENDATA, so it may be truncated. Get it again, or add ENDATA."


@dataclass
class Document:
    """What a file says, before its entries are checked against each other."""

    names: SectionReader
    headers: dict[str, int] = field(default_factory=dict)
    """The line at which each section starts."""
    arguments: dict[str, str] = field(default_factory=dict)
    entries: dict[str, Entries] = field(default_factory=dict)
    start_of_rows: int = 0
    """The place in the text at which the data of ROWS begin."""
    warnings: list[tuple[int, str]] = field(default_factory=list)

    def section(self, keyword: str) -> Entries:
        return self.entries.get(keyword, np.empty(0, ENTRY))

    @property
    def maximizes(self) -> bool:
        return _MAXIMIZES[self.arguments.get("OBJSENSE", "MIN").upper()]


def parse(text: str, *, fixed: bool) -> Document:
    cards = Cards(text, fixed)
    document = Document(SectionReader(cards))
    if not cards.advance():
        raise LineError(1, "the file is empty. Give a QPS or MPS file.")
    try:
        while (keyword := _read_header(cards, document)) != "ENDATA":
            _read_section(keyword, cards, document)
    except LineError as error:
        is_data = "ROWS" in document.headers and "ENDATA" not in map(str.upper, cards.words[:1])
        if is_data and not cards.advance():
            raise LineError(error.line, _TRUNCATED) from None
        raise
    if cards.advance():
        raise cards.error("data follows ENDATA. Move it before ENDATA, or into a file of its own.")
    if "OBJSENSE" not in document.headers:
        _infer_sense(text, document)
    for name, line in document.names.ignored_sets.items():
        document.warnings.append((line, f"set {quote(name)} is ignored: the first set counts."))
    return document


def _infer_sense(text: str, document: Document) -> None:
    """PuLP states the sense in a comment. CBC, which names the objective OBJROW, leaves it out."""
    head = text[: document.start_of_rows]
    comment = _SENSE_COMMENT.search(head)
    if comment and comment[1].upper() in _MAXIMIZES:
        document.arguments["OBJSENSE"] = comment[1]
        if document.maximizes:
            message = "maximized, as PuLP's comment says. Add OBJSENSE MAX to state the sense."
            document.warnings.append((head.count("\n", 0, comment.start()) + 1, message))
    elif "OBJROW" in document.names.rows:
        message = (
            "minimized, but python-mip and CBC leave the sense out of such a file. State it with"
            " a line OBJSENSE MAX or OBJSENSE MIN before ROWS."
        )
        document.warnings.append((document.headers.get("ROWS", 1), message))


def _read_header(cards: Cards, document: Document) -> str:
    if not cards.words:
        raise cards.error(_TRUNCATED)
    keyword = cards.words[0].upper()
    cards.drop_comment(1, {}, {})
    if keyword in REFUSED_SECTIONS:
        raise cards.error(
            f"section {keyword} holds {REFUSED_SECTIONS[keyword]}, which are not supported."
            " Give a problem with continuous variables and linear constraints."
        )
    if keyword not in SECTIONS:
        raise cards.error(f"unknown section {quote(cards.words[0])}. {_remedy(keyword, document)}")
    if len(cards.words) > 1 and keyword != "NAME" and keyword not in KEYWORDS_WITH_ARGUMENT:
        raise cards.error(f"text follows the header {keyword}. Start a data line with a blank.")
    for rival in QUADRATIC_SECTIONS if keyword in QUADRATIC_SECTIONS else (keyword,):
        if rival in document.headers and rival != "LAZYCONS":
            raise cards.error(
                f"section {keyword} repeats {rival} of line {document.headers[rival]}. Merge them."
            )
    document.headers[keyword] = cards.number
    return keyword


def _remedy(keyword: str, document: Document) -> str:
    if "ROWS" in document.headers:
        return f"{nearest(keyword, SECTIONS)} A data line starts with a blank."
    return (
        "An MPS file starts with NAME or ROWS, and its comments with *."
        " Any other SIF file must end in .SIF, for --backend sif or --backend pycutest."
    )


def _read_section(keyword: str, cards: Cards, document: Document) -> None:
    names = document.names
    if keyword in KEYWORDS_WITH_ARGUMENT:
        document.arguments[keyword] = _read_argument(keyword, cards)
    if keyword in ("ROWS", "LAZYCONS"):
        document.start_of_rows = document.start_of_rows or cards.position
        names.read_rows()
    elif keyword == "COLUMNS":
        document.entries[keyword] = names.read_columns()
    elif keyword in ("RHS", "RANGES"):
        document.entries[keyword] = names.read_row_values()
    elif keyword == "BOUNDS":
        document.entries[keyword] = names.read_bounds()
    elif keyword in QUADRATIC_SECTIONS:
        document.entries[keyword] = names.read_quadratic()
    else:
        cards.advance()


def _read_argument(keyword: str, cards: Cards) -> str:
    """The rest of the header's line; for OBJSENSE and OBJNAME, the next line will also do."""
    words = cards.words[1:]
    if not words and keyword in ("OBJSENSE", "OBJNAME"):
        cards.advance()
        cards.drop_comment(1, {}, {})
        words = cards.words
    argument = " ".join(words)
    if keyword == "OBJSENSE" and argument.upper() not in _MAXIMIZES:
        raise cards.error(f"OBJSENSE is {quote(argument)}. Give MIN or MAX.")
    return argument
