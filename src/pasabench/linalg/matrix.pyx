"""A sparse matrix in compressed rows, for the kernels."""

from libc.string cimport memcpy

from pasabench.linalg.workspace cimport Workspace, ints_of, read_vector

import numpy as np

cdef object _contiguous = np.ascontiguousarray, _int = np.int32


cdef class Matrix:
    cdef void multiply(self, const double* x, double* out) noexcept:
        cdef int i
        for i in range(self.rows):
            out[i] = row_dot(self, i, x)

    cdef void add_transposed(self, double weight, const double* y, double* out) noexcept:
        """out += weight A'y, at the cost of the rows where y is not zero."""
        cdef int i
        for i in range(self.rows):
            if y[i] != 0:
                add_row(self, i, weight * y[i], out)

    cdef void add_symmetric(self, const double* x, double* out) noexcept:
        """out += (A + A')x, where A is the strict triangle of a symmetric matrix."""
        cdef int i, p
        cdef double total, weight
        if self.start[self.rows] == 0:
            return
        for i in range(self.rows):
            total, weight = 0, x[i]
            for p in range(self.start[i], self.start[i + 1]):
                total += self.value[p] * x[self.index[p]]
                out[self.index[p]] += self.value[p] * weight
            out[i] += total

    cdef void rescale(self, const double* row_factors, const double* column_factors) noexcept:
        cdef int i, p
        for i in range(self.rows):
            for p in range(self.start[i], self.start[i + 1]):
                self.value[p] *= row_factors[i] * column_factors[self.index[p]]


cdef Matrix allocate_matrix(int rows, int columns, Py_ssize_t entries):
    cdef Matrix matrix = Matrix.__new__(Matrix)
    if entries >= 2**31:
        raise MemoryError("a sparse matrix holds fewer than 2^31 entries")
    matrix.memory = Workspace()
    matrix.rows, matrix.columns = rows, columns
    matrix.start = matrix.memory.ints(rows + 1)
    matrix.index = matrix.memory.ints(entries)
    matrix.value = matrix.memory.doubles(entries)
    return matrix


cdef Matrix read_matrix(object indptr, object indices, object values, int columns):
    """A checked copy of SciPy's three arrays. Without values, the entries are zero."""
    indptr, indices = _contiguous(indptr, _int), _contiguous(indices, _int)
    cdef int rows = len(indptr) - 1, entries = len(indices)
    cdef Matrix matrix = allocate_matrix(rows, columns, entries)
    memcpy(matrix.start, ints_of(indptr), (rows + 1) * sizeof(int))
    memcpy(matrix.index, ints_of(indices), entries * sizeof(int))
    if rows < 0 or not _is_consistent(matrix, entries):
        raise ValueError(f"indptr and indices describe no matrix with {columns} columns")
    if values is not None:
        read_vector(values, entries, matrix.value)
    return matrix


cdef bint _is_consistent(Matrix matrix, int entries) noexcept:
    cdef bint consistent = matrix.start[0] == 0 and matrix.start[matrix.rows] == entries
    cdef int k
    for k in range(matrix.rows):
        consistent &= matrix.start[k] <= matrix.start[k + 1]
    for k in range(entries):
        consistent &= 0 <= matrix.index[k] < matrix.columns
    return consistent
