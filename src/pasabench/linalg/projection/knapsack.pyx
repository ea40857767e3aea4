"""Projection onto a box and one row, as in NAPHEAP (Davis, Hager and Hungerford 2016).

a'clip(z - ya) is piecewise linear and falls with y. Newton steps find or straddle the y where it
meets the row's bound; a walk through the breakpoints, in heap order, then ends the search.
"""

from libc.math cimport INFINITY, fabs

from pasabench.linalg.breakpoints cimport Breakpoint, append, heapify, pop
from pasabench.linalg.projection.dual cimport EMPTY, PROJECTED, STALLED
from pasabench.linalg.matrix cimport add_row
from pasabench.linalg.vector cimport axpy, clip, copy, dot, sup_norm, zero

cdef int NEWTON_STEPS = 20, WALKS = 6
cdef double STRETCH = 1.1, ROUNDING = 1e-15, SUSPECT = 1e3


cdef class Knapsack:
    def __init__(self, DualPoint point):
        self.memory, self.point = Workspace(), point
        self.heap.items = <Breakpoint*> self.memory.allocate(2 * point.n, sizeof(Breakpoint))
        self.row = self.memory.doubles(point.n)
        self.terms = self.memory.doubles(point.n)
        self.free_row = self.memory.doubles(point.n)
        self.read_row()

    cdef void read_row(self) noexcept:
        zero(self.point.n, self.row)
        add_row(self.point.matrix, 0, 1, self.row)

    cdef int solve(self, const double* z, double tol) noexcept:
        cdef DualPoint point = self.point
        cdef double lower = point.bounds.lower[point.n], upper = point.bounds.upper[point.n]
        cdef double guess = point.y[0], target = lower
        if not fabs(guess) <= SUSPECT * sup_norm(point.n, z):
            guess = 0  # it would leave its rounding error in x
        point.y[0] = 0
        copy(point.n, z, point.unclipped)
        if lower < upper:
            _move(self, 0)
            target = clip(self.value, lower, upper)
            if target == self.value:
                return PROJECTED
            if guess * (self.value - target) < 0:
                guess = 0
        _move(self, guess)
        return _find_root(self, target, tol)


cdef void _move(Knapsack sack, double step) noexcept:
    cdef int n = sack.point.n, j
    cdef double* unclipped = sack.point.unclipped
    cdef double* lower = sack.point.bounds.lower
    cdef double* upper = sack.point.bounds.upper
    cdef double* x = sack.point.x
    cdef double* row = sack.row
    cdef double* free_row = sack.free_row
    cdef double* terms = sack.terms
    sack.point.y[0] += step
    axpy(n, -step, row, unclipped)
    for j in range(n):
        x[j] = clip(unclipped[j], lower[j], upper[j])
    for j in range(n):
        free_row[j] = row[j] * ((lower[j] < x[j]) & (x[j] < upper[j]))
    for j in range(n):
        terms[j] = x[j] if row[j] * x[j] >= 0 else -x[j]
    sack.value, sack.size, sack.slope = dot(n, row, x), dot(n, row, terms), dot(n, row, free_row)


cdef int _find_root(Knapsack sack, double target, double tol) noexcept:
    cdef double excess = sack.value - target, step, farthest = INFINITY
    cdef int newton_steps = 0, walks = 0
    while fabs(excess) > ROUNDING * sack.size and walks < WALKS:
        sack.iterations += 1
        if farthest == INFINITY and sack.slope > 0 and newton_steps + walks < NEWTON_STEPS:
            step = excess / sack.slope * (STRETCH if newton_steps else 1)
            newton_steps += 1
        else:
            step = _walk(sack, excess, farthest)
            newton_steps, walks = NEWTON_STEPS, walks + 1
        _move(sack, step)
        farthest = 2 * fabs(step) if excess * (sack.value - target) < 0 else INFINITY
        excess = sack.value - target
        if fabs(excess) <= 1e-3 * tol * sack.size:
            break
    if fabs(excess) <= tol * max(sack.size, sack.point.row_scale[0]):
        return PROJECTED
    return EMPTY if _is_out_of_reach(sack, excess) else STALLED


cdef double _walk(Knapsack sack, double excess, double farthest) noexcept:
    """The step to the root, or else to the last breakpoint. Item 2j frees x_j, 2j + 1 binds it."""
    cdef double sign = 1 if excess > 0 else -1, step = 0, slope = 0
    cdef double rate, to_lower, to_upper, enters, leaves
    cdef DualPoint point = sack.point
    cdef Breakpoint item
    cdef int j, free = 0
    sack.heap.size = 0
    for j in range(point.n):
        rate = sign * sack.row[j]
        if rate == 0:
            continue
        to_lower = (point.unclipped[j] - point.bounds.lower[j]) / rate
        to_upper = (point.unclipped[j] - point.bounds.upper[j]) / rate
        enters, leaves = min(to_lower, to_upper), max(to_lower, to_upper)
        if leaves <= 0 or enters >= min(leaves, farthest):
            continue
        if enters <= 0:
            slope, free = slope + rate * rate, free + 1
        else:
            append(&sack.heap, enters, 2 * j)
        if leaves < farthest:
            append(&sack.heap, leaves, 2 * j + 1)
    heapify(&sack.heap)
    excess = fabs(excess)
    while sack.heap.size and excess > slope * (sack.heap.items[0].step - step):
        item = pop(&sack.heap)
        excess -= slope * (item.step - step)
        step, rate = item.step, sack.row[item.index // 2]
        free += -1 if item.index % 2 else 1
        slope = (slope - rate * rate if item.index % 2 else slope + rate * rate) if free else 0
    return sign * (step + excess / slope if slope > 0 else step)


cdef bint _is_out_of_reach(Knapsack sack, double excess) noexcept:
    """Whether the excess keeps its sign even at the corner of the box that helps most."""
    cdef DualPoint point = sack.point
    cdef double room = 0, rate
    cdef int j
    for j in range(point.n):
        rate = sack.row[j] if excess > 0 else -sack.row[j]
        if rate != 0:
            room += rate * (
                point.x[j] - (point.bounds.lower[j] if rate > 0 else point.bounds.upper[j])
            )
    return room < fabs(excess)
