"""The row and column sums of a matrix on a graph's arcs."""

import numpy as np
from scipy import sparse

from pasabench.problems.formats.graph6 import Graph


def needed_sums(graph: Graph) -> list[int]:
    """Which of the N row sums, then N column sums, must be held at 1 for all to be.

    Each arc joins a row to a column. In a connected block of as many rows as columns, the last
    sum follows from the others. Left in, it would defeat solvers that test a KKT matrix's inertia.
    """
    nodes = graph.nodes
    neighbours: list[list[int]] = [[] for _ in range(2 * nodes)]
    for row, column in zip(graph.tails.tolist(), (nodes + graph.heads).tolist(), strict=True):
        neighbours[row].append(column)
        neighbours[column].append(row)
    needed, unseen = [], set(range(2 * nodes))
    while unseen:
        block = [unseen.pop()]
        for member in block:
            block += unseen.intersection(neighbours[member])
            unseen.difference_update(neighbours[member])
        is_square = 2 * sum(member < nodes for member in block) == len(block)
        needed += sorted(block)[:-1] if is_square else block
    return sorted(needed)


def sum_matrix(graph: Graph) -> sparse.csr_array:
    """The matrix that maps x to the needed sums."""
    n = len(graph.tails)
    places = np.concatenate([graph.tails, graph.nodes + graph.heads]), np.tile(np.arange(n), 2)
    return sparse.csr_array((np.ones(2 * n), places), (2 * graph.nodes, n))[needed_sums(graph)]
