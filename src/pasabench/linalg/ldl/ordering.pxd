cdef struct Graph:
    # The neighbours of each node of a symmetric matrix, and the entry that joins them.
    int size
    int* start
    int* neighbour
    int* entry


cdef int order_nodes(const Graph* graph, int variables, bint dissect, int* order) except -1
