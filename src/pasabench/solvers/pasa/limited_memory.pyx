"""What limited-memory CG keeps of its last steps: an inverse Hessian, and their span."""

from libc.math cimport isfinite, sqrt

from pasabench.linalg.vector cimport axpy, copy, dot, scale, zero

# A unit direction whose squared distance from the others' span is smaller adds nothing to it.
cdef double DEPENDENT = 1e-11


cdef class InverseHessian:
    """The L-BFGS approximation (Nocedal 1980)."""

    def __init__(self, Py_ssize_t n, Py_ssize_t memory):
        self.n, self.memory = n, memory
        self.workspace = Workspace()
        self.steps = self.workspace.doubles(n * memory)
        self.changes = self.workspace.doubles(n * memory)
        self.curvatures = self.workspace.doubles(memory)
        self.weights = self.workspace.doubles(memory)
        self.clear()

    cdef void clear(self) noexcept:
        self.count, self.scaling = 0, 1

    cdef void update(self, double step, const double* d, const double* y) noexcept:
        """Add the pair (step d, y) if its curvature is positive."""
        cdef Py_ssize_t n = self.n, slot = self.count % self.memory
        cdef double curvature = step * dot(n, d, y), scaling = curvature / dot(n, y, y)
        if scaling > 0 and isfinite(scaling):
            scale(n, step, d, self.steps + slot * n)
            copy(n, y, self.changes + slot * n)
            self.curvatures[slot], self.scaling = curvature, scaling
            self.count += 1

    cdef void descend(self, const double* g, double* d) noexcept:
        """d = -H g, by the two-loop recursion."""
        cdef Py_ssize_t n = self.n, oldest = max(0, self.count - self.memory), k, slot
        cdef double correction
        scale(n, -1, g, d)
        for k in reversed(range(oldest, self.count)):
            slot = k % self.memory
            self.weights[slot] = dot(n, self.steps + slot * n, d) / self.curvatures[slot]
            axpy(n, -self.weights[slot], self.changes + slot * n, d)
        scale(n, self.scaling, d, d)
        for k in range(oldest, self.count):
            slot = k % self.memory
            correction = dot(n, self.changes + slot * n, d) / self.curvatures[slot]
            axpy(n, self.weights[slot] - correction, self.steps + slot * n, d)


cdef class Subspace:
    """The span of the last directions (Hager and Zhang 2013, SIAM J. Optim. 23, section 5).

    Its orthonormal basis Z = S R^-1 is never formed: S holds the directions and R'R = S'S.
    Coordinates are vectors of `memory` entries, zero where there is no basis vector.
    """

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
