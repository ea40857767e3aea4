"""The span of the last few search directions.

Its orthonormal basis Z = S R^-1 is never formed: S holds the directions and R'R = S'S
(Hager and Zhang 2013, SIAM J. Optim. 23, section 5).
"""

from libc.math cimport sqrt

from pasabench.linalg.vector cimport axpy, dot, scale, zero

# A unit direction whose squared distance from the others' span is smaller adds nothing to it.
cdef double DEPENDENT = 1e-11


cdef class Subspace:
    """Coordinates are vectors of `memory` entries, zero where there is no basis vector."""

    def __init__(self, Py_ssize_t n, Py_ssize_t memory):
        self.n, self.memory = n, memory
        self.workspace = Workspace()
        self.directions = self.workspace.doubles(n * memory)
        self.gram = self.workspace.doubles(memory * memory)
        self.factor = self.workspace.doubles(memory * memory)
        self.weights = self.workspace.doubles(memory)

    cdef void add(self, const double* d) noexcept:
        """Store d, in place of the oldest direction when the memory is full."""
        cdef Py_ssize_t n = self.n, memory = self.memory, slot = self.count % memory, k
        cdef double* stored = self.directions + slot * n
        scale(n, 1 / sqrt(dot(n, d, d)), d, stored)
        self.count += 1
        for k in range(min(self.count, memory)):
            self.gram[slot * memory + k] = dot(n, stored, self.directions + k * n)
            self.gram[k * memory + slot] = self.gram[slot * memory + k]
        self._factorize(min(self.count, memory))

    cdef void _factorize(self, Py_ssize_t size) noexcept:
        """R' by rows, with the reciprocals on its diagonal and 0 for a dependent direction."""
        cdef Py_ssize_t i, j
        cdef double* row
        cdef double* above
        cdef double pivot
        for i in range(size):
            row = self.factor + i * self.memory
            for j in range(i):
                above = self.factor + j * self.memory
                row[j] = (self.gram[i * self.memory + j] - dot(j, row, above)) * above[j]
            pivot = self.gram[i * self.memory + i] - dot(i, row, row)
            row[i] = 1 / sqrt(pivot) if pivot > DEPENDENT else 0

    cdef void reduce(self, const double* v, double* coordinates) noexcept:
        """coordinates = Z'v."""
        cdef Py_ssize_t i
        cdef const double* row
        cdef double overlap
        zero(self.memory, coordinates)
        for i in range(min(self.count, self.memory)):
            row = self.factor + i * self.memory
            overlap = dot(self.n, self.directions + i * self.n, v)
            coordinates[i] = (overlap - dot(i, row, coordinates)) * row[i]

    cdef void add_expanded(self, const double* coordinates, double* out) noexcept:
        """out += Z coordinates."""
        cdef Py_ssize_t i
        cdef const double* row
        cdef double weight
        scale(self.memory, 1, coordinates, self.weights)
        for i in reversed(range(min(self.count, self.memory))):
            row = self.factor + i * self.memory
            weight = self.weights[i] * row[i]
            axpy(i, -weight, row, self.weights)
            axpy(self.n, weight, self.directions + i * self.n, out)
