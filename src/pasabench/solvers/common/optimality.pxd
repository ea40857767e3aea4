cdef class Optimality:
    cdef readonly double primal, dual, complementarity
    cdef Py_ssize_t n, m
    cdef const int[::1] indptr, indices
    cdef const double[::1] lower, upper, con_lower, con_upper
    cdef double[::1] z, magnitude

    # The largest of the three residuals, or infinity if an input is not finite. `jacobian` holds
    # the CSR values. Without constraints, `c`, `jacobian` and `y` may be NULL.
    cdef double measure(
        self, const double* x, const double* g, const double* c, const double* jacobian,
        const double* y
    ) noexcept
    cdef void _measure_rows(
        self, const double* x, const double* c, const double* jacobian, const double* y
    ) noexcept
    cdef void _measure_variables(self, const double* x, const double* g) noexcept
