"""Changes to one node of an LDL' factor (Davis and Hager 1999 and 2005).

Adding a node, deleting it and changing its diagonal each rewrite one row and column of L, and
then apply a rank-one update or downdate along the node's path in the elimination tree.
"""

from libc.math cimport INFINITY, fabs

from pasabench.linalg.ldl.supernodal cimport column_of
from pasabench.linalg.ldl.analysis cimport Analysis, Block, Supernode
from pasabench.linalg.vector cimport axpy, scale, zero

cdef enum:
    WIDE = 4

cdef double DENSE_COST = 0.3, VISIT_COST = 4
cdef double CANCELLED = 1e-15  # a pivot that shrinks by this factor has no correct digit


cdef double modify(Factor factor, int k, double shift) noexcept:
    """Give position k a new shift, infinite to leave it out. Returns the work that it took."""
    cdef Supernode* node = &factor.analysis.supernodes[factor.analysis.owner[k]]
    cdef int c = k - node.first, length = node.height - c - 1, r
    cdef double* column = column_of(factor, node, c) + c + 1
    cdef int* rows = node.rows + c + 1
    cdef double old = factor.pivot[k], work = length, weight
    factor.shift[k] = shift
    if old == 0:
        _solve_row(factor, k, &work)
        factor.set_pivot(k, factor.vector[k] + shift)
        factor.vector[k] = 0
        for r in range(length):
            column[r] = factor.vector[rows[r]] = factor.vector[rows[r]] * factor.reciprocal[k]
        weight = -factor.pivot[k]
    else:
        factor.set_pivot(k, _diagonal(factor, k) - _scan_row(factor, k, &work) + shift)
        for r in range(length):
            factor.vector[rows[r]] = column[r]
        scale(length, old * factor.reciprocal[k], column, column)
        weight = old * (1 - old * factor.reciprocal[k])
    return work + _update_path(factor, node, c + 1, weight)


cdef double _diagonal(Factor factor, int k) noexcept:
    cdef double total = 0
    cdef int p
    for p in range(factor.analysis.graph.start[k], factor.analysis.graph.start[k + 1]):
        if factor.analysis.graph.neighbour[p] == k:
            total += factor.links[p]
    return total


cdef inline int _find_row(const Supernode* node, const Block* block, int k) noexcept:
    """Where row k lies in a block's source, or -1."""
    cdef int low = block.begin, high = block.end - 1, middle
    while low < high:
        middle = (low + high) // 2
        if node.rows[middle] < k:
            low = middle + 1
        else:
            high = middle
    return low if node.rows[low] == k else -1


cdef double _scan_row(Factor factor, int k, double* work) noexcept:
    """What the earlier columns take from pivot k. Erases the row if its node is left out."""
    cdef Analysis analysis = factor.analysis
    cdef int s = analysis.owner[k], b, r
    cdef Supernode* node = &analysis.supernodes[s]
    cdef bint erase = factor.shift[k] == INFINITY
    cdef double total = _scan_panel(factor, node, k - node.first, erase)
    for b in range(analysis.block_start[s], analysis.block_start[s + 1]):
        node = &analysis.supernodes[analysis.blocks[b].source]
        r = _find_row(node, &analysis.blocks[b], k)
        work[0] += VISIT_COST + node.width
        if r >= 0:
            total += _scan_panel(factor, node, r, erase)
    return total


cdef inline double _scan_panel(Factor factor, const Supernode* node, int r, bint erase) noexcept:
    cdef double total = 0
    cdef double* entry
    cdef int c
    for c in range(min(r, node.width)):
        entry = column_of(factor, node, c) + r
        total += entry[0] * entry[0] * factor.pivot[node.first + c]
        if erase:
            entry[0] = 0
    return total


cdef void _solve_row(Factor factor, int k, double* work) noexcept:
    """Fill in row k of L. Leaves its column of the Schur complement in the work vector."""
    cdef Analysis analysis = factor.analysis
    cdef int s = analysis.owner[k], p, b, r
    cdef Supernode* node
    for p in range(analysis.graph.start[k], analysis.graph.start[k + 1]):
        if factor.shift[analysis.graph.neighbour[p]] != INFINITY:
            factor.vector[analysis.graph.neighbour[p]] += factor.links[p]
    for b in range(analysis.block_start[s], analysis.block_start[s + 1]):
        node = &analysis.supernodes[analysis.blocks[b].source]
        r = _find_row(node, &analysis.blocks[b], k)
        work[0] += VISIT_COST
        if r >= 0:
            work[0] += _eliminate_panel(factor, node, r)
    node = &analysis.supernodes[s]
    work[0] += _eliminate_panel(factor, node, k - node.first)


