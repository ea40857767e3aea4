"""The reader of AMPL's .nl files, text and binary, after Gay (2005), "Writing .nl Files"."""

import re

from pasabench.errors import InputError
from pasabench.problems.expressions.model import ExpressionModel
from pasabench.problems.formats.faults import LineError, warn_at
from pasabench.problems.formats.nl.header import read_header
from pasabench.problems.formats.nl.segments import Segments
from pasabench.problems.formats.nl.tokens import BinaryTokens, TextTokens
from pasabench.text import decode


def read_nl(content: bytes, source: object) -> ExpressionModel:
    is_binary = re.match(rb"b[^\0]", content) is not None
    if not is_binary:
        text = decode(content, source, warn=False).lstrip("\ufeff").rstrip("\x1a")
        content = text.replace("\N{NO-BREAK SPACE}", " ").encode()
    try:
        header = read_header(content)
    except LineError as error:
        raise error.within(source) from None
    if is_binary:
        segments = Segments(header, BinaryTokens(content, header.end, header.is_big_endian))
    else:
        segments = Segments(header, TextTokens(content, header.end, header.lines))
    try:
        model = segments.read(source)
    except LineError as error:
        if is_binary:
            raise InputError(f"{source}: byte {error.line}: {error}") from None
        raise error.within(source) from None
    warn_at(source, header.warnings)
    if not is_binary and not content.rstrip(b" \t").endswith(b"\n"):
        message = "the last line has no end, so its number may be cut short. Check the file."
        warn_at(source, [(content.count(b"\n") + 1, message)])
    return model
