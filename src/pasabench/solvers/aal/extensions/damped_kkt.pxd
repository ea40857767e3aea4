from pasabench.linalg.matrix cimport Matrix
from pasabench.solvers.aal.subproblem cimport QuadraticModel
from pasabench.solvers.common.face_kkt cimport FaceKkt


cdef class DampedKkt:
    cdef QuadraticModel model
    cdef FaceKkt kkt
    cdef Matrix hessian, rows
    cdef Py_ssize_t size
    cdef double deadline, damping, shift, first_shift, penalty, relaxation
    cdef double accurate_damping  # the least that has lately given accurate solves, over mu
    cdef bint was_raised
    cdef double* metric
    cdef double* row_sums
    cdef double* diagonal  # D
    cdef const double* springs  # S

    cdef int load(self) except -1
    cdef bint factorize(self, const double* springs) except -1
    cdef void relax_shift(self) noexcept
    cdef void stabilize(self) noexcept
    cdef void ease(self, double least) noexcept
    cdef void shorten(self, const double* v, double excess, double* work) noexcept
    cdef double damping_term(self, const double* u, const double* v) noexcept
