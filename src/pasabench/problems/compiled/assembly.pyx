"""The lower triangle of S + D' diag(curvatures) D, row by row as in Gustavson (1978).

S holds the elements' second derivatives, and D the gradients of the nonlinear groups' arguments.
"""

from cpython.exc cimport PyErr_CheckSignals

from pasabench.linalg.vector cimport axpy

import numpy as np
import psutil
from scipy import sparse

cdef enum:
    BYTES_PER_ENTRY = 13  # An index, a value, and a flag while sorting


def require_room(entries):
    if entries > min(psutil.virtual_memory().available // BYTES_PER_ENTRY, np.iinfo(np.int32).max):
        raise MemoryError(
            f"the Hessian has at least {entries:,} entries. Use Hessian products instead."
        )


cdef inline int list_new(const int* columns, int count, int i, int* seen, int* out) noexcept nogil:
    """Copy out the columns not yet seen in row i, and count them."""
    cdef int k, new = 0
    for k in range(count):
        if seen[columns[k]] != i:
            seen[columns[k]] = i
            out[new] = columns[k]
            new += 1
    return new


cdef inline void add_row(
    int count, double factor, const double* values, const int* columns, double* row
) noexcept nogil:
    cdef int k
    if count > 8 and columns[count - 1] - columns[0] == count - 1:
        axpy(count, factor, values, row + columns[0])
        return
    for k in range(count):
        row[columns[k]] += factor * values[k]


cdef class HessianAssembly:
    def __init__(self, element_pattern, gradient_pattern):
        starts, columns = gradient_pattern
        self.n = len(element_pattern[0]) - 1
        by_column = sparse.csr_array(
            (np.arange(len(columns), dtype=np.int32), columns, starts),
            shape=(len(starts) - 1, self.n),
        ).tocsc()
        self.arrays = [np.zeros(self.n)]
        self.row = <double*> <size_t> self.arrays[0].ctypes.data
        self.elements = self.hold_rows(element_pattern[0], element_pattern[1])
        self.gradients = self.hold_rows(starts, columns)
        self.groups_of = self.hold_rows(by_column.indptr, by_column.indices)
        self.places = self.hold(by_column.data)

    cdef const int* hold(self, array) except? NULL:
        self.arrays.append(np.ascontiguousarray(array, np.int32))
        return <const int*> <size_t> self.arrays[len(self.arrays) - 1].ctypes.data

    cdef Rows hold_rows(self, starts, columns) except *:
        return Rows(self.hold(starts), self.hold(columns))

    cdef int list_row(self, int i, int* seen, int* out) noexcept:
        cdef int k, first = self.elements.starts[i]
        cdef int count = list_new(
            self.elements.columns + first, self.elements.starts[i + 1] - first, i, seen, out
        )
        for k in range(self.groups_of.starts[i], self.groups_of.starts[i + 1]):
            if count == i + 1:
                break
            first = self.gradients.starts[self.groups_of.columns[k]]
            count += list_new(
                self.gradients.columns + first, self.places[k] + 1 - first, i, seen, out + count
            )
        return count

    def row_lengths(self):
        lengths, scratch = np.empty(self.n, np.int32), np.full(2 * self.n, -1, np.int32)
        cdef int* out = <int*> <size_t> lengths.ctypes.data
        cdef int* seen = <int*> <size_t> scratch.ctypes.data
        cdef int i
        for i in range(self.n):
            PyErr_CheckSignals()
            out[i] = self.list_row(i, seen, seen + self.n)
        return lengths

    def build_pattern(self):
        cdef long long longest = 0
        cdef int group, k
        for k in range(self.groups_of.starts[self.n]):
            group = self.groups_of.columns[k]
            longest = max(longest, self.gradients.starts[group + 1] - self.gradients.starts[group])
        require_room(longest * (longest + 1) // 2)
        starts = np.append(0, np.cumsum(self.row_lengths(), dtype=np.int64))
        require_room(starts[self.n])
        starts, columns = starts.astype(np.int32), np.empty(starts[self.n], np.int32)
        scratch = np.full(self.n, -1, np.int32)
        cdef int* out = <int*> <size_t> columns.ctypes.data
        cdef int* seen = <int*> <size_t> scratch.ctypes.data
        cdef int i
        for i in range(self.n):
            PyErr_CheckSignals()
            out += self.list_row(i, seen, out)
        pattern = sparse.csr_array(
            (np.ones(len(columns), bool), columns, starts), shape=(self.n, self.n)
        )
        pattern.sort_indices()
        self.pattern = self.hold_rows(pattern.indptr, pattern.indices)
        return pattern.indptr, pattern.indices

    cdef int assemble(
        self, const double* elements, const double* gradients, const double* curvatures, double* out
    ) except -1:
        cdef int i, k, group, first, last
        for i in range(self.n):
            for k in range(self.elements.starts[i], self.elements.starts[i + 1]):
                self.row[self.elements.columns[k]] = elements[k]
            for k in range(self.groups_of.starts[i], self.groups_of.starts[i + 1]):
                group, last = self.groups_of.columns[k], self.places[k]
                first = self.gradients.starts[group]
                add_row(
                    last + 1 - first,
                    curvatures[group] * gradients[last],
                    gradients + first,
                    self.gradients.columns + first,
                    self.row,
                )
            for k in range(self.pattern.starts[i], self.pattern.starts[i + 1]):
                out[k] = self.row[self.pattern.columns[k]]
                self.row[self.pattern.columns[k]] = 0
            if i % 256 == 255:
                PyErr_CheckSignals()
        return 0
