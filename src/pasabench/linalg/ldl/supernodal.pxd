from pasabench.linalg.ldl.analysis cimport Analysis, Supernode
from pasabench.linalg.ldl.thin_columns cimport Twigs
from pasabench.linalg.workspace cimport Workspace


cdef class Factor:
    cdef Workspace memory
    cdef Analysis analysis
    cdef Twigs twigs
    cdef readonly long long factorizations
    cdef long long solves
    cdef int positive, negative, singular  # the inertia
    cdef double work  # of the last factorization, in sparse multiply-adds

    # Indexed by position in the elimination order. A node that is left out has an infinite
    # shift, a zero pivot, and zeros in its row and column of L.
    cdef double* links  # the matrix's entries, beside the graph's lists
    cdef double* shift  # added to the diagonal
    cdef double* lower
    cdef double* pivot
    cdef double* reciprocal
    cdef double* vector  # all zero between calls
    cdef double* dense
    cdef double* product
    cdef int* place

    cdef int allocate(self, Analysis analysis) except -1
    cdef int factorize(self) except -1
    cdef void set_pivot(self, int k, double value) noexcept
    cdef void substitute(self, const double* b, double* x) noexcept


cdef inline double* column_of(Factor factor, const Supernode* node, int column) noexcept:
    return factor.lower + node.offset + <Py_ssize_t> column * node.height