cdef inline double _eliminate_panel(Factor factor, const Supernode* node, int row) noexcept:
    cdef int count = min(row, node.width), c, r
    cdef bint wide = count >= WIDE
    cdef double* x = factor.vector
    cdef double* column
    cdef double weight, work = 0
    if wide:
        _gather(factor, node)
    for c in range(count):
        weight = factor.dense[c] if wide else x[node.first + c]
        if weight == 0:
            continue
        column = column_of(factor, node, c)
        column[row] = weight * factor.reciprocal[node.first + c]
        if wide:
            axpy(node.height - c - 1, -weight, column + c + 1, factor.dense + c + 1)
        else:
            for r in range(c + 1, node.height):
                x[node.rows[r]] -= weight * column[r]
        work += node.height - c
    if wide:
        _scatter(factor, node)
    zero(count, x + node.first)
    return DENSE_COST * work + node.height if wide else work


cdef inline void _gather(Factor factor, const Supernode* node) noexcept:
    cdef int r
    for r in range(node.height):
        factor.dense[r] = factor.vector[node.rows[r]]


cdef inline void _scatter(Factor factor, const Supernode* node) noexcept:
    cdef int r
    for r in range(node.height):
        factor.vector[node.rows[r]] = factor.dense[r]


cdef double _update_path(Factor factor, const Supernode* node, int first, double weight) noexcept:
    """LDL' += weight ww', for the work vector w, from column `first` of a supernode on."""
    cdef Analysis analysis = factor.analysis
    cdef double work = 0
    while True:
        if node.width - first >= WIDE:
            work += _update_wide(factor, node, first, &weight)
        else:
            work += _update_narrow(factor, node, first, &weight)
        if node.parent == analysis.count:
            return work
        first = node.rows[node.width] - analysis.supernodes[node.parent].first
        node = &analysis.supernodes[node.parent]


cdef inline double _update_pivot(Factor factor, int k, double entry, double* weight) noexcept:
    """Method C1 of Gill, Golub, Murray and Saunders (1974). Returns the column's gain."""
    cdef double old = factor.pivot[k], new = old + weight[0] * entry * entry
    if old * new > 0 and CANCELLED * fabs(old) < fabs(new) < INFINITY:
        factor.pivot[k], factor.reciprocal[k] = new, 1 / new
    else:
        factor.singular += fabs(new) <= CANCELLED * fabs(old)
        factor.set_pivot(k, new)
    cdef double gain = weight[0] * entry * factor.reciprocal[k]
    weight[0] *= old * factor.reciprocal[k]
    return gain


cdef inline double _update_narrow(
    Factor factor, const Supernode* node, int first, double* weight
) noexcept:
    cdef double* w = factor.vector
    cdef double* column
    cdef double entry, gain, work = 1
    cdef int c, r
    for c in range(first, node.width):
        entry = w[node.first + c]
        if entry == 0:
            continue
        w[node.first + c] = 0
        gain = _update_pivot(factor, node.first + c, entry, weight)
        column = column_of(factor, node, c)
        for r in range(c + 1, node.height):
            w[node.rows[r]] -= entry * column[r]
            column[r] += gain * w[node.rows[r]]
        work += 2 * VISIT_COST + node.height - c
    return work


cdef double _update_wide(Factor factor, const Supernode* node, int first, double* weight) noexcept:
    cdef double* w = factor.dense
    cdef double* column
    cdef double entry, gain, work = node.height
    cdef int c, r
    _gather(factor, node)
    for c in range(first, node.width):
        entry = w[c]
        if entry == 0:
            continue
        w[c] = 0
        gain = _update_pivot(factor, node.first + c, entry, weight)
        column = column_of(factor, node, c)
        for r in range(c + 1, node.height):
            w[r] -= entry * column[r]
            column[r] += gain * w[r]
        work += 2 * VISIT_COST + DENSE_COST * (node.height - c)
    _scatter(factor, node)
    return work
