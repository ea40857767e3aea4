from pasabench.linalg.workspace cimport Workspace


cdef class ConjugateDirections:
    cdef Workspace memory
    cdef Py_ssize_t size, capacity, count
    # Direction k and its product with G lie side by side, from `pairs + 2 k size`.
    cdef double* pairs
    cdef double* mixture
    cdef double* weights

    cdef void add(self, const double* d, const double* product, double curvature) noexcept
    cdef void conjugate(self, double* d) noexcept
    cdef void minimize(self, const double* r, double* d, double* product) noexcept
    cdef void _weigh(self, const double* columns, const double* v) noexcept
    cdef void fix(self, Py_ssize_t j) noexcept
