from pasabench.solvers.slqp.curvature cimport Curvature


cdef class Model:
    cdef public double penalty
    cdef readonly Curvature hessian
    cdef readonly object point, weights
    cdef readonly double start_violation
    cdef Py_ssize_t n, m
    cdef const int[::1] indptr, indices
    cdef const double[::1] g, jacobian, step_lower, step_upper, row_lower, row_upper
    cdef const double[::1] row_weights, con_lower, con_upper
    cdef double[::1] curved

    cdef double row_product(self, Py_ssize_t i, const double* d) noexcept
    cdef double row_magnitude(self, Py_ssize_t i, const double* d) noexcept
    cdef void add_row(self, Py_ssize_t i, double factor, double* out) noexcept
    cdef void penalized_gradient(self, const signed char[::1] violated, double* out) noexcept
    cpdef double violation(self, const double[::1] d) noexcept
    cpdef double linear_reduction(self, const double[::1] d) noexcept
    cpdef double curvature(self, const double[::1] d) except? -1
