from pasabench.linalg.matrix cimport Matrix
from pasabench.problems.evaluator cimport Evaluator


cdef class Hessian:
    cdef Evaluator evaluator
    cdef bint constant, evaluated
    cdef Py_ssize_t entries
    cdef Matrix triangle

    cdef Py_ssize_t size(self) except -1
    cdef int load_pattern(self) except -1
    cdef int evaluate(self, const double* x, const double* y=*) except -1
    cdef int evaluate_finite(self, const double* x, const double* y) except -1
    cdef double diagonal(self, Py_ssize_t i) noexcept
    cdef void multiply(self, const double* v, double* out) noexcept
