"""A sparse LDL' factor whose diagonal and set of nodes can change between solves."""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from pasabench.linalg.matrix cimport allocate_matrix, read_matrix
from pasabench.linalg.ldl.ordering cimport Graph
from pasabench.linalg.ldl.analysis cimport analyze
from pasabench.linalg.ldl.updates cimport modify
from pasabench.linalg.vector cimport axpy, copy
from pasabench.linalg.workspace cimport doubles_of, read_vector

import numpy as np

cdef double WORK_MEMORY = 0.9


cdef class LDL(Factor):
    """The factor of a symmetric matrix plus a diagonal, ordered and analyzed once.

    There is no pivoting, so the matrix should be definite or quasi-definite.
    """

    def __init__(self, indptr, indices):
        self.prepare(read_matrix(indptr, indices, None, len(indptr) - 1), 0)

    @property
    def nonzeros(self):
        return self.analysis.nonzeros

    @property
    def flops(self):
        return self.analysis.flops

    def factor(self, values, diagonal=None, active=None):
        entries = np.empty(self.analysis.entries)
        read_vector(values, self.analysis.entries, doubles_of(entries))
        self.set_entries(doubles_of(entries))
        return self.update(diagonal, active)

    def update(self, diagonal=None, active=None):
        shift = np.zeros(self.analysis.size)
        if diagonal is not None:
            shift[:] = diagonal
        if active is not None:
            shift[np.logical_not(active)] = INFINITY
        self.reshift(doubles_of(shift))
        return self.positive - self.singular, self.negative, self.singular

    def solve(self, b, int refinements=0):
        right, x = np.empty(self.analysis.size), np.empty(self.analysis.size)
        read_vector(b, self.analysis.size, doubles_of(right))
        self.substitute(doubles_of(right), doubles_of(x))
        for _ in range(refinements):
            self.refine(doubles_of(right), doubles_of(x))
        return x

    cdef int prepare(self, Matrix triangle, int variables) except -1:
        self.allocate(analyze(triangle, variables))
        self.variables = variables
        self.changed = self.memory.ints(triangle.rows)
        self.correction = self.memory.doubles(triangle.rows)
        self.update_work = 20 + 0.1 * self.analysis.nonzeros
        self.set_entries(triangle.value)
        return 0

    cdef void set_entries(self, const double* values) noexcept:
        cdef Graph* graph = &self.analysis.graph
        cdef int p
        for p in range(graph.start[graph.size]):
            self.links[p] = values[graph.entry[p]]
        self.current = False

    cdef int refactor(self, const double* shift) except -1:
        """Factor the matrix plus diag(shift). A shift of +infinity leaves its node out."""
        cdef int k
        for k in range(self.analysis.size):
            self.shift[k] = shift[self.analysis.order[k]]
        self.current = False
        self.factorize()
        self.age, self.current = 0, True
        return 0

    cdef int reshift(self, const double* shift) except -1:
        """As `refactor`, but modify the nodes that changed where that is less work."""
        cdef int* order = self.analysis.order
        cdef int count = 0, k
        for k in range(self.analysis.size):
            if shift[order[k]] != self.shift[k]:
                self.changed[count] = k
                count += 1
        if self.current and count == 0:
            return 0
        if self.current and not self.singular and count * self.update_work < self.work:
            if _modify_changed(self, shift, count) and not self.singular:
                return 0
        return self.refactor(shift)

    cdef bint has_kkt_inertia(self) noexcept:
        """Whether each variable present has a positive pivot, and each constraint a negative."""
        cdef int* order = self.analysis.order
        cdef int k, present = 0
        for k in range(self.analysis.size):
            present += (order[k] < self.variables) & (self.pivot[k] != 0)
        return not self.singular and self.positive == present

    cdef void refine(self, const double* b, double* x) noexcept:
        """One step of iterative refinement."""
        cdef Graph* graph = &self.analysis.graph
        cdef int* order = self.analysis.order
        cdef double residual
        cdef int k, p
        for k in range(graph.size):
            residual = 0
            if self.shift[k] != INFINITY:
                residual = b[order[k]] - self.shift[k] * x[order[k]]
                for p in range(graph.start[k], graph.start[k + 1]):
                    residual -= self.links[p] * x[order[graph.neighbour[p]]]
            self.correction[order[k]] = residual
        self.substitute(self.correction, self.correction)
        axpy(graph.size, 1, self.correction, x)


cdef bint _modify_changed(LDL ldl, const double* shift, int count) noexcept:
    """Free variables and drop constraints first, so that no pivot passes near zero needlessly.

    Give up, and return False, once that has cost twice as much as a new factor would.
    """
    cdef int c, k, node
    cdef bint early, loosens
    cdef double work, total = 0
    for early in range(1, -1, -1):
        for c in range(count):
            k = ldl.changed[c]
            node = ldl.analysis.order[k]
            loosens = (fabs(shift[node]) < fabs(ldl.shift[k])) == (node < ldl.variables)
            if shift[node] != ldl.shift[k] and (loosens or not early):
                if total > 2 * ldl.work:
                    return False
                work = modify(ldl, k, shift[node])
                ldl.update_work = WORK_MEMORY * ldl.update_work + (1 - WORK_MEMORY) * work
                total += work
    ldl.age += count
    ldl.updates += count
    return True


cdef LDL kkt_factor(Matrix hessian, Matrix constraints):
    """The factor of [H A'; A 0], given one triangle of H or None. Variables are numbered first."""
    cdef int n = constraints.columns, m = constraints.rows, i
    cdef int top = 0 if hessian is None else hessian.start[n], bottom = constraints.start[m]
    cdef Matrix triangle = allocate_matrix(n + m, n + m, <Py_ssize_t> top + bottom)
    if hessian is not None:
        memcpy(triangle.start, hessian.start, (n + 1) * sizeof(int))
        memcpy(triangle.index, hessian.index, top * sizeof(int))
        copy(top, hessian.value, triangle.value)
    for i in range(m + 1):
        triangle.start[n + i] = top + constraints.start[i]
    memcpy(triangle.index + top, constraints.index, bottom * sizeof(int))
    copy(bottom, constraints.value, triangle.value + top)
    cdef LDL ldl = LDL.__new__(LDL)
    ldl.prepare(triangle, n)
    return ldl
