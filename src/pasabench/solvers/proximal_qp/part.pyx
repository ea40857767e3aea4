"""An LP's subproblem on some of its columns and rows. The other variables rest at their bounds."""

from libc.math cimport INFINITY, fabs

from pasabench.linalg.matrix cimport Matrix, allocate_matrix, row_dot
from pasabench.linalg.projection.dual cimport Bounds
from pasabench.linalg.vector cimport copy
from pasabench.linalg.workspace cimport Workspace, doubles_of
from pasabench.solvers.proximal_qp.program cimport Program
from pasabench.solvers.proximal_qp.subproblem cimport Subproblem

import numpy as np


cdef class Part:
    cdef Workspace memory
    cdef Subproblem whole
    cdef readonly Subproblem sub
    cdef int* members  # the whole's number of each of its constraints
    cdef int* place  # the inverse, or -1
    cdef double* work

    def __init__(self, Subproblem whole, const unsigned char[::1] chosen):
        """`chosen` marks columns, then rows. A row without a chosen column is left out anyway."""
        self.memory, self.whole = Workspace(), whole
        self.members, self.place = self.memory.ints(whole.size), self.memory.ints(whole.size)
        self.work = self.memory.doubles(whole.n)
        self.sub = Subproblem(_restrict(self, _select(self, &chosen[0])))

    def load(self):
        """Take over the whole's subproblem and its point."""
        cdef Subproblem sub = self.sub, whole = self.whole
        cdef int k, member
        sub.weight = whole.weight
        for k in range(sub.n):
            member = self.members[k]
            sub.x[k], sub.centre[k] = whole.x[member], whole.centre[member]
            sub.metric[k], sub.weights[k] = whole.metric[member], whole.weights[member]
        for k in range(sub.size):
            member = self.members[k]
            sub.centre_y[k], sub.penalties[k] = whole.centre_y[member], whole.penalties[member]
            _copy_constraint(whole, member, sub, k)

    def store(self):
        """Give the whole this point, and what follows from it for the rows left out."""
        cdef Subproblem sub = self.sub, whole = self.whole
        cdef double change
        cdef int k
        for k in range(sub.n):
            self.work[self.members[k]] = sub.x[k] - whole.x[self.members[k]]
            whole.x[self.members[k]] = sub.x[k]
        for k in range(sub.size):
            _copy_constraint(sub, k, whole, self.members[k])
        for k in range(whole.n, whole.size):
            if self.place[k] < 0:
                change = row_dot(whole.program.matrix, k - whole.n, self.work)
                whole.above[k] += change
                whole.below[k] += change
                _identify(whole, k)
        if sub.weight != whole.weight:
            whole.set_weights(sub.weight, 0)

    def rest(self, const double[::1] margins):
        """Give the variables left out their multipliers, which end the subproblem."""
        cdef Subproblem whole = self.whole
        cdef int j
        for j in range(whole.n):
            if self.place[j] < 0 and not whole.equality[j]:
                whole.y[j] = whole.side[j] * max(0.0, margins[j])

    def neglect(self, const double[::1] margins):
        """How far the constraints left out would move the point, as a share of its step."""
        cdef Subproblem whole = self.whole
        cdef double total = 0
        cdef int k
        for k in range(whole.n):
            if self.place[k] < 0 and margins[k] < 0:
                total += margins[k] * margins[k] / whole.weights[k]
        for k in range(whole.n, whole.size):
            if self.place[k] < 0:
                total += (whole.y[k] - whole.centre_y[k]) ** 2 / whole.penalties[k]
        return total / (self.sub.distance() + 1e-300)


def find_margins(Subproblem sub):
    """How safely each constraint may be left out, which is not at all unless it is positive.

    That is a variable's reduced cost, signed for its bound, or a row's slack relative to its terms.
    """
    array = np.empty(sub.size)
    cdef double* margins = doubles_of(array)
    cdef Matrix matrix = sub.program.matrix
    cdef double terms
    cdef int n = sub.n, k, p
    copy(n, sub.program.cost, margins)
    matrix.add_transposed(1, sub.y + n, margins)
    for k in range(n):
        margins[k] = INFINITY if sub.equality[k] else -sub.side[k] * margins[k]
    for k in range(n, sub.size):
        margins[k] = 0
        if not sub.side[k]:
            terms = 1e-300
            for p in range(matrix.start[k - n], matrix.start[k - n + 1]):
                terms += fabs(matrix.value[p] * sub.x[matrix.index[p]])
            margins[k] = min(-sub.above[k], sub.below[k]) / terms
    return array


cdef inline void _copy_constraint(Subproblem source, int k, Subproblem target, int to) noexcept:
    target.above[to], target.below[to] = source.above[k], source.below[k]
    target.y[to], target.gap[to], target.side[to] = source.y[k], source.gap[k], source.side[k]


cdef inline void _identify(Subproblem sub, int k) noexcept:
    sub.side[k] = ((sub.above[k] > 0) - (sub.below[k] < 0)) | -sub.equality[k]
    sub.gap[k] = sub.above[k] if sub.side[k] > 0 else sub.below[k] if sub.side[k] < 0 else 0
    sub.y[k] = sub.penalties[k] * sub.gap[k]


cdef Matrix _select(Part part, const unsigned char* chosen):
    """Number the members, and return their matrix."""
    cdef Matrix whole = part.whole.program.matrix
    cdef Matrix matrix = allocate_matrix(whole.rows, 0, whole.start[whole.rows])
    cdef int n = whole.columns, entries = 0, k, p
    matrix.rows = 0
    for k in range(n + whole.rows):
        part.place[k] = -1
        if not chosen[k]:
            continue
        if k < n:
            matrix.columns += 1
        else:
            for p in range(whole.start[k - n], whole.start[k - n + 1]):
                matrix.index[entries] = part.place[whole.index[p]]
                matrix.value[entries] = whole.value[p]
                entries += chosen[whole.index[p]]
            if entries == matrix.start[matrix.rows]:
                continue
            matrix.rows += 1
            matrix.start[matrix.rows] = entries
        part.place[k] = matrix.columns + matrix.rows - 1
        part.members[part.place[k]] = k
    return matrix


cdef Program _restrict(Part part, Matrix matrix):
    """The rows' bounds only mark the equalities, since `load` brings the distances from them."""
    cdef Program whole = part.whole.program, program = Program.__new__(Program)
    cdef int n = matrix.columns, size = n + matrix.rows, k
    cdef Workspace memory = Workspace()
    program.memory, program.n, program.m = memory, n, matrix.rows
    program.matrix, program.coupling = matrix, allocate_matrix(n, n, 0)
    program.cost, program.diagonal = memory.doubles(n), memory.doubles(n)
    program.start = memory.doubles(n)
    program.bounds = Bounds(memory.doubles(size), memory.doubles(size))
    for k in range(n):
        program.cost[k] = whole.cost[part.members[k]]
    for k in range(size):
        program.bounds.lower[k] = whole.bounds.lower[part.members[k]]
        program.bounds.upper[k] = whole.bounds.upper[part.members[k]]
    return program
