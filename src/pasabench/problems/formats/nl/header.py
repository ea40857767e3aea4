"""The ten lines of text with which every .nl file starts."""

import re
from dataclasses import dataclass

from pasabench.limits import PROBLEM_SIZE
from pasabench.problems.formats.faults import LineError, quote

TRUNCATED = "so it may be truncated. Get it again, or write it again."

_LINE = re.compile(rb"\s*+(?P<text>[^\n#]*+)[^\n]*+\n")
_FEWEST_COUNTS = {2: 3, 3: 2, 4: 2, 5: 2, 6: 2, 7: 2, 8: 2, 9: 2, 10: 3}
_MOST_COUNTS = 20
_MOST_DIGITS = 18
_BIG_ENDIAN = 2


@dataclass(frozen=True, kw_only=True)
class Header:
    n: int
    m: int
    objectives: int
    nonlinear_constraints: int
    jacobian_entries: int
    gradient_entries: int
    defined_variables: int
    is_big_endian: bool
    end: int
    """The place of the first segment, which `lines` lines precede."""
    lines: int
    warnings: list[tuple[int, str]]


def read_header(content: bytes) -> Header:
    if not re.match(rb"\s*[gb]\s*\d", content):
        raise LineError(1, "this is no .nl file, which starts with g or b and a count. Give one.")
    counts: dict[int, list[int]] = {}
    lines: dict[int, int] = {0: 0}
    end = 0
    for place in range(1, 11):
        if not (line := _LINE.match(content, end)):
            raise LineError(lines[place - 1] + 1, f"the file ends in its header, {TRUNCATED}")
        end, lines[place] = line.end(), lines[place - 1] + line[0].count(b"\n")
        if place > 1:
            counts[place] = _counts(line["text"], _FEWEST_COUNTS[place], lines[place])
    _require_supported(counts, lines)
    n, m, objectives = counts[2][:3]
    if n == 0:
        raise LineError(lines[2], "no variables. If presolve removed them all, turn it off.")
    if max(n, m, objectives) > PROBLEM_SIZE.value:
        size = (
            f"a problem with n = {n} and m = {m}" if objectives <= m else "the count of objectives"
        )
        raise LineError(lines[2], str(PROBLEM_SIZE.exceeded(size)))
    several = f"the file has {objectives} objectives, and the first counts."
    return Header(
        n=n,
        m=m,
        objectives=objectives,
        nonlinear_constraints=counts[3][0],
        jacobian_entries=counts[8][0],
        gradient_entries=counts[8][1],
        defined_variables=sum(counts[10][:5]),
        is_big_endian=counts[6][2:3] == [_BIG_ENDIAN],
        end=end,
        lines=lines[10],
        warnings=[(lines[2], several)] if objectives > 1 else [],
    )


def _counts(text: bytes, fewest: int, line: int) -> list[int]:
    words = text.split(maxsplit=_MOST_COUNTS)
    if len(words) < fewest or not all(w.isdigit() and len(w) <= _MOST_DIGITS for w in words):
        found = quote(text.decode("latin-1").strip())
        raise LineError(line, f"{found} is no line of the header. Give {fewest} or more counts.")
    return [int(word) for word in words]


def _require_supported(counts: dict[int, list[int]], lines: dict[int, int]) -> None:
    refused = (
        (2, counts[2][5:6], "logical constraints", "State them as algebraic ones."),
        (3, counts[3][2:4], "complementarity constraints", "State them as products."),
        (7, counts[7], "integer variables", "Relax them yourself for the continuous problem."),
    )
    for place, numbers, what, remedy in refused:
        if any(numbers):
            raise LineError(
                lines[place], f"the model has {what}, which are not supported. {remedy}"
            )
