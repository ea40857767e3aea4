"""The thin outer part of the elimination tree, as one list of entries of L for the solves.

A loop over short columns mispredicts its branches, and each column waits for its child. The list
has no branch, and is sorted by height in the tree, so that neighbours seldom depend on each other.
"""

from libc.limits cimport INT_MAX

from pasabench.linalg.ldl.analysis cimport Supernode

cdef int WIDEST = 3, TALLEST = 8
cdef int TRUNK = INT_MAX


cdef class Twigs:
    """A twig is a small supernode with only twigs below it. There are none before `separate`."""

    def __init__(self, Analysis analysis, Workspace memory):
        cdef int s
        self.memory, self.trunk_count = memory, analysis.count
        self.trunk = memory.ints(analysis.count)
        for s in range(analysis.count):
            self.trunk[s] = s

    cdef int separate(self, Analysis analysis) except -1:
        cdef Workspace scratch = Workspace()
        cdef int* levels = scratch.ints(analysis.count + 1)
        cdef int s
        _find_levels(analysis, levels)
        _list_entries(self, analysis, levels)
        self.trunk_count, self.is_listed = 0, True
        for s in range(analysis.count):
            if levels[s] == TRUNK:
                self.trunk[self.trunk_count] = s
                self.trunk_count += 1
        return 0

    cdef void forward(self, const double* lower, double* x) noexcept:
        cdef const Entry* entries = self.entries
        cdef Py_ssize_t e
        for e in range(self.count):
            x[entries[e].row] -= lower[entries[e].offset] * x[entries[e].column]

    cdef void backward(self, const double* lower, double* x) noexcept:
        cdef const Entry* entries = self.entries
        cdef Py_ssize_t e
        for e in range(self.count - 1, -1, -1):
            x[entries[e].column] -= lower[entries[e].offset] * x[entries[e].row]


cdef void _find_levels(Analysis analysis, int* levels) noexcept:
    cdef const Supernode* node
    cdef int s
    for s in range(analysis.count):
        node = &analysis.supernodes[s]
        if node.width > WIDEST or node.height > TALLEST or analysis.storage > INT_MAX:
            levels[s] = TRUNK
        levels[node.parent] = max(levels[node.parent], min(levels[s], TRUNK - 1) + 1)


cdef int _list_entries(Twigs twigs, Analysis analysis, const int* levels) except -1:
    """A counting sort by level."""
    cdef Workspace scratch = Workspace()
    cdef Py_ssize_t* cursors = scratch.offsets(analysis.count + 1)
    cdef const Supernode* node
    cdef int s, c, r
    for s in range(analysis.count):
        node = &analysis.supernodes[s]
        if levels[s] != TRUNK:
            cursors[levels[s] + 1] += node.width * (2 * node.height - node.width - 1) // 2
    for s in range(analysis.count):
        cursors[s + 1] += cursors[s]
    twigs.count = cursors[analysis.count]
    twigs.entries = <Entry*> twigs.memory.allocate(twigs.count, sizeof(Entry))
    for s in range(analysis.count):
        node = &analysis.supernodes[s]
        for c in range(node.width if levels[s] != TRUNK else 0):
            for r in range(c + 1, node.height):
                twigs.entries[cursors[levels[s]]] = Entry(
                    node.rows[r], node.first + c, node.offset + c * node.height + r
                )
                cursors[levels[s]] += 1
    return 0
