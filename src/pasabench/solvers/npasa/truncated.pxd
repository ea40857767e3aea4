from pasabench.solvers.npasa.direction cimport Direction, Reach
from pasabench.solvers.npasa.lanczos cimport Lanczos


cdef class TruncatedDirection(Direction):
    cdef Lanczos lanczos
    cdef double* residual
    cdef double* preconditioned
    cdef double* conjugate

    cdef bint solve(self, Reach reach, double forcing, Py_ssize_t steps, double* d) except -1
    cdef int precondition(self, const double* v, double* out) except -1
    cdef void extend(self, const double* p, double radius, double* d) noexcept
