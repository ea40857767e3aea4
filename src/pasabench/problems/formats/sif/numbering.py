"""From the names in a file to the numbers of its variables, groups, elements and types."""

import numpy as np

from pasabench.arrays import Indices
from pasabench.problems.formats.sif.cards import SifError, undeclared
from pasabench.problems.formats.sif.loops import Names

_MOST_NAMES_SEARCHED = 2000


class Numbering:
    """Things of one kind, numbered in the order in which they are first named."""

    def __init__(self, what: str, section: str, names: Names) -> None:
        self.what, self.section, self.names = what, section, names
        self.members = np.empty(0, np.int32)
        """The name of each."""
        self.lines = np.empty(0, np.int32)
        """Where each is first named."""
        self.numbers = np.full(names.count, -1, np.int32)
        """By name; -1 for a name that is none of them."""

    def __len__(self) -> int:
        return len(self.members)

    def declare(self, names: Indices, lines: Indices) -> np.ndarray:
        """Add the new ones, and return the place of each one's first mention."""
        for line in lines[names == 0][:1]:
            raise SifError(line, f"the {self.what} has no name. Check the columns.")
        places = np.arange(len(names), dtype=np.int32)
        firsts = np.empty(len(self.numbers), np.int32)
        firsts[names[::-1]] = places[::-1].copy()
        new = np.flatnonzero((firsts[names] == places) & (self.numbers[names] < 0))
        self.numbers[names[new]] = len(self) + np.arange(len(new))
        self.members = np.append(self.members, names[new])
        self.lines = np.append(self.lines, lines[new])
        return new

    def find(self, names: Indices, lines: Indices) -> Indices:
        numbers = self.numbers[names]
        for k in np.flatnonzero(numbers < 0)[:1]:
            known = list(map(self.name, range(min(len(self), _MOST_NAMES_SEARCHED))))
            raise undeclared(lines[k], self.what, self.names.text(names[k]), self.section, known)
        return numbers

    def name(self, number: int) -> str:
        return self.names.text(self.members[number])
