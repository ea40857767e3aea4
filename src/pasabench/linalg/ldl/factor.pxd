from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.ldl.supernodal cimport Factor


cdef class LDL(Factor):
    cdef readonly long long updates
    cdef int variables  # of a KKT matrix: its leading nodes, whose pivots are positive
    cdef int age  # the nodes modified since the last factorization
    cdef bint current  # whether the factor belongs to the present entries
    cdef double update_work  # a running mean over modifications
    cdef int* changed
    cdef double* correction

    cdef int prepare(self, Matrix triangle, int variables) except -1
    cdef void set_entries(self, const double* values) noexcept
    cdef int refactor(self, const double* shift) except -1
    cdef int reshift(self, const double* shift) except -1
    cdef bint has_kkt_inertia(self) noexcept
    cdef void refine(self, const double* b, double* x) noexcept


cdef LDL kkt_factor(Matrix hessian, Matrix constraints)
