"""The tokens of an LP file. Only the start of a line can be a section's header or a label."""

import re
from collections.abc import Iterator

from pasabench.problems.formats.faults import LineError, quote

_SENSES = {"min": r"min(?:imi[sz]e|imum)?", "max": r"max(?:imi[sz]e|imum)?"}
_SECTIONS = {
    "constraints": r"subject\s+to|such\s+that|s\.t\.|st\.?|lazy\s+constraints(?:\s+\d\s*$)?",
    "bounds": r"bounds?",
    "general_constraints": r"gen(?:eral)?\s+cons(?:traints?)?",
    "integer_variables": r"generals?|gen|integers?|binary|binaries|bin",
    "semicontinuous_variables": r"semi-continuous|semis?",
    "special_ordered_sets": r"sos",
    "piecewise_linear_functions": r"pwl(?:obj)?",
    "user_cuts": r"user\s+cuts",
    "scenarios": r"scenario",
    "end": r"end",
}
_NUMBER = r"(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?"
_COMPARISON = r"<=|=<|>=|=>|==|[<>=]"
# A name may have an index in brackets. The dashes are those that editors put for a minus.
_NAME = r"(?![\d./,;])(?:[^\s+\-*^<>=:\[\]\u2010-\u2015\u2212])++(?:\[[^\s\[\]]*+\]\w*+)*+"
_TOKEN = re.compile(
    rf"(?P<number>{_NUMBER})|(?P<comparison>{_COMPARISON})|(?P<name>{_NAME})|(?P<mark>->|\S)"
)
_LABEL = re.compile(r"\s*+[^\s:]++\s*+:")
# PuLP and HiGHS put a blank after each coefficient, and so have names such as 2x and t_8:00.
_SPACED_TOKEN = re.compile(
    rf"(?P<number>{_NUMBER}(?![^\s+\-*<>=\[\]]))|(?P<comparison>{_COMPARISON})"
    rf"|(?P<name>(?=[\d.]*+[^\W\d])\d++[^\s+\-*^<>=\[\]]*+|{_NAME}(?::[^\s+\-*^<>=]++)?)"
    r"|(?P<mark>->|\S)"
)
_SPACED_LABEL = re.compile(r"\s*+\S+:(?!\S)")
# Gurobi parts all its tokens by blanks, and so has names such as a-b too.
_GUROBI_TOKEN = re.compile(
    rf"(?P<number>{_NUMBER}(?!\S))|(?P<comparison>{_COMPARISON})"
    rf"|(?P<mark>->|[-+^]|[*/\[\]](?!\S))|(?P<name>\S+)"
)
_DIALECTS = (
    (r"(?s).{0,1000}LP format - for model browsing", _GUROBI_TOKEN, _LABEL),
    (r"\s*\\(\* \S+ \*\\| File written by HiGHS)", _SPACED_TOKEN, _SPACED_LABEL),
    ("", _TOKEN, _LABEL),
)
"""How a writer's files start, and their tokens and labels."""


def _header_pattern(keywords: dict[str, str], follows: str) -> re.Pattern[str]:
    choices = "|".join(f"(?P<{name}>{pattern})" for name, pattern in keywords.items())
    return re.compile(rf"\s*+(?:{choices})(?:\s*+:?\s*+$|\s++{follows})", re.IGNORECASE)


_SENSE = _header_pattern(_SENSES, "")
# What follows tells a keyword from a variable of its name, as in `bounds >= 1` or `end free`.
_HEADER = _header_pattern(_SECTIONS, r"(?=\w)(?!free\s*$)")


class Tokens:
    """A cursor. `kind` is number, name, comparison, mark, label, header, or empty at the end."""

    def __init__(self, text: str) -> None:
        _, self._pattern, self._label = next(each for each in _DIALECTS if re.match(each[0], text))
        self._stream = self._scan(text)
        self.kind = self.word = ""
        self.line = self.previous_line = 1
        self.ends_line = False
        self.advance()

    def advance(self) -> str:
        """Move on, and return the word that was current."""
        word, self.previous_line = self.word, self.line
        self.kind, self.word, self.line, self.ends_line = next(
            self._stream, ("", "", self.line, True)
        )
        return word

    def accept(self, mark: str) -> bool:
        found = self.word == mark and self.kind == "mark"
        if found:
            self.advance()
        return found

    def unexpected(self, expected: str) -> LineError:
        if not self.kind:
            message = "the file ends without END, so it may be truncated. Get it again, or add END."
            return LineError(self.line, message)
        found = f"the {self.kind} {quote(self.word)}" if self.kind != "mark" else quote(self.word)
        return LineError(self.line, f"{found} is out of place. Give {expected}.")

    def _scan(self, text: str) -> Iterator[tuple[str, str, int, bool]]:
        headers = _SENSE
        for number, whole in enumerate(text.split("\n"), start=1):
            line, start = whole.partition("\\")[0].rstrip(), 0
            if header := headers.match(line):
                headers, start = _HEADER, header.end()
                yield "header", header.lastgroup or "", number, start == len(line)
            if label := self._label.match(line, start):
                start = label.end()
                yield "label", label[0].strip(), number, start == len(line)
            for token in self._pattern.finditer(line, start):
                yield token.lastgroup or "", token[0], number, token.end() == len(line)
