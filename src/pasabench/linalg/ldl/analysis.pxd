from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.ldl.ordering cimport Graph
from pasabench.linalg.workspace cimport Workspace

cdef enum:
    MAX_WIDTH = 128


cdef struct Supernode:
    # Adjacent columns of L with one pattern: a dense panel, stored by columns from `offset`.
    # Its first `width` rows are its own columns.
    int first, width, height, parent
    int* rows
    Py_ssize_t offset


cdef struct Block:
    # The rows begin..end of supernode `source` are columns of a later supernode.
    int source, begin, end


cdef class Analysis:
    cdef Workspace memory
    cdef int size, entries, leading, count, tallest
    cdef Py_ssize_t storage, nonzeros
    cdef double flops
    cdef int* order  # the node at each position; all that follows is in positions
    cdef Graph graph  # with sorted lists
    cdef int* owner  # the supernode of each column
    cdef Supernode* supernodes
    cdef int* block_start
    cdef Block* blocks  # for each supernode, the earlier ones that reach it, in order


cdef Analysis analyze(Matrix triangle, int variables)
