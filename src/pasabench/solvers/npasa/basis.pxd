from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.polyhedral.box cimport Box


cdef class NullBasis:
    cdef Box region
    cdef Matrix rows
    cdef Workspace workspace
    cdef int size, dimension  # the numbers of free variables and of basis vectors
    cdef int* variables
    cdef int* place  # of each free variable in `variables`
    cdef int* pivots
    cdef double* q
    cdef double* reflectors
    cdef double* work
    cdef double* vectors  # NULL for the identity

    cdef bint build(self, int largest_dimension) except -1
    cdef void expand(self, const double* reduced, double* out) noexcept
    cdef void vector(self, int k, double* out) noexcept
    cdef void reduce(self, const double* v, int first, double* out) noexcept
    cdef int _gather_rows(self) noexcept
    cdef int _orthogonalize(self, int count) noexcept
