from pasabench.linalg.workspace cimport Workspace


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
