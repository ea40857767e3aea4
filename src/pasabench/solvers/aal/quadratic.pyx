"""A bound-constrained quadratic that is known by its products, and its projected gradient path."""

from libc.math cimport INFINITY

from pasabench.linalg.vector cimport clip, dot, scale, zero
from pasabench.linalg.workspace cimport Workspace, to_array

cdef double SHORTEST_STEP = 1e-100


cdef class Step:
    """A step s and its decrease q(0) - q(s)."""

    def __init__(self, Py_ssize_t size):
        self.memory, self.size = Workspace(), size
        self.s = self.memory.doubles(size)

    def to_array(self):
        return to_array(self.size, self.s)


cdef class Quadratic:
    """Problem (3.1): minimize q(s) = gradient's + s'Gs / 2 with lower <= s <= upper, 0 feasible."""

    def __init__(self, Py_ssize_t size):
        self.memory, self.size = Workspace(), size
        self.gradient = self.memory.doubles(size)
        self.lower = self.memory.doubles(size)
        self.upper = self.memory.doubles(size)

    def dimension(self):
        """The most steps that preconditioned CG needs on a face, in exact arithmetic."""
        return self.size

    def to_arrays(self):
        return (
            to_array(self.size, self.gradient),
            to_array(self.size, self.lower),
            to_array(self.size, self.upper),
        )

    cdef int multiply(self, const double* v, double* out) except -1:
        raise NotImplementedError

    cdef bint is_truncated(self, const double* s) noexcept:
        return False

    cdef void select_face(self, const double* free) noexcept:
        pass

    cdef void precondition(self, const double* free, const double* r, double* out) noexcept:
        """The projection (3.6)."""
        cdef Py_ssize_t j
        for j in range(self.size):
            out[j] = free[j] * r[j]


cdef class GradientPath(Step):
    """The step P[-alpha gradient]. Up to the first breakpoint, one product serves every alpha."""

    def __init__(self, Quadratic quadratic):
        Step.__init__(self, quadratic.size)
        self.quadratic = quadratic
        self.direction = self.memory.doubles(self.size)
        self.direction_product = self.memory.doubles(self.size)
        self.product = self.memory.doubles(self.size)

    cdef void start(self, const double* lower, const double* upper) noexcept:
        cdef Py_ssize_t j
        cdef double d, t
        self.lower, self.upper = lower, upper
        self.first_break, self.last_break = INFINITY, 0
        self.has_direction_product = False
        for j in range(self.size):
            d = -self.quadratic.gradient[j]
            t = breakpoint(0, d, lower[j], upper[j]) if d != 0 else 0
            self.direction[j] = d if t > 0 else 0
            if t > 0:
                self.first_break = min(self.first_break, t)
                self.last_break = max(self.last_break, t)

    cdef void move(self, double alpha) noexcept:
        """Set `s` and its `slope`, gradient's."""
        cdef Py_ssize_t j
        self.alpha = alpha
        for j in range(self.size):
            self.s[j] = clip(alpha * self.direction[j], self.lower[j], self.upper[j])
        self.slope = dot(self.size, self.quadratic.gradient, self.s)

    cdef int evaluate(self) except -1:
        """Set `product`, Gs, and `decrease`."""
        if self.slope == 0:
            zero(self.size, self.product)
        elif self.alpha > self.first_break:
            self.quadratic.multiply(self.s, self.product)
        else:
            if not self.has_direction_product:
                self.quadratic.multiply(self.direction, self.direction_product)
                self.has_direction_product = True
            scale(self.size, self.alpha, self.direction_product, self.product)
        self.decrease = -self.slope - 0.5 * dot(self.size, self.s, self.product)
        return 0

    cdef bint decreases_by(self, double fraction) except -1:
        """The sufficient decrease of (2.13), (2.17) and (3.3)."""
        self.evaluate()
        return INFINITY > self.decrease >= -fraction * self.slope

    cdef int backtrack(self, double factor, double fraction) except -1:
        """Shorten the step until it decreases q enough; if none does, as with NaN, it is zero."""
        while not self.decreases_by(fraction):
            if self.alpha < SHORTEST_STEP:
                zero(self.size, self.s)
                self.slope = 0
                return self.evaluate()
            self.move(factor * self.alpha)
        return 0
