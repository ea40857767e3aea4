from pasabench.problems.evaluator cimport Evaluator


cdef class Hessian:
    cdef Evaluator evaluator
    cdef Py_ssize_t n
    cdef readonly bint constant
    cdef bint assembled, known
    cdef const int[::1] indptr, indices
    cdef const double[::1] x, y
    cdef double[::1] values

    cdef const double* _multipliers(self) noexcept
    cdef int multiply(self, const double* v, double* out) except -1
    cdef void _multiply_assembled(self, const double* v, double* out) noexcept
