from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.npasa.model cimport Model

# out = a symmetric operator on the face, applied to v.
ctypedef int (*Operator)(object owner, const double* v, double* out) except -1


cdef class Lanczos:
    cdef Model model
    cdef Workspace workspace
    cdef Py_ssize_t n
    cdef int most_steps, count
    cdef double* vectors
    cdef double* values  # the tridiagonal matrix's diagonal, and then its eigenvalues
    cdef double* beside
    cdef double* rotation
    cdef double* work

    cdef int run(self, Operator operator, object owner) except -1
    cdef void ritz_vector(self, int k, double* out) noexcept
    cdef int _tridiagonalize(self, Operator operator, object owner) except -1


cdef void fill_irregularly(Py_ssize_t n, double* out) noexcept
