"""Hold the loops of an S2MPJ constructor to the limits of a SIF file's loops."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from textwrap import dedent

import numpy as np

from pasabench.errors import InputError
from pasabench.problems.cutest.source import Number
from pasabench.problems.formats.sif import limits

REWRITES = (
    (r" in range\(", " in loops.range("),
    (r"#%+ +([A-Z][A-Z ]*[A-Z]) +%+", r"loops.section = '\1'"),
)
"""They make a constructor use a `Loops` named `loops`."""

_LONG_NEST = 100_000
_LOOPS_AND_PARAMETERS = re.compile(
    r"^( {8,})(?:(v_\[.*|if nargin.*|else:(?=\n +v_\[)|loops\..*)|(for .*:)|\[iv,ix_,_\].*)$", re.M
)


class Loops:
    """Refuses a loop that is past the limits before its first pass.

    The first long loop also has the whole constructor rehearsed, so that no minutes are spent on
    the way to a later loop that is refused.
    """

    def __init__(self, constructor: str, arguments: Sequence[Number], place: str) -> None:
        self.place, self.section = place, ""
        self._nest, self._unchecked_nest = 1, min(limits.unchecked_nest(), _LONG_NEST)
        self._rehearse: Callable[[], None] = cache(lambda: _rehearse(constructor, arguments, place))

    def range(self, *bounds: int) -> Iterator[int]:
        passes, outer = range(*bounds), self._nest
        self._nest = nest = outer * _length(passes)
        if nest > self._unchecked_nest:
            limits.require_loop(self.place, _length(passes), nest, self.section == "VARIABLES")
            self._rehearse()
        yield from passes
        self._nest = outer


class _Rehearsal:
    """Loops that make only their first and their last pass, each of which stands for half."""

    def __init__(self, place: str) -> None:
        self.place, self.section = place, ""
        self._nest, self._share, self._variables = 1, 1.0, 0.0

    def range(self, *bounds: int) -> Iterator[int]:
        passes, outer = range(*bounds), (self._nest, self._share)
        length = _length(passes)
        self._nest, self._share = self._nest * length, self._share * length / 2
        limits.require_loop(self.place, length, self._nest, self.section == "VARIABLES")
        yield from (*passes[:1], *passes[-1:])
        self._nest, self._share = outer

    def declare_variable(self) -> None:
        self._variables += self._share
        limits.require_variables(self.place, self._variables)


def _length(passes: range) -> int:
    """`len` overflows."""
    return (passes[-1] - passes[0]) // passes.step + 1 if passes else 0


def _rehearse(constructor: str, arguments: Sequence[Number], place: str) -> None:
    """Run the loops and the parameters alone. Any other fault is left for the real run."""
    lines = (
        indent + (kept or (f"{loop}\n{indent}    pass" if loop else "loops.declare_variable()"))
        for indent, kept, loop in _LOOPS_AND_PARAMETERS.findall(constructor)
    )
    namespace = {"np": np, "args": arguments, "nargin": len(arguments)}
    namespace |= {"v_": defaultdict(lambda: 1), "loops": _Rehearsal(place)}
    try:
        exec(dedent("\n".join(lines)), namespace)
    except InputError:
        raise
    except (ArithmeticError, NameError, SyntaxError, TypeError, ValueError):
        return
