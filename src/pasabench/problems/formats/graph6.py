"""Undirected graphs in McKay's graph6 format, one to a line."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pasabench.errors import InputError
from pasabench.limits import Limit
from pasabench.problems.spec import PROBLEM_COUNT

NODES = Limit("PASABENCH_MAX_NODES", 5000, "nodes")
"""A cycle problem factors a dense matrix with a row for each node."""

_HEADER = ">>graph6<<"
_OTHER_FORMATS = {"sparse6": (":", ";", ">>sparse6<<"), "digraph6": ("&", ">>digraph6<<")}
_FOREIGN_CHARACTER = re.compile("[^?-~]")
_BITS = 6
_ZERO = ord("?")


@dataclass(frozen=True, eq=False)
class Graph:
    """Each edge is two arcs. They are sorted by tail, then by head."""

    nodes: int
    tails: NDArray[np.intp]
    heads: NDArray[np.intp]

    @property
    def largest_degree(self) -> int:
        return int(np.bincount(self.tails).max(initial=0))


def read_codes(text: str, source: object) -> list[str]:
    """The checked graphs of a file, without its headers, comments and blank lines."""
    codes = []
    for number, line in enumerate(text.split("\n"), start=1):
        code = line.strip().removeprefix(_HEADER).strip()
        if not code or code.startswith("#"):
            continue
        if fault := _fault(code):
            raise InputError(f"{source}:{number}: {fault}")
        NODES.require(_split(code)[0], f"{source}:{number}: the graph")
        codes.append(code)
    PROBLEM_COUNT.require(len(codes), f"{source}: the number of graphs")
    if not codes:
        raise InputError(f"{source}: the file holds no graph. Give one graph6 line per graph.")
    return codes


def decode_graph(code: str) -> Graph:
    """The graph of a line that `read_codes` returned."""
    nodes, body = _split(code)
    values = np.frombuffer(body.encode(), np.uint8) - _ZERO
    places = np.flatnonzero(np.unpackbits(values[:, None], axis=1)[:, -_BITS:])
    # The bits are the upper triangle of the adjacency matrix, column by column.
    column_starts = np.arange(nodes) * (np.arange(nodes) - 1) // 2
    later = np.searchsorted(column_starts, places, side="right") - 1
    earlier = places - column_starts[later]
    tails, heads = np.concatenate([earlier, later]), np.concatenate([later, earlier])
    order = np.lexsort((heads, tails))
    return Graph(nodes, tails[order], heads[order])


def _split(code: str) -> tuple[int, str]:
    """The number of nodes, or -1 if it is cut short, and the rest of the line."""
    first, end = (2, 8) if code.startswith("~~") else (1, 4) if code.startswith("~") else (0, 1)
    nodes = 0
    for character in code[first:end]:
        nodes = (nodes << _BITS) + ord(character) - _ZERO
    return nodes if len(code) >= end else -1, code[end:]


def _fault(code: str) -> str:
    for name, marks in _OTHER_FORMATS.items():
        if code.startswith(marks):
            return f"this is {name}, not graph6. Convert undirected graphs with nauty's `copyg -g`."
    if foreign := _FOREIGN_CHARACTER.search(code):
        return (
            f"{foreign.group()!r} is not a graph6 character. Give one graph per line, in the"
            " characters from ? to ~."
        )
    nodes, body = _split(code)
    if nodes < 0:
        return "the line ends within the number of nodes. Write the graph again."
    pairs = nodes * (nodes - 1) // 2
    length, padding = -(-pairs // _BITS), -pairs % _BITS
    if len(body) != length:
        return (
            f"a graph of {nodes} nodes needs {length} characters after its size, not {len(body)}."
            " Give one whole graph per line."
        )
    if body and (ord(body[-1]) - _ZERO) % (1 << padding):
        return "the unused bits at the line's end are not zero. Write the graph again."
    return ""
