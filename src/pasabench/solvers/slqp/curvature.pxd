from pasabench.problems.evaluator cimport Evaluator
from pasabench.solvers.common.hessian cimport Hessian


cdef class Curvature:
    cdef Evaluator evaluator
    cdef Hessian stored  # None where the evaluator multiplies
    cdef Py_ssize_t n
    cdef readonly bint constant
    cdef const double[::1] x, y

    cdef const double* _multipliers(self) noexcept
    cdef int multiply(self, const double* v, double* out) except -1
