"""What the readers of text formats say about a file: errors and warnings, each with its line."""

import warnings
from collections.abc import Collection, Iterable, Sequence
from itertools import islice

from pasabench.errors import InputError, suggest

_LONGEST_QUOTE = 60
_MOST_NAMES_SEARCHED = 5000
_MOST_NAMES_LISTED = 10


class LineError(Exception):
    """A fault at a line; the reader adds the file's name."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(message.strip())
        self.line = line

    def within(self, source: object) -> InputError:
        return InputError(f"{source}:{self.line}: {self}")


def warn_at(source: object, notes: Iterable[tuple[int, str]]) -> None:
    for line, message in notes:
        warnings.warn(f"{source}:{line}: {message}", stacklevel=3)


def quote(word: str) -> str:
    """A word of the file, short and printable."""
    shown = "".join(c if c.isprintable() else "?" for c in word[:_LONGEST_QUOTE])
    return f'"{shown}..."' if len(word) > _LONGEST_QUOTE else f'"{shown}"'


def quote_all(words: Sequence[str]) -> str:
    """The first few words, and the number of the others."""
    shown, others = ", ".join(map(quote, words[:_MOST_NAMES_LISTED])), words[_MOST_NAMES_LISTED:]
    return f"{shown} and {len(others)} more" if others else shown


def nearest(word: str, known: Collection[str]) -> str:
    """A suggestion, in bounded time also among a million names."""
    return suggest(word[:_LONGEST_QUOTE], islice(known, _MOST_NAMES_SEARCHED))
