"""From the text of a SIF file to a compiled problem."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import islice

import numpy as np

from pasabench.errors import InputError
from pasabench.problems.compiled.compiler import compile_structure
from pasabench.problems.compiled.program import Program
from pasabench.problems.compiled.structure import Structure
from pasabench.problems.formats.sif.cards import Deck, SifError, read_deck
from pasabench.problems.formats.sif.data import Data
from pasabench.problems.formats.sif.expansion import Cards, expand, rehearsed
from pasabench.problems.formats.sif.fortran.execution import Interpreter
from pasabench.problems.formats.sif.functions import Definitions
from pasabench.problems.formats.sif.header import Number, declarations
from pasabench.problems.formats.sif.remarks import remarks_on

_MOST_REMARKS = 5


def compile_sif(text: str, source: str, params: Mapping[str, Number]) -> Program:
    """`source` names the file in errors, and `params` replaces defaults marked `$-PARAMETER`."""
    with _naming(source):
        decoding = _Decoding(text, source, params)
        return compile_structure(decoding.structure) | decoding.findings()


def read_structure(text: str, source: str, params: Mapping[str, Number]) -> Structure:
    """This works also for a file whose functions cannot be translated."""
    with _naming(source):
        return _Decoding(text, source, params).structure


def require_within_limits(text: str, source: str, params: Mapping[str, Number]) -> None:
    """For a file that another decoder reads, and whose faults that one reports."""
    with suppress(SifError):
        rehearsed(_cards(read_deck(text), text, source, params))


@contextmanager
def _naming(source: str) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except SifError as error:
        raise InputError(f"{source}:{error.line}: {error.cause}") from None


def _cards(deck: Deck, text: str, source: str, params: Mapping[str, Number]) -> Cards:
    replaced = {each.line: params[each.name] for each in declarations(text) if each.name in params}
    cards = Cards(deck.parts["NAME"], source)
    cards.set_parameters(replaced)
    return cards


class _Decoding:
    """The functions are parsed here, and run when the structure is compiled."""

    def __init__(self, text: str, source: str, params: Mapping[str, Number]) -> None:
        deck = read_deck(text)
        self.data = Data(expand(_cards(deck, text, source, params)))
        interpreter = Interpreter(deck.fortran)
        openings = ("ELEMENTS", "GROUPS")
        self.parts = [Definitions(k, deck.parts.get(k, []), interpreter) for k in openings]
        self.structure = self.data.structure(*self.parts)

    def findings(self) -> Program:
        bare: list[int] = self.data.bare_integer_lines.tolist()
        found = [(line, "INTEGER has no quotes, so the variables stay continuous") for line in bare]
        found += islice(remarks_on(self.data.rows), _MOST_REMARKS)
        remarks = "".join(
            f"{line}: {what}, as in Fortran CUTEst.\n" for line, what in sorted(found)
        )
        return {
            "integers_relaxed": np.array([len(bare) > 0]),
            "differentiated": np.array([any(part.lacks_derivatives for part in self.parts)]),
            "remarks": np.frombuffer(remarks.encode(), np.uint8),
        }
