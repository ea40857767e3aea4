from libc.math cimport fabs

from pasabench.linalg.workspace cimport Workspace


cdef class Optimality:
    cdef readonly double primal, dual, complementarity
    cdef Workspace memory
    cdef Py_ssize_t n, m
    cdef object pattern
    cdef const int* indptr
    cdef const int* indices
    cdef double* lower
    cdef double* upper
    cdef double* con_lower
    cdef double* con_upper
    cdef double* z
    cdef double* magnitude

    # The largest of the three residuals, or infinity if an input is not finite. `jacobian` holds
    # the CSR values. Without constraints, `c`, `jacobian` and `y` may be NULL.
    cdef double measure(
        self, const double* x, const double* g, const double* c, const double* jacobian,
        const double* y
    ) noexcept
    # Likewise by the absolute criterion, for an x within its bounds. `reduced` is g + J'y, and
    # `complementarity` becomes the duality gap.
    cdef double measure_absolute(
        self, const double* x, const double* reduced, const double* c, const double* y
    ) noexcept
    cdef void _measure_rows(
        self, const double* x, const double* c, const double* jacobian, const double* y
    ) noexcept
    cdef void _measure_variables(self, const double* x, const double* g) noexcept


cdef class Progress:
    cdef readonly double idle
    cdef double patience, error_factor, gain_share
    cdef double least_error, creep_effort, creep_gain

    cpdef void reset(self) noexcept
    cpdef bint record(self, double error, double gain, double size, double effort=*) noexcept
    cpdef bint has_stalled(self) noexcept


cdef inline double residual_unit(double terms) noexcept:
    """What the residual of a sum is measured against, given the sum of its terms' sizes."""
    return max(1.0, 1e-3 * terms)


cdef inline double residual_without_rows(double g, double room) noexcept:
    """A variable's dual residual where no row has a multiplier. `room` lies downhill of x."""
    return min(fabs(g), 1.0) * min(room, 1.0)


cdef inline double row_gap(double y, double c, double lower, double upper) noexcept:
    """A row's term of the duality gap."""
    return y * ((upper if y > 0 else lower) - c) if y != 0 else 0


cdef inline double bound_offset(double reduced, double x, double lower, double upper) noexcept:
    """x less the bound that its reduced cost points at."""
    return x - (lower if reduced > 0 else upper)
