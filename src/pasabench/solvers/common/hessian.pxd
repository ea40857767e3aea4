from pasabench.linalg.matrix cimport Matrix
from pasabench.problems.evaluator cimport Evaluator


cdef class Hessian:
    cdef Evaluator evaluator
    cdef readonly bint constant
    cdef double most_entries
    cdef Py_ssize_t entries
    cdef Matrix triangle
    cdef bint evaluated, is_stored

    # Where products are taken, and what keeps those arrays alive for a Python caller.
    cdef const double* x
    cdef const double* y
    cdef double weight
    cdef object arrays

    # Products.
    cdef int move_to(self, const double* x, const double* y=*, double weight=*) except -1
    cdef int multiply(self, const double* v, double* out) except -1
    cdef double curvature(self, const double* d, double* product) except? -1

    # The lower triangle, for a factorization.
    cdef Py_ssize_t size(self) except -1
    cdef bint fits(self) except -1
    cdef int load_pattern(self) except -1
    cdef int evaluate(self, const double* x, const double* y=*, double weight=*) except -1
    cdef double diagonal(self, Py_ssize_t i) noexcept
