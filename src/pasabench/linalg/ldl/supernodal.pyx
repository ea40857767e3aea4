"""Left-looking supernodal LDL' without pivoting (Ng and Peyton 1993), and its solves."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, fabs
from scipy.linalg.cython_blas cimport dgemm

from pasabench.linalg.columns cimport subtract_columns
from pasabench.linalg.ldl.analysis cimport MAX_WIDTH, Block
from pasabench.linalg.vector cimport axpy, dot, scale, zero

cdef enum:
    WIDE = 4  # from this width on, gathering a panel's rows into a dense vector pays
    BLAS_PRODUCT = 400  # the multiply-adds from which a BLAS call pays

# The costs of a dense multiply-add and of visiting a block, in sparse multiply-adds.
cdef double DENSE_COST = 0.08, VISIT_COST = 6
cdef double SMALLEST_PIVOT = 1e-150
cdef int SOLVES_BEFORE_TWIGS = 8  # listing them costs about as much as it saves on so many


cdef class Factor:
    cdef int allocate(self, Analysis analysis) except -1:
        cdef int size = analysis.size
        self.analysis, self.memory = analysis, Workspace()
        self.twigs = Twigs(analysis, self.memory)
        self.links = self.memory.doubles(analysis.graph.start[size])
        self.shift = self.memory.doubles(size)
        self.lower = self.memory.doubles(analysis.storage)
        self.pivot = self.memory.doubles(size)
        self.reciprocal = self.memory.doubles(size)
        self.vector = self.memory.doubles(size)
        self.dense = self.memory.doubles(max(analysis.tallest, min(size, MAX_WIDTH) ** 2))
        self.product = self.memory.doubles(<Py_ssize_t> analysis.tallest * min(size, MAX_WIDTH))
        self.place = self.memory.ints(size)
        return 0

    cdef int factorize(self) except -1:
        cdef Analysis analysis = self.analysis
        cdef Supernode* node
        cdef int s, b
        if self.solves >= SOLVES_BEFORE_TWIGS and not self.twigs.is_listed:
            self.twigs.separate(analysis)
        self.factorizations += 1
        self.positive = self.negative = self.singular = 0
        self.work = analysis.storage + VISIT_COST * analysis.block_start[analysis.count]
        zero(analysis.size, self.pivot)
        zero(analysis.size, self.reciprocal)
        zero(analysis.storage, self.lower)
        for s in range(analysis.count):
            node = &analysis.supernodes[s]
            if not _assemble(self, node):
                continue
            for b in range(analysis.block_start[s], analysis.block_start[s + 1]):
                _subtract_block(self, &analysis.blocks[b], node)
            _factor_panel(self, node)
            if node.width == MAX_WIDTH:
                PyErr_CheckSignals()
        return 0

    cdef void set_pivot(self, int k, double value) noexcept:
        """Store a pivot and keep the inertia. One that is zero or not finite is replaced."""
        self.positive -= self.pivot[k] > 0
        self.negative -= self.pivot[k] < 0
        if self.shift[k] == INFINITY:
            self.pivot[k] = self.reciprocal[k] = 0
            return
        if not SMALLEST_PIVOT <= fabs(value) < INFINITY:
            self.singular += 1
            value = 1
        self.positive += value > 0
        self.negative += value < 0
        self.pivot[k], self.reciprocal[k] = value, 1 / value

    cdef void substitute(self, const double* b, double* x) noexcept:
        """Solve LDL'x = b, in the caller's numbering. x may be b."""
        cdef int* order = self.analysis.order
        cdef double* vector = self.vector
        cdef int k, size = self.analysis.size
        self.solves += 1
        for k in range(size):
            vector[k] = b[order[k]]
        self.twigs.forward(self.lower, vector)
        _forward(self)
        for k in range(size):
            vector[k] *= self.reciprocal[k]
        _backward(self)
        self.twigs.backward(self.lower, vector)
        for k in range(size):
            x[order[k]] = vector[k]
        zero(size, vector)


cdef inline bint _assemble(Factor factor, const Supernode* node) noexcept:
    """Put the matrix's entries into a panel, unless all of its nodes are left out."""
    cdef int* start = factor.analysis.graph.start
    cdef int* neighbour = factor.analysis.graph.neighbour
    cdef double* column
    cdef bint used = False
    cdef int c, k, p
    for c in range(node.width):
        k = node.first + c
        if factor.shift[k] == INFINITY:
            continue
        if not used:
            used = True
            for p in range(node.height):
                factor.place[node.rows[p]] = p
        column = column_of(factor, node, c)
        p = start[k + 1] - 1
        while p >= start[k] and neighbour[p] >= k:
            if factor.shift[neighbour[p]] != INFINITY:
                column[factor.place[neighbour[p]]] += factor.links[p]
            p -= 1
    return used


