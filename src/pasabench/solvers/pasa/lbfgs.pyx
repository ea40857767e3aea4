"""The limited-memory BFGS approximation of an inverse Hessian (Nocedal 1980)."""

from libc.math cimport isfinite

from pasabench.linalg.vector cimport axpy, copy, dot, scale


cdef class InverseHessian:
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
