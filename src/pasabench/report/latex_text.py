"""Any text as LaTeX that pdflatex sets with no package, and about how wide it comes out."""

import logging
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from pasabench.cells import printable
from pasabench.report.labels import Label, parts_of
from pasabench.report.symbols import ACCENTS, MATH_SYMBOLS, SUBSCRIPTS, SUPERSCRIPTS, TEXT_SYMBOLS

_ASCII = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    # After a row's end, these would be read as its argument.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_SCRIPTS = ((r"\textsuperscript", SUPERSCRIPTS), (r"\textsubscript", SUBSCRIPTS))
_RUNS = re.compile("|".join([*(f"[{''.join(table)}]+" for _, table in _SCRIPTS), "."]))
_PLAIN = re.compile(r"[A-Za-z0-9 .,:;()/+=-]*")
_BREAK = r"\penalty500{}"
# Of Computer Modern, in ems, rounded up.
_WIDTHS = {
    character: width
    for characters, width in (
        (".,:;'![]il|", 0.28),
        (" -fj", 0.34),
        ("()rstI", 0.4),
        ("cez", 0.45),
        ("0123456789ago/*$–", 0.5),
        ("bdhknpquvxy_SJ", 0.56),
        ("%mM@", 0.92),
        ("W—…", 1.03),
    )
    for character in characters
}
_OTHER_WIDTH = 0.79
_logger = logging.getLogger(__name__)


def escape_latex(text: str, breakable: bool = False) -> str:
    """Text stays text, and a label's mathematics is kept. `breakable` lets any word be split."""
    if (
        not breakable
        and not isinstance(text, Label)
        and _PLAIN.fullmatch(text)
        and "--" not in text
    ):
        return text
    return (_BREAK * breakable).join(
        _formula(part) if is_math else _text(part, breakable)
        for part, is_math in parts_of(text)
        if part
    )


def _formula(formula: str) -> str:
    symbols = (c if c.isascii() else rf"\mbox{{{_symbol(c)}}}" for c in formula.replace("\n", " "))
    return f"${''.join(symbols)}$"


def _text(text: str, breakable: bool) -> str:
    pieces = map(_symbol, _RUNS.findall(printable(unicodedata.normalize("NFC", text))))
    # Two hyphens would join into a dash.
    return re.sub("-(?=-)", "-{}", (_BREAK * breakable).join(pieces))


@lru_cache(maxsize=4096)
def _symbol(run: str) -> str:
    return _known_symbol(run) or f"{{[}}U+{ord(run):04X}{{]}}"


def _known_symbol(run: str) -> str:
    """A character, or a run of raised or lowered ones. Empty if LaTeX would need a package."""
    if run.isascii():
        return _ASCII.get(run, run)
    for command, table in _SCRIPTS:
        if run[0] in table:
            return f"{command}{{{''.join(table[c] for c in run).replace('-', '$-$')}}}"
    if run in MATH_SYMBOLS:
        return rf"\ensuremath{{{MATH_SYMBOLS[run]}}}"
    if run in TEXT_SYMBOLS:
        return f"{{{TEXT_SYMBOLS[run]}}}"
    letter, *marks = list(unicodedata.normalize("NFD", run))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in ACCENTS:
        return f"\\{ACCENTS[marks[0]]}{{{letter}}}"
    # A letter without its accent is still the nearest to the name.
    similar = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", run))
    pieces = [_known_symbol(c) for c in similar] if similar != run else []
    return "".join(pieces) if all(pieces) else ""


def warn_of_unknown_symbols(names: Iterable[str]) -> None:
    unknown = {c for name in names if not name.isascii() for c in name if _is_unknown(c)}
    if unknown:
        _logger.warning(
            "pdflatex cannot set %s, so the LaTeX has code points such as [U+%04X]. Give a solver"
            " another name with --label.",
            *(" ".join(sorted(unknown)[:10]), ord(min(unknown))),
        )


def _is_unknown(character: str) -> bool:
    return character.isprintable() and not _known_symbol(character)


def text_width(text: str) -> float:
    """In ems."""
    formulas = sum(part.is_math for part in parts_of(text))
    return 0.5 * formulas + sum(
        _WIDTHS.get(c) or (5.0 if _is_unknown(c) else _OTHER_WIDTH) for c in printable(text)
    )
