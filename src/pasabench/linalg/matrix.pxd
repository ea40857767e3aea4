from pasabench.linalg.workspace cimport Workspace


cdef class Matrix:
    cdef Workspace memory
    cdef readonly int rows, columns
    cdef int* start
    cdef int* index
    cdef double* value

    cdef void multiply(self, const double* x, double* out) noexcept
    cdef void add_transposed(self, double weight, const double* y, double* out) noexcept
    cdef void add_symmetric(self, const double* x, double* out) noexcept
    cdef void rescale(self, const double* row_factors, const double* column_factors) noexcept


cdef Matrix allocate_matrix(int rows, int columns, Py_ssize_t entries)
cdef Matrix read_matrix(object indptr, object indices, object values, int columns)


cdef inline double row_dot(Matrix matrix, int i, const double* x) noexcept:
    cdef double total = 0
    cdef int p
    for p in range(matrix.start[i], matrix.start[i + 1]):
        total += matrix.value[p] * x[matrix.index[p]]
    return total


cdef inline void add_row(Matrix matrix, int i, double weight, double* out) noexcept:
    cdef int p
    for p in range(matrix.start[i], matrix.start[i + 1]):
        out[matrix.index[p]] += weight * matrix.value[p]
