"""Reflected primal-dual hybrid gradient steps with Halpern's anchor (Lu and Yang 2024).

They only guess the face of an LP, so single precision is enough.
"""

from pasabench.linalg.matrix cimport Matrix, read_matrix
from pasabench.linalg.workspace cimport Workspace, doubles_of

import numpy as np

cdef enum:
    LANES = 8

cdef float TINY = 1e-20  # such values would soon be subnormal, and slow


cdef struct Slices:
    # Groups of LANES rows, interleaved and padded to one length, so that products seldom branch.
    int count
    signed char* is_last  # for each LANES entries, whether they end their rows
    int* index
    float* value


cdef class Side:
    """The variables or the multipliers, with their rows of A' or A, best sorted by length."""

    cdef Workspace memory
    cdef Slices matrix
    cdef int size
    cdef float* iterate
    cdef float* anchor
    cdef float* reflected
    cdef float* product
    cdef float* lower
    cdef float* upper
    cdef float* cost

    def __init__(self, matrix, start, lower, upper, cost):
        self.memory, self.size = Workspace(), len(start)
        rows = read_matrix(matrix.indptr, matrix.indices, matrix.data, matrix.shape[1])
        self.matrix = _slice(rows, self.memory)
        self.iterate, self.anchor = _floats(self, start), _floats(self, start)
        self.reflected, self.product = _floats(self, start), _floats(self, start)
        self.lower, self.upper = _floats(self, lower), _floats(self, upper)
        self.cost = _floats(self, cost)

    def restart(self):
        """Anchor the steps at the present point, and return it."""
        point = np.empty(self.size)
        cdef double* values = doubles_of(point)
        cdef float value
        cdef int k
        for k in range(self.size):
            value = 0 if -TINY < self.iterate[k] < TINY else self.iterate[k]
            values[k] = self.anchor[k] = self.iterate[k] = value
        return point


def sweep(Side primal, Side dual, float primal_step, float dual_step, int count):
    """Take the first steps from the anchor."""
    cdef int k
    for k in range(count):
        _reflect_variables(primal, dual.iterate, primal_step)
        _blend(primal, primal.anchor, 1.0 / (k + 2))
        _reflect_multipliers(dual, primal.reflected, dual_step)
        _blend(dual, dual.anchor, 1.0 / (k + 2))


def settle(Side primal, Side dual, float primal_step, float dual_step):
    """Take one plain step, which ends within the bounds."""
    _reflect_variables(primal, dual.iterate, primal_step)
    _blend(primal, primal.iterate, 0.5)
    _reflect_multipliers(dual, primal.reflected, dual_step)
    _blend(dual, dual.iterate, 0.5)


cdef inline float _clip(float value, float lower, float upper) noexcept:
    value = lower if value < lower else value
    return upper if value > upper else value


cdef void _reflect_variables(Side side, const float* y, float step) noexcept:
    cdef float* x = side.iterate
    cdef float moved
    cdef int j
    _multiply(&side.matrix, y, side.product)
    for j in range(side.size):
        moved = _clip(x[j] - step * (side.cost[j] + side.product[j]), side.lower[j], side.upper[j])
        side.reflected[j] = moved + moved - x[j]


cdef void _reflect_multipliers(Side side, const float* x, float step) noexcept:
    cdef float* y = side.iterate
    cdef float value, moved
    cdef int i
    _multiply(&side.matrix, x, side.product)
    for i in range(side.size):
        value = side.product[i]
        moved = y[i] + _clip(-y[i], step * (value - side.upper[i]), step * (value - side.lower[i]))
        side.reflected[i] = moved + moved - y[i]


cdef inline void _blend(Side side, const float* target, float share) noexcept:
    """Go from the reflected point a share of the way to the target."""
    cdef int k
    for k in range(side.size):
        side.iterate[k] = side.reflected[k] + share * (target[k] - side.reflected[k])


cdef void _multiply(const Slices* matrix, const float* x, float* out) noexcept:
    """The inner loop has no count, which keeps compilers from vectorizing along the rows."""
    cdef const int* index = matrix.index
    cdef const float* value = matrix.value
    cdef const signed char* is_last = matrix.is_last
    cdef float sums[LANES]
    cdef bint has_ended
    cdef int s, lane
    for s in range(matrix.count):
        for lane in range(LANES):
            sums[lane] = 0
        has_ended = False
        while not has_ended:
            for lane in range(LANES):
                sums[lane] += value[lane] * x[index[lane]]
            has_ended = is_last[0]
            index, value, is_last = index + LANES, value + LANES, is_last + 1
        for lane in range(LANES):
            out[s * LANES + lane] = sums[lane]


cdef Slices _slice(Matrix matrix, Workspace memory) except *:
    cdef Slices slices
    cdef Py_ssize_t place
    cdef int i, p, s, length
    slices.count = (matrix.rows + LANES - 1) // LANES
    cdef Py_ssize_t* starts = memory.offsets(slices.count + 1)
    for i in range(matrix.rows):
        s, length = i // LANES, max(1, matrix.start[i + 1] - matrix.start[i])
        starts[s + 1] = max(starts[s + 1], starts[s] + length)
    slices.is_last = memory.flags(starts[slices.count])
    slices.index = memory.ints(LANES * starts[slices.count])
    slices.value = <float*> memory.allocate(LANES * starts[slices.count], sizeof(float))
    for i in range(matrix.rows):
        slices.is_last[starts[i // LANES + 1] - 1] = True
        place = LANES * starts[i // LANES] + i % LANES
        for p in range(matrix.start[i], matrix.start[i + 1]):
            slices.index[place], slices.value[place] = matrix.index[p], matrix.value[p]
            place += LANES
    return slices


cdef float* _floats(Side side, const double[::1] values) except NULL:
    cdef float* out = <float*> side.memory.allocate(side.size + LANES, sizeof(float))
    cdef int k
    for k in range(side.size):
        out[k] = values[k]
    return out
