from pasabench.linalg.workspace cimport Workspace


cdef class InverseHessian:
    cdef Workspace workspace
    cdef Py_ssize_t n, memory, count
    cdef double* steps
    cdef double* changes
    cdef double* curvatures
    cdef double* weights
    cdef double scaling

    cdef void clear(self) noexcept
    cdef void update(self, double step, const double* d, const double* y) noexcept
    cdef void descend(self, const double* g, double* d) noexcept


cdef class Subspace:
    cdef Workspace workspace
    cdef Py_ssize_t n, memory, count
    cdef double* directions
    cdef double* gram
    cdef double* factor
    cdef double* weights

    cdef void add(self, const double* d) noexcept
    cdef void reduce(self, const double* v, double* coordinates) noexcept
    cdef void add_expanded(self, const double* coordinates, double* out) noexcept
    cdef void _factorize(self, Py_ssize_t size) noexcept
