from pasabench.linalg.workspace cimport Workspace


cdef class Step:
    cdef Workspace memory
    cdef Py_ssize_t size
    cdef double* s
    cdef readonly double decrease


cdef class Quadratic:
    cdef Workspace memory
    cdef readonly Py_ssize_t size
    cdef double* gradient
    cdef double* lower
    cdef double* upper

    cdef int multiply(self, const double* v, double* out) except -1
    # Whether s has met an artificial bound, so that an exact solution is worth little.
    cdef bint is_truncated(self, const double* s) noexcept
    # `free` is 1 for the variables of the face and 0 for the others, where `out` must be 0.
    cdef void select_face(self, const double* free) noexcept
    cdef void precondition(self, const double* free, const double* r, double* out) noexcept


cdef class GradientPath(Step):
    cdef Quadratic quadratic
    cdef const double* lower
    cdef const double* upper
    cdef double* direction
    cdef double* direction_product
    cdef double* product
    cdef double alpha, slope, first_break, last_break
    cdef bint has_direction_product

    cdef void start(self, const double* lower, const double* upper) noexcept
    cdef void move(self, double alpha) noexcept
    cdef int evaluate(self) except -1
    cdef bint decreases_by(self, double fraction) except -1
    cdef int backtrack(self, double factor, double fraction) except -1


cdef inline double breakpoint(double s, double d, double lower, double upper) noexcept:
    """The t at which s + t d reaches a bound; d is not zero."""
    return ((upper if d > 0 else lower) - s) / d
