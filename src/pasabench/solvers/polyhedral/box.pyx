"""The simplest feasible set, and the interface of all: projections, faces and error measures."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy

from pasabench.linalg.matrix cimport allocate_matrix
from pasabench.linalg.vector cimport clip, copy, dot, sup_norm
from pasabench.linalg.workspace cimport doubles_of, read_vector
from pasabench.solvers.common.stopping cimport residual_without_rows

import numpy as np


# Nonnegative numbers order like their bits, and unlike theirs, an integers' maximum vectorizes.
cdef inline long long _bits(double value) noexcept:
    cdef long long bits
    memcpy(&bits, &value, sizeof(double))
    return bits


cdef inline double _number(long long bits) noexcept:
    cdef double value
    memcpy(&value, &bits, sizeof(double))
    return value


cdef class Box:
    """The set lower <= x <= upper, with the face that the iterate is on."""

    def __init__(self, lower, upper):
        cdef Py_ssize_t i
        self.n = self.free_count = self.dimension = len(lower)
        self.workspace = Workspace()
        self.lower = self.workspace.doubles(self.n)
        self.upper = self.workspace.doubles(self.n)
        self.free = self.workspace.doubles(self.n)
        self.face_gradient = self.workspace.doubles(self.n)
        read_vector(lower, self.n, self.lower)
        read_vector(upper, self.n, self.upper)
        for i in range(self.n):
            self.free[i] = 1
            self.constrained |= self.lower[i] > -INFINITY or self.upper[i] < INFINITY

    def nearest(self, z):
        """The projection of z, with None, or with the run's outcome if it could not be found."""
        x = np.array(z, dtype=float)
        self.advance(doubles_of(x), 0, self.free, doubles_of(x))
        return x, None

    def multipliers(self):
        """Those of the rows, at the point last measured."""
        return np.empty(0)

    def has_lost_rows(self):
        """Whether the point last measured misses a row by far more than rounding."""
        return False

    cdef int project(
        self, const double* x, double step, const double* d, bint on_face, double* out
    ) except -1:
        """Project x + step d onto the set, or onto its current face; 0 if that fails."""
        cdef Py_ssize_t i
        self.advance(x, step, d, out)
        if on_face:
            for i in range(self.n):
                out[i] = out[i] if self.free[i] else x[i]
        return 1

    cdef void advance(self, const double* x, double step, const double* d, double* out) noexcept:
        """x + step d, with the bounds kept exactly."""
        cdef const double* lower = self.lower
        cdef const double* upper = self.upper
        cdef Py_ssize_t i
        if self.constrained:
            for i in range(self.n):
                out[i] = clip(x[i] + step * d[i], lower[i], upper[i])
        else:
            for i in range(self.n):
                out[i] = x[i] + step * d[i]

    cdef double max_step(self, const double* x, const double* d) noexcept:
        """The step to the boundary, rounded up so that `advance` lands on it."""
        cdef const double* lower = self.lower
        cdef const double* upper = self.upper
        cdef long long least = _bits(INFINITY)
        cdef double below, above, ratio
        cdef Py_ssize_t i
        if not self.constrained:
            return INFINITY
        for i in range(self.n):
            below, above = lower[i] - x[i], upper[i] - x[i]
            ratio = fabs((above if d[i] > 0 else below) / d[i])
            least = min(least, _bits(ratio if d[i] != 0 else INFINITY))
        return _number(least) * (1 + 4 * DBL_EPSILON)

    cdef int locate(self, const double* x, bint keep_face) except -1:
        """Take the face of x and tell whether it is new. `keep_face` releases no constraint."""
        cdef const double* lower = self.lower
        cdef const double* upper = self.upper
        cdef double* free = self.free
        cdef Py_ssize_t i, changes = 0, count = 0
        cdef double inside
        if not self.constrained:
            return False
        for i in range(self.n):
            inside = 1.0 if (lower[i] < x[i]) & (x[i] < upper[i]) else 0.0
            changes += inside != free[i]
            count += inside != 0
            free[i] = inside
        self.free_count = self.dimension = count
        return changes > 0

    cdef int project_onto_face(self, const double* v, double* out) except -1:
        """The part of the direction v that is parallel to the face."""
        cdef const double* free = self.free
        cdef Py_ssize_t i
        if self.free_count == self.n:
            copy(self.n, v, out)
        else:
            for i in range(self.n):
                out[i] = free[i] * v[i]
        return 0

    cdef bint is_active_row(self, Py_ssize_t i) noexcept:
        return False

    cdef Matrix unit_rows(self):
        """The rows, each scaled to about unit length."""
        return allocate_matrix(0, self.n, 0)

    cdef int measure(self, const double* x, const double* g, double theta) except -1:
        """Measure stationarity. E may be an estimate while e >= theta E."""
        self.project_onto_face(g, self.face_gradient)
        self.local_error = self.norm(self.face_gradient)
        if self.constrained or self.euclidean:
            self.measure_bounds(x, g)
        else:
            self.global_error, self.residual = self.local_error, min(self.local_error, 1.0)
        return 0

    cdef double norm(self, const double* v) noexcept:
        return sqrt(dot(self.n, v, v)) if self.euclidean else sup_norm(self.n, v)

    cdef void measure_bounds(self, const double* x, const double* g) noexcept:
        """E and the residual, as if the bounds were the only constraints."""
        cdef const double* lower = self.lower
        cdef const double* upper = self.upper
        cdef long long error = 0, residual = 0
        cdef double size, below, above, room
        cdef Py_ssize_t i
        for i in range(self.n):
            size, below, above = fabs(g[i]), x[i] - lower[i], upper[i] - x[i]
            room = below if g[i] > 0 else above
            error = max(error, _bits(min(size, room)))
            residual = max(residual, _bits(residual_without_rows(size, room)))
        self.global_error, self.residual = _number(error), _number(residual)
        if self.euclidean:
            self.global_error = _projected_length(self, x, g)

    cdef bint restore(self, double* x, double tol) except -1:
        """Move x back if rounding has carried it off its face, and tell whether it had."""
        return False

    cdef bint has_undecided(self, const double* x, const double* g) noexcept:
        """Whether the undecided set U(x) of the point last measured has an element."""
        cdef double room
        cdef Py_ssize_t i
        for i in range(self.n):
            room = x[i] - self.lower[i] if g[i] > 0 else self.upper[i] - x[i]
            if is_undecided(fabs(g[i]) - room, room, self.global_error):
                return True
        return False


cdef double _projected_length(Box box, const double* x, const double* g) noexcept:
    """|P(x - g) - x| in the Euclidean norm."""
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(box.n):
        total += clip(-g[i], box.lower[i] - x[i], box.upper[i] - x[i]) ** 2
    return sqrt(total)
