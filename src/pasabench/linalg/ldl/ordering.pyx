"""A fill-reducing order: AMD (Amestoy, Davis and Duff 1996), or METIS's nested dissection.

In a KKT matrix, the sparse variables that meet constraints alone go first. That forms AA', whose
Cholesky factor is stable under the smallest shift. Dense and coupled variables stay nodes of an
augmented system, so that a dense column adds one row to the factor instead of filling it.
"""

from libc.string cimport memcpy

from pasabench.linalg.workspace cimport Workspace, ints_of

import ctypes

import numpy as np
from scipy import sparse
from suitesparse_amd import _amd

try:
    import pymetis
except ImportError:  # it has no wheels for Linux on Arm
    pymetis = None

ctypedef int (*AmdOrder)(int, const int*, const int*, int*, double*, double*) noexcept nogil

# The package's Python function takes dense matrices only, so call the C routine that it wraps.
_library = ctypes.CDLL(_amd.__file__)
cdef AmdOrder amd_order = <AmdOrder> <size_t> ctypes.cast(_library.amd_order, ctypes.c_void_p).value

cdef enum:
    ALWAYS_SPARSE = 5


cdef int order_nodes(const Graph* graph, int variables, bint dissect, int* order) except -1:
    """Fill `order`, and return how many of the nodes below `variables` were put first."""
    cdef Workspace memory = Workspace()
    cdef int* label = memory.ints(graph.size)
    cdef int* kept = memory.ints(graph.size)
    cdef int node, k, leading = 0
    cdef Graph rest
    rest.size = 0
    for node in range(graph.size):
        if node < variables and _goes_first(graph, node, variables):
            label[node] = -1
            order[leading] = node
            leading += 1
        else:
            label[node] = rest.size
            kept[rest.size] = node
            rest.size += 1
    _eliminate_unlabelled(graph, label, &rest, memory)
    if dissect and pymetis is not None:
        _dissect(&rest, order + leading)
    elif amd_order(rest.size, rest.start, rest.neighbour, order + leading, NULL, NULL) < 0:
        raise MemoryError
    for k in range(leading, graph.size):
        order[k] = kept[order[k]]
    return leading


cdef int _dissect(const Graph* triangle, int* order) except -1:
    cdef int size = triangle.size, links = triangle.start[size]
    starts, neighbours = np.empty(size + 1, np.int32), np.empty(links, np.int32)
    memcpy(ints_of(starts), triangle.start, (size + 1) * sizeof(int))
    memcpy(ints_of(neighbours), triangle.neighbour, links * sizeof(int))
    half = sparse.csr_array((np.ones(links, bool), neighbours, starts), shape=(size, size))
    whole = half + half.T
    found, _ = pymetis.nested_dissection(pymetis.CSRAdjacency(whole.indptr, whole.indices))
    found = np.array(found, np.int32)
    memcpy(order, ints_of(found), size * sizeof(int))
    return 0


cdef inline int _degree(const Graph* graph, int node) noexcept:
    return graph.start[node + 1] - graph.start[node]


cdef bint _goes_first(const Graph* graph, int node, int variables) noexcept:
    """Whether a variable is uncoupled, and its column short beside its rows and their number."""
    cdef double degree = _degree(graph, node), row_lengths = 0
    cdef int p, other
    for p in range(graph.start[node], graph.start[node + 1]):
        other = graph.neighbour[p]
        if other < variables and other != node:
            return False
        row_lengths += _degree(graph, other)
    if degree <= ALWAYS_SPARSE:
        return True
    return degree * degree <= min(2 * row_lengths, 400 + 4.0 * (graph.size - variables))


cdef int _eliminate_unlabelled(
    const Graph* graph, const int* label, Graph* rest, Workspace memory
) except -1:
    """One triangle, with sorted lists, of the graph left when the unlabelled nodes are gone."""
    cdef int* seen = memory.ints(rest.size)
    cdef int* found = memory.ints(rest.size)
    cdef int* cursor = memory.ints(rest.size)
    cdef int node, k
    cdef Py_ssize_t total = 0
    rest.start = memory.ints(rest.size + 1)
    for node in range(graph.size):
        if label[node] >= 0:
            for k in range(_earlier_neighbours(graph, label, node, seen, found)):
                cursor[found[k]] += 1
    for k in range(rest.size):
        total += cursor[k]
        cursor[k], rest.start[k + 1], seen[k] = rest.start[k], <int> total, 0
    if total >= 2**30:
        raise MemoryError("the matrix is too dense to order")
    rest.neighbour = memory.ints(total)
    for node in range(graph.size):
        if label[node] >= 0:
            for k in range(_earlier_neighbours(graph, label, node, seen, found)):
                rest.neighbour[cursor[found[k]]] = label[node]
                cursor[found[k]] += 1
    return 0


cdef int _earlier_neighbours(
    const Graph* graph, const int* label, int node, int* seen, int* found
) noexcept:
    """List the smaller labels next to a node, directly or across an unlabelled one."""
    cdef int own = label[node], count = 0, p, q, first, last, other
    for p in range(graph.start[node], graph.start[node + 1]):
        other = graph.neighbour[p]
        if label[other] >= 0:
            first, last = p, p + 1
        else:
            first, last = graph.start[other], graph.start[other + 1]
        for q in range(first, last):
            other = label[graph.neighbour[q]]
            if 0 <= other < own and seen[other] != own:
                seen[other] = own
                found[count] = other
                count += 1
    return count
