"""Conjugate gradients on a face, truncated at a sphere (Steihaug 1983).

Only the projected residual is kept, which stops rounding errors from building up off the face
(Gould, Hribar and Nocedal 2001). The user sets the operators, and passes their `owner` to each
call, so that the two need not refer to each other.
"""

from pasabench.linalg.vector cimport axpy, dot, step_to_sphere, sup_norm, zero
from pasabench.linalg.workspace cimport is_overdue


cdef class ProjectedCg:
    def __init__(self, Py_ssize_t n, double deadline):
        self.workspace, self.n, self.deadline = Workspace(), n, deadline
        self.residual, self.preconditioned = self.workspace.doubles(n), self.workspace.doubles(n)
        self.direction, self.product = self.workspace.doubles(n), self.workspace.doubles(n)

    cdef int run(self, object owner, CgLimits limits, double* d) except -1:
        """Improve d, whose projected gradient is in `residual`, and return a `CgEnding`.

        After negative curvature or at the sphere, d is the last iterate, which `extend` can move.
        """
        cdef double curvature
        self.restart()
        for _ in range(limits.steps):
            self.conjugate(owner)
            if not self.square > limits.square:
                return SOLVED
            self.iterations += 1
            self.multiply(owner, self.direction, self.product)
            curvature = dot(self.n, self.direction, self.product)
            if curvature < 0:
                return NEGATIVE_CURVATURE
            if not _stays_within(self.n, d, self.square / curvature, self.direction, limits.radius):
                return LEFT_REGION
            self.advance(owner, self.square / curvature, d)
            if limits.error > 0 and sup_norm(self.n, self.residual) <= limits.error:
                return SOLVED
            if is_overdue(self.deadline):
                return SOLVED
        return OUT_OF_STEPS

    cdef void restart(self) noexcept:
        """Make the next direction that of steepest descent."""
        zero(self.n, self.direction)
        self.square = 1

    cdef int conjugate(self, object owner) except -1:
        """Find the next direction."""
        cdef double* z = self.residual
        cdef double* p = self.direction
        cdef Py_ssize_t j
        if self.precondition != NULL:
            z = self.preconditioned
            self.precondition(owner, self.residual, z)
        cdef double square = dot(self.n, self.residual, z), beta = square / self.square
        self.square = square
        for j in range(self.n):
            p[j] = beta * p[j] - z[j]
        return 0

    cdef int advance(self, object owner, double length, double* d) except -1:
        """Move d along the direction, whose product must be at hand."""
        axpy(self.n, length, self.direction, d)
        axpy(self.n, length, self.product, self.residual)
        return self.project(owner, self.residual, self.residual)

    cdef void extend(self, double radius, double* d) noexcept:
        """Move d along the direction until it is this long, unless it is longer."""
        cdef const double* p = self.direction
        if dot(self.n, d, d) < radius * radius and dot(self.n, p, p) > 0:
            axpy(self.n, step_to_sphere(self.n, d, p, radius), p, d)


cdef inline bint _stays_within(
    Py_ssize_t n, const double* d, double step, const double* p, double radius
) noexcept:
    return dot(n, d, d) + step * (2 * dot(n, d, p) + step * dot(n, p, p)) <= radius * radius
