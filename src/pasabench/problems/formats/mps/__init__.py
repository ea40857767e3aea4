"""The reader of MPS files and of their quadratic extension, QPS."""

from collections.abc import Iterator

from pasabench.problems.formats.faults import LineError, warn_at
from pasabench.problems.formats.mps.assemble import assemble
from pasabench.problems.formats.mps.document import Document, parse
from pasabench.problems.formats.mps.spaced_names import (
    is_from_cbc,
    warn_of_joined_names,
    with_joined_names,
)
from pasabench.problems.program import QuadraticProgram
from pasabench.text import decode

_DOS_END_MARK = "\x1a"


def read_qps(content: bytes, source: object) -> QuadraticProgram:
    text = decode(content, source, warn=False).rstrip(_DOS_END_MARK)
    try:
        document = _parse_any_layout(text)
        program = assemble(document)
    except LineError as error:
        raise error.within(source) from None
    warn_of_joined_names(document)
    warn_at(source, document.warnings)
    return program


def _parse_any_layout(text: str) -> Document:
    """In the first layout that every line fits. Of their faults, the latest one is real.

    At one line, that of the free format says the most.
    """
    faults = []
    for layout, fixed in _layouts(text):
        try:
            return parse(layout, fixed=fixed)
        except LineError as fault:
            faults.append(fault.with_traceback(None))
    raise max([*faults[1:], faults[0]], key=lambda fault: fault.line)


def _layouts(text: str) -> Iterator[tuple[str, bool]]:
    yield text, True
    yield text, False
    if is_from_cbc(text):
        yield with_joined_names(text), False
