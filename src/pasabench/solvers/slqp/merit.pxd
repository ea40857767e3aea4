from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.common.hessian cimport Hessian
from pasabench.solvers.slqp.iterate cimport Iterate


cpdef double norm(d) except? -1
cpdef double sup_norm(d) except? -1


cdef class MeritModel:
    cdef public double penalty
    cdef readonly Hessian hessian
    cdef readonly object problem, weights, row_sizes
    cdef readonly Iterate point
    cdef readonly bint rows_are_linear
    cdef readonly double start_violation
    cdef Py_ssize_t n, m
    cdef Workspace memory
    cdef Matrix jacobian
    cdef double* curved

    # These point into `problem`, `weights`, `row_sizes` and `point`.
    cdef const double* lower
    cdef const double* upper
    cdef const double* con_lower
    cdef const double* con_upper
    cdef const double* row_weights
    cdef double* sizes
    cdef const double* x
    cdef const double* c
    cdef const double* g
    cdef const double* step_lower
    cdef const double* step_upper
    cdef const double* row_lower
    cdef const double* row_upper

    cpdef bint has_slope(self) noexcept
    cpdef double true_violation(self, values) except? -1
    cpdef double rounding_error(self) noexcept
    cpdef double violation(self, step) except? -1
    cpdef double reduction(self, step) except? -1
    cdef object displace_by(self, const double* d)
    cdef object displace_from(self, x, double* move)
    cdef double steepest_row(self, const signed char* chosen) noexcept
    cdef double penalty_for(self, const double* y) noexcept
    cdef double violation_at(self, const double* d) noexcept
    cdef double linear_reduction_at(self, const double* d) noexcept
    cdef double reduction_at(self, const double* d) except? -1
    cdef Matrix empty_jacobian(self)
    cdef signed char bound_side(self, Py_ssize_t j, double step) noexcept
    cdef double row_magnitude(self, Py_ssize_t i, const double* d) noexcept
    cdef void penalized_gradient(self, const signed char* violated, double* out) noexcept
