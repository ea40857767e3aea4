"""The exact line search of the dual active set algorithm, through the breakpoints in order.

A variable is freed or bound as it crosses a bound. A row is dropped when its multiplier reaches
zero, which bends the path and moves the breakpoints of its variables.
"""

from libc.math cimport INFINITY

from pasabench.linalg.breakpoints cimport Breakpoint, append, heapify, pop, push
from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.vector cimport axpy, dot, zero

cdef double LONGEST_STEP = 2


cdef class DualSearch:
    def __init__(self, DualPoint point):
        cdef Py_ssize_t entries = point.matrix.start[point.m]
        self.memory, self.point = Workspace(), point
        self.heap.items = <Breakpoint*> self.memory.allocate(
            point.n + point.m + entries, sizeof(Breakpoint)
        )
        self.direction = self.memory.doubles(point.m)
        self.image = self.memory.doubles(point.n)
        self.due = self.memory.doubles(point.n)
        self.held = self.memory.flags(point.n)

    cdef void aim(self, const double* direction, double regularization) noexcept:
        """Take a direction, less the rows whose multiplier would start with the wrong sign."""
        cdef DualPoint point = self.point
        cdef int i, j
        self.refused, self.regularization = 0, regularization
        for i in range(point.m):
            self.direction[i] = direction[i]
            if point.y[i] == 0 and _shrinks(self, i):
                self.direction[i] = point.side[point.n + i] = 0
                self.refused += 1
        self.damping = regularization * dot(point.m, self.direction, self.direction)
        zero(point.n, self.image)
        point.matrix.add_transposed(1, self.direction, self.image)
        self.slope = dot(point.m, point.residual, self.direction)
        for j in range(point.n):
            self.due[j] = 0 if point.side[j] else self.image[j]
        self.curvature = self.damping + dot(point.n, self.due, self.due)

    cdef void run(self, bint hold) noexcept:
        """Move the point to the maximum. With `hold`, the free variables stay free."""
        cdef DualPoint point = self.point
        cdef Breakpoint item
        self.step, self.crossings = 0, 0
        _list_breakpoints(self, hold)
        while self.heap.size and self.slope > 0:
            item = pop(&self.heap)
            if item.index < point.n and item.step != self.due[item.index]:
                continue
            if self.slope <= self.curvature * (item.step - self.step):
                break
            self.slope -= self.curvature * (item.step - self.step)
            self.step = item.step
            self.crossings += 1
            if item.index < point.n:
                _cross_bound(self, item.index)
            else:
                _drop_row(self, item.index - point.n)
            self.curvature = max(self.curvature, self.damping)
        if self.slope > 0 and self.curvature > 0:
            self.step = min(self.step + self.slope / self.curvature, LONGEST_STEP)
        _move(self)


cdef inline bint _shrinks(DualSearch search, int i) noexcept:
    """Whether an inequality's multiplier is heading for zero."""
    cdef int k = search.point.n + i
    cdef bint is_inequality = search.point.bounds.lower[k] < search.point.bounds.upper[k]
    return is_inequality and search.direction[i] * search.point.side[k] < 0


cdef inline double _next_breakpoint(DualSearch search, int j) noexcept:
    cdef double rate = search.image[j], bound
    cdef double lower = search.point.bounds.lower[j], upper = search.point.bounds.upper[j]
    cdef int side = search.point.side[j]
    if rate == 0 or rate * side < 0 or search.held[j] or lower == upper:
        return INFINITY
    bound = upper if side > 0 or (side == 0 and rate < 0) else lower
    return max(search.step, (search.point.unclipped[j] - bound) / rate)


cdef void _list_breakpoints(DualSearch search, bint hold) noexcept:
    cdef int n = search.point.n, i, j
    cdef double step
    search.heap.size = 0
    for j in range(n):
        search.held[j] = hold and not search.point.side[j]
        search.due[j] = _next_breakpoint(search, j)
        if search.due[j] < LONGEST_STEP:
            append(&search.heap, search.due[j], j)
    for i in range(search.point.m):
        if _shrinks(search, i):
            step = -search.point.y[i] / search.direction[i]
            if step < LONGEST_STEP:
                append(&search.heap, step, n + i)
    heapify(&search.heap)


cdef inline void _reschedule(DualSearch search, int j) noexcept:
    search.due[j] = _next_breakpoint(search, j)
    if search.due[j] < LONGEST_STEP:
        push(&search.heap, search.due[j], j)


cdef void _cross_bound(DualSearch search, int j) noexcept:
    cdef double rate = search.image[j]
    if search.point.side[j]:
        search.point.side[j] = 0
        search.curvature += rate * rate
    else:
        search.point.side[j] = 1 if rate < 0 else -1
        search.curvature -= rate * rate
    _reschedule(search, j)


cdef void _drop_row(DualSearch search, int i) noexcept:
    """Stop a multiplier at zero. `unclipped` is rebased to the origin of the new straight piece."""
    cdef DualPoint point = search.point
    cdef Matrix matrix = point.matrix
    cdef double rate = search.direction[i], old, change
    cdef int k = point.n + i, p, j
    cdef double residual = -(point.bounds.upper[k] if point.side[k] > 0 else point.bounds.lower[k])
    for p in range(matrix.start[i], matrix.start[i + 1]):
        j = matrix.index[p]
        old, change = search.image[j], -rate * matrix.value[p]
        search.image[j] += change
        if point.side[j]:
            residual += matrix.value[p] * (
                point.bounds.upper[j] if point.side[j] > 0 else point.bounds.lower[j]
            )
        else:
            residual += matrix.value[p] * (point.unclipped[j] - search.step * old)
            search.curvature += change * (old + search.image[j])
        point.unclipped[j] += search.step * change
        _reschedule(search, j)
    search.slope -= rate * (residual - search.regularization * search.step * rate)
    search.curvature -= search.regularization * rate * rate
    search.damping -= search.regularization * rate * rate
    point.y[i] = search.direction[i] = point.side[k] = 0


cdef void _move(DualSearch search) noexcept:
    cdef DualPoint point = search.point
    cdef int i
    axpy(point.n, -search.step, search.image, point.unclipped)
    axpy(point.m, search.step, search.direction, point.y)
    for i in range(point.m):
        if point.y[i] * point.side[point.n + i] < 0 and _shrinks(search, i):
            point.y[i] = 0  # rounding alone carried it past zero
