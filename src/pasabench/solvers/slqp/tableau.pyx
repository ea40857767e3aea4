"""A dense simplex tableau of the variables d and the rows Ad: basic = entries * nonbasic."""

from libc.math cimport fabs
from libc.string cimport memset

from pasabench.linalg.matrix cimport add_row
from pasabench.linalg.vector cimport axpy, scale, sup_norm, zero

# A rebuild drops a member from the basis rather than pivot on less than this share of a row.
cdef double SMALLEST_PIVOT = 1e-9


cdef class Tableau:
    def __init__(self, Matrix matrix):
        self.matrix, self.n, self.m = matrix, matrix.columns, matrix.rows
        self.memory = Workspace()
        self.entries = self.memory.doubles(<Py_ssize_t> self.m * self.n)
        self.basic, self.nonbasic = self.memory.ints(self.m), self.memory.ints(self.n)
        self.was_basic = self.memory.flags(self.n + self.m)
        self.reset()

    cdef void reset(self) noexcept:
        """Make every row basic."""
        cdef int i, j
        zero(<Py_ssize_t> self.m * self.n, self.entries)
        for j in range(self.n):
            self.nonbasic[j] = j
        for i in range(self.m):
            self.basic[i] = self.n + i
            add_row(self.matrix, i, 1.0, row_of(self, i))

    cdef void rebuild(self) noexcept:
        """Read the matrix again, and keep as much of the basis as is still independent."""
        cdef int i, column
        memset(self.was_basic, 0, self.n + self.m)
        for i in range(self.m):
            self.was_basic[self.basic[i]] = True
        self.reset()
        for i in range(self.m):
            column = -1 if self.was_basic[self.n + i] else self._best_column(i)
            if column >= 0:
                self.exchange(i, column)

    cdef int _best_column(self, int i) noexcept:
        """Row i's largest entry among the variables that have yet to return to the basis, or -1."""
        cdef const double* row = row_of(self, i)
        cdef double largest = SMALLEST_PIVOT * max(1.0, sup_norm(self.n, row))
        cdef int j, best = -1
        for j in range(self.n):
            if self.was_basic[j] and self.nonbasic[j] == j and fabs(row[j]) > largest:
                best, largest = j, fabs(row[j])
        return best

    cdef void exchange(self, int row, int column) noexcept:
        """A Gauss-Jordan step, by which the members of this row and column change places."""
        cdef double* pivot_row = row_of(self, row)
        cdef double* other
        cdef double factor, pivot = pivot_row[column]
        cdef int i
        pivot_row[column] = -1
        scale(self.n, -1 / pivot, pivot_row, pivot_row)
        for i in range(self.m):
            other = row_of(self, i)
            if i != row and other[column] != 0:
                factor, other[column] = other[column], 0
                axpy(self.n, factor, pivot_row, other)
        self.basic[row], self.nonbasic[column] = self.nonbasic[column], self.basic[row]
