"""A compiled problem, and the bookkeeping of its memory and of what depends on what.

A program is a list of steps. Each fills its own slots of one array from slots filled before.
"""

from array import array
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from pasabench.arrays import Indices, Mask, Vector
from pasabench.problems.compiled.interpreter import Input, Layout

Program = dict[str, np.ndarray]

LANES = 8
ONE = 0
"""The slot that holds the number one."""
DISCARD = 1
"""The slot that unused lanes write to."""
_SCATTERED = -1
_MOST_SLOTS = 2**30


class Values(NamedTuple):
    """A vector whose entries are constant multiples of slots, which costs no step to scale."""

    coefficients: Vector
    slots: Indices

    @classmethod
    def at(cls, first_slot: int, size: int) -> Self:
        return cls(np.ones(size), np.arange(first_slot, first_slot + size, dtype=np.int32))

    @classmethod
    def constant(cls, numbers: Vector) -> Self:
        return cls(numbers, np.full(len(numbers), ONE, np.int32))

    @classmethod
    def join(cls, parts: Iterable[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, chosen: np.ndarray) -> "Values":
        return Values(self.coefficients[chosen], self.slots[chosen])

    def times(self, factors: Vector | float) -> "Values":
        return Values(self.coefficients * factors, self.slots)

    def put(self, places: Indices | Mask, values: "Values") -> None:
        self.coefficients[places], self.slots[places] = values


class _Stage(NamedTuple):
    steps: list[int]
    inputs: int
    sources: list[int]


def padded(size: int) -> int:
    return -(-size // LANES) * LANES


def index_stream(slots: Indices) -> tuple[Indices, Indices]:
    """The stream (see `lanes.pxd`) for these slots, and where each of its items begins."""
    table = slots.reshape(-1, LANES)
    first = table[:, 0]
    offsets = table - first[:, None]
    consecutive = whole_rows(offsets == np.arange(LANES, dtype=np.int32))
    scattered = ~(consecutive | whole_rows(offsets == 0))
    sizes = np.where(scattered, 1 + LANES, 1)
    begins = np.cumsum(sizes) - sizes
    stream = np.empty(sizes.sum(), np.int32)
    is_item = np.zeros(len(stream), bool)
    is_item[begins] = True
    stream[begins] = np.where(
        scattered, _SCATTERED, np.where(consecutive, first, _SCATTERED - 1 - first)
    )
    stream[~is_item] = table[scattered].ravel()
    return stream, begins


def whole_rows(flags: Mask) -> Mask:
    """`flags.all(axis=1)`, reading the eight flags of a row as one word."""
    return flags.view(np.uint64)[:, 0] == 0x0101010101010101


class ProgramBuilder:
    """Steps are added in stages. A stage owns the slots allocated since the stage before it."""

    def __init__(self, n: int, m: int) -> None:
        self._numbers: list[Vector] = []
        self._code: list[Indices] = []
        self._steps: list[list[int]] = []
        self._stages: list[_Stage] = []
        self._stage_ends = array("q")
        self._slots = self._lowest_slot = self._code_size = 0
        self._add_input(DISCARD + 1, 0)
        self.x = self._add_input(n, Input.POINT)
        self.y = self._add_input(m, Input.MULTIPLIERS)
        self.weight = self._add_input(1, Input.MULTIPLIERS)
        self.v = self._add_input(n, Input.DIRECTION)

    def _add_input(self, size: int, kind: int) -> int:
        slot = self.allocate(size)
        self._stages.append(_Stage([], kind, []))
        self._stage_ends.append(self._slots)
        return slot

    def allocate(self, size: int) -> int:
        slot = self._slots
        self._slots += padded(max(size, 1))
        return slot

    def add_numbers(self, numbers: ArrayLike) -> int:
        """Store constants, and return their first slot, which is negative."""
        flat = np.asarray(numbers, float).ravel()
        self._numbers.append(np.append(flat, np.ones(-len(flat) % LANES)))
        self._lowest_slot -= padded(len(flat))
        return self._lowest_slot

    def add_code(self, words: ArrayLike) -> int:
        place = self._code_size
        self._code.append(np.asarray(words, np.int32).ravel())
        self._code_size += len(self._code[-1])
        if max(self._code_size // 2, self._slots, -self._lowest_slot) >= _MOST_SLOTS:
            raise MemoryError("the problem is too large for 32-bit indices")
        return place

    def add_stage(self, steps: Sequence[Sequence[int]], reads: Iterable[ArrayLike]) -> None:
        """Each step is a `Step` of `interpreter.pxd`, without its inputs."""
        is_read = np.zeros(self._slots // LANES, bool)
        for slots in reads:
            is_read[np.asarray(slots, np.int32) // LANES] = True
        sources = sorted(set(self._owners(np.flatnonzero(is_read) * LANES)))
        inputs = 0
        for source in sources:
            inputs |= self._stages[source].inputs
        first = len(self._steps)
        for step in steps:
            self._steps.append([inputs, *step] + [0] * (Layout.STEP_FIELDS - 1 - len(step)))
        self._stages.append(_Stage(list(range(first, len(self._steps))), inputs, sources))
        self._stage_ends.append(self._slots)

    def _owners(self, slots: ArrayLike) -> list[int]:
        return np.searchsorted(self._stage_ends, slots, side="right").tolist()

    def target(self, slot: int, size: int) -> Indices:
        """A `Target` of `evaluator.pyx`: these slots, with all the steps that lead to them."""
        (last,) = self._owners([slot])
        needed = {last}
        for stage in range(last, -1, -1):
            if stage in needed:
                needed.update(self._stages[stage].sources)
        plan = [step for stage in sorted(needed) for step in self._stages[stage].steps]
        fields = [slot, size, self._stages[last].inputs, self.add_code(plan), len(plan)]
        return np.array(fields, np.int32)

    def finish(self) -> Program:
        return {
            "numbers": np.concatenate([*reversed(self._numbers), np.empty(0)]),
            "code": np.concatenate(self._code),
            "steps": np.array(self._steps, np.int32),
            "slots": np.array([self._slots]),
            "inputs": np.array([self.x, self.y, self.weight, self.v]),
        }
