"""Where Fortran's variables lie. An address holds one value of whatever type."""

from math import prod
from typing import Any, NamedTuple

from pasabench.problems.formats.sif.fortran.routines import Routine
from pasabench.problems.formats.sif.fortran.values import Kind, Misuse

UNBOUNDED = 2**40
"""The length of a dimension written `*`, and the room for a COMMON block."""


class Variable(NamedTuple):
    address: int
    kind: Kind
    bounds: tuple[tuple[int, int], ...] = ()
    """The first and the last subscript of each dimension."""

    @property
    def size(self) -> int:
        return prod(max(last - first + 1, 0) for first, last in self.bounds)

    def element(self, name: str, subscripts: list[Any]) -> Any:
        """The address, or one for each member of the family where a subscript is an array."""
        if len(subscripts) != len(self.bounds):
            raise Misuse(f"{name} takes {len(self.bounds)} subscripts. Check its declaration.")
        address, stride = self.address, 1
        for subscript, (first, last) in zip(subscripts, self.bounds, strict=True):
            is_outside = (subscript < first) | (subscript > last)
            if is_outside if isinstance(is_outside, bool) else is_outside.any():
                raise Misuse(f"a subscript of {name} is outside its bounds. Check both.")
            address, stride = address + stride * (subscript - first), stride * (last - first + 1)
        return address


class Frame(NamedTuple):
    routine: Routine
    variables: dict[str, Variable]
