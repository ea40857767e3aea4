"""The last directions of conjugate gradients, kept conjugate through changes of the face.

In floating point, CG loses conjugacy and needs many times n steps on a penalty function's
Hessian; Algorithm 7 then starts it afresh at each bound. With the directions kept, a face takes at
most n products and a new bound about one. With room for one direction, this is plain CG.
"""

from libc.math cimport copysign, sqrt

from pasabench.linalg.columns cimport subtract_columns
from pasabench.linalg.vector cimport axpy, copy, dot, scale, zero
from pasabench.linalg.workspace cimport Workspace


cdef class ConjugateDirections:
    """Directions P with P'GP = I, and their products GP."""

    def __init__(self, Py_ssize_t size, Py_ssize_t capacity):
        self.memory, self.size, self.capacity = Workspace(), size, capacity
        self.pairs = self.memory.doubles(2 * size * capacity)
        self.mixture = self.memory.doubles(2 * size)
        self.weights = self.memory.doubles(capacity)

    cdef void add(self, const double* d, const double* product, double curvature) noexcept:
        """When there is no room, replace the newest: CG's recurrence needs no other."""
        self.count = min(self.count + 1, self.capacity)
        cdef double* pair = self.pairs + 2 * self.size * (self.count - 1)
        scale(self.size, 1 / sqrt(curvature), d, pair)
        scale(self.size, 1 / sqrt(curvature), product, pair + self.size)

    cdef void conjugate(self, double* d) noexcept:
        """Make d conjugate to the kept directions, by classical Gram-Schmidt."""
        self._weigh(self.pairs + self.size, d)
        subtract_columns(self.size, self.count, self.pairs, 2 * self.size, self.weights, d)

    cdef void minimize(self, const double* r, double* d, double* product) noexcept:
        """The step -PP'r to the minimizer along the kept directions, and its product."""
        cdef Py_ssize_t width = 2 * self.size
        self._weigh(self.pairs, r)
        zero(width, self.mixture)
        subtract_columns(width, self.count, self.pairs, width, self.weights, self.mixture)
        copy(self.size, self.mixture, d)
        copy(self.size, self.mixture + self.size, product)

    cdef void _weigh(self, const double* columns, const double* v) noexcept:
        """v's inner product with the first or the second half of each pair."""
        cdef Py_ssize_t k
        for k in range(self.count):
            self.weights[k] = dot(self.size, columns + 2 * self.size * k, v)

    cdef void fix(self, Py_ssize_t j) noexcept:
        """Reflect the directions so that the last alone moves variable j, and drop that one."""
        cdef Py_ssize_t k, width = 2 * self.size, last = self.count - 1
        cdef double* u = self.weights
        for k in range(self.count):
            u[k] = self.pairs[width * k + j]
        cdef double norm = sqrt(dot(self.count, u, u))
        if norm > 0:
            scale(self.count, 1 / norm, u, u)
            u[last] += copysign(1, u[last])
            zero(width, self.mixture)
            subtract_columns(width, self.count, self.pairs, width, u, self.mixture)
            for k in range(last):
                axpy(width, u[k] / abs(u[last]), self.mixture, self.pairs + width * k)
            self.count = last
        for k in range(self.count):
            self.pairs[width * k + j] = 0
