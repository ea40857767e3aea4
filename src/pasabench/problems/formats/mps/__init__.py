"""The reader of MPS files and of their quadratic extension, QPS."""

from pasabench.problems.formats.faults import LineError, warn_at
from pasabench.problems.formats.mps.assemble import assemble
from pasabench.problems.formats.mps.document import Document, parse
from pasabench.problems.program import QuadraticProgram
from pasabench.text import decode

_DOS_END_MARK = "\x1a"


def read_qps(content: bytes, source: object) -> QuadraticProgram:
    text = decode(content, source, warn=False).rstrip(_DOS_END_MARK)
    try:
        document = _parse_either_format(text)
        program = assemble(document)
    except LineError as error:
        raise error.within(source) from None
    warn_at(source, document.warnings)
    return program


def _parse_either_format(text: str) -> Document:
    """Fixed format if every line fits it, else free. Of two faults, the later one is real."""
    try:
        return parse(text, fixed=True)
    except LineError as as_fixed:
        try:
            return parse(text, fixed=False)
        except LineError as as_free:
            raise as_fixed if as_fixed.line > as_free.line else as_free from None
