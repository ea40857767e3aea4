from pasabench.linalg.matrix cimport Matrix
from pasabench.solvers.slqp.curvature cimport Curvature


cdef class Model:
    cdef public double penalty
    cdef readonly Curvature hessian
    cdef readonly object point, weights
    cdef readonly double start_violation
    cdef Py_ssize_t n, m
    cdef object pattern
    cdef Matrix jacobian
    cdef const double[::1] x, g, step_lower, step_upper, row_lower, row_upper
    cdef const double[::1] row_weights, lower, upper, con_lower, con_upper
    cdef double[::1] curved

    cdef Matrix empty_jacobian(self)
    cdef signed char bound_side(self, Py_ssize_t j, double step) noexcept
    cdef double row_magnitude(self, Py_ssize_t i, const double* d) noexcept
    cdef void penalized_gradient(self, const signed char[::1] violated, double* out) noexcept
    cpdef double violation(self, const double[::1] d) noexcept
    cpdef double linear_reduction(self, const double[::1] d) noexcept
    cpdef double curvature(self, const double[::1] d) except? -1