cdef inline void _subtract_block(
    Factor factor, const Block* block, const Supernode* target
) noexcept:
    cdef Supernode* source = &factor.analysis.supernodes[block.source]
    cdef int* rows = source.rows
    cdef int* place = factor.place
    cdef double* column
    cdef double* out
    cdef double weight, pivot
    cdef int c, t, r
    cdef Py_ssize_t area = <Py_ssize_t> (block.end - block.begin) * (source.height - block.begin)
    if source.width >= WIDE and area * source.width >= BLAS_PRODUCT:
        _subtract_dense_block(factor, block, target)
        return
    for c in range(source.width):
        pivot = factor.pivot[source.first + c]
        if pivot == 0:
            continue
        column = column_of(factor, source, c)
        for t in range(block.begin, block.end):
            weight = column[t] * pivot
            if weight == 0:
                continue
            out = column_of(factor, target, rows[t] - target.first)
            for r in range(t, source.height):
                out[place[rows[r]]] -= weight * column[r]
            factor.work += source.height - t


cdef void _subtract_dense_block(
    Factor factor, const Block* block, const Supernode* target
) noexcept:
    cdef Supernode* source = &factor.analysis.supernodes[block.source]
    cdef int span = block.end - block.begin, tail = source.height - block.begin, c, t, r
    cdef int* rows = source.rows + block.begin
    cdef double* panel = column_of(factor, source, 0) + block.begin
    cdef double* out
    cdef double* product
    cdef double one = 1, nothing = 0
    for c in range(source.width):
        out = factor.dense + c * span
        scale(span, factor.pivot[source.first + c], panel + <Py_ssize_t> c * source.height, out)
    dgemm(
        b"N", b"T", &tail, &span, &source.width, &one, panel, &source.height,
        factor.dense, &span, &nothing, factor.product, &tail,
    )
    cdef int top = factor.place[rows[0]]
    cdef bint contiguous = factor.place[rows[tail - 1]] - top == tail - 1
    for t in range(span):
        out = column_of(factor, target, rows[t] - target.first)
        product = factor.product + <Py_ssize_t> t * tail
        if contiguous:
            axpy(tail - t, -1, product + t, out + top + t)
        else:
            for r in range(t, tail):
                out[factor.place[rows[r]]] -= product[r]
    factor.work += <double> span * tail * (1 + DENSE_COST * source.width)


cdef inline void _factor_panel(Factor factor, const Supernode* node) noexcept:
    cdef double* panel = column_of(factor, node, 0)
    cdef double* column
    cdef int c, j, k
    for c in range(node.width):
        k = node.first + c
        if factor.shift[k] == INFINITY:
            continue
        column = column_of(factor, node, c)
        if c > 0:
            for j in range(c):
                factor.dense[j] = column_of(factor, node, j)[c] * factor.pivot[node.first + j]
            subtract_columns(node.height - c, c, panel + c, node.height, factor.dense, column + c)
            factor.work += 2 * DENSE_COST * c * (node.height - c)
        factor.set_pivot(k, column[c] + factor.shift[k])
        scale(node.height - c - 1, factor.reciprocal[k], column + c + 1, column + c + 1)


cdef void _forward(Factor factor) noexcept:
    cdef double* x = factor.vector
    cdef Supernode* node
    cdef double* column
    cdef double weight
    cdef int s, c, r
    for s in range(factor.twigs.trunk_count):
        node = &factor.analysis.supernodes[factor.twigs.trunk[s]]
        if node.width >= WIDE:
            _forward_wide(factor, node)
            continue
        for c in range(node.width):
            weight = x[node.first + c]
            if weight != 0:
                column = column_of(factor, node, c)
                for r in range(c + 1, node.height):
                    x[node.rows[r]] -= weight * column[r]


cdef void _forward_wide(Factor factor, const Supernode* node) noexcept:
    cdef double* own = factor.vector + node.first
    cdef double* panel = column_of(factor, node, 0)
    cdef int width = node.width, tail = node.height - node.width, c, r
    for c in range(width - 1):
        if own[c] != 0:
            axpy(width - c - 1, -own[c], column_of(factor, node, c) + c + 1, own + c + 1)
    zero(tail, factor.dense)
    subtract_columns(tail, width, panel + width, node.height, own, factor.dense)
    for r in range(tail):
        factor.vector[node.rows[width + r]] += factor.dense[r]


cdef void _backward(Factor factor) noexcept:
    cdef double* x = factor.vector
    cdef Supernode* node
    cdef double* column
    cdef double total
    cdef int s, c, r
    for s in range(factor.twigs.trunk_count - 1, -1, -1):
        node = &factor.analysis.supernodes[factor.twigs.trunk[s]]
        if node.width >= WIDE:
            _backward_wide(factor, node)
            continue
        for c in range(node.width - 1, -1, -1):
            if factor.pivot[node.first + c] != 0:
                column, total = column_of(factor, node, c), 0
                for r in range(node.height - 1, c, -1):
                    total += column[r] * x[node.rows[r]]
                x[node.first + c] -= total


cdef void _backward_wide(Factor factor, const Supernode* node) noexcept:
    cdef double* dense = factor.dense
    cdef int c, r
    for r in range(node.height):
        dense[r] = factor.vector[node.rows[r]]
    for c in range(node.width - 1, -1, -1):
        if factor.pivot[node.first + c] != 0:
            r = c + 1
            dense[c] -= dot(node.height - r, column_of(factor, node, c) + r, dense + r)
            factor.vector[node.first + c] = dense[c]
