"""An orthonormal basis Z of a small face (Hager and Tarzanagh 2020, formula 7)."""

from libc.math cimport fabs
from scipy.linalg.cython_lapack cimport dgeqp3, dorgqr

from pasabench.linalg.vector cimport axpy, dot, zero

cdef int MOST_VARIABLES = 128, MOST_ROWS = 128
# A row of unit length is dependent when less than this is left of it.
cdef double DEPENDENT = 1e-11
cdef int BLOCK = 36  # LAPACK's workspace, per column


cdef class NullBasis:
    def __init__(self, Box region):
        cdef int size = min(region.n, MOST_VARIABLES)
        cdef int width = max(size, min(region.m + 1, MOST_ROWS + 1))
        self.region, self.rows = region, region.unit_rows()
        self.workspace = Workspace()
        self.variables = self.workspace.ints(size)
        self.place = self.workspace.ints(region.n)
        self.pivots = self.workspace.ints(width)
        self.q = self.workspace.doubles(size * width if region.m else 0)
        self.reflectors = self.workspace.doubles(width)
        self.work = self.workspace.doubles(BLOCK * (width + 1))

    cdef bint build(self, int largest_dimension) except -1:
        """Take the region's present face, unless it is too large."""
        cdef Py_ssize_t j
        if self.region.free_count > MOST_VARIABLES or self.region.dimension > largest_dimension:
            return False
        self.size = 0
        for j in range(self.region.n):
            if self.region.free[j]:
                self.variables[self.size], self.place[j] = j, self.size
                self.size += 1
        cdef int count = self._gather_rows()
        if count > MOST_ROWS:
            return False
        cdef int rank = self._orthogonalize(count) if count else 0
        self.dimension = self.size - rank
        self.vectors = self.q + rank * self.size if rank else NULL
        return self.dimension <= largest_dimension

    cdef int _gather_rows(self) noexcept:
        """Make the active rows that touch a free variable the columns of q, and count them."""
        cdef Matrix rows = self.rows
        cdef int count = 0, i, p
        cdef double* column
        cdef bint touches
        for i in range(rows.rows):
            if count > MOST_ROWS or not self.region.is_active_row(i):
                continue
            column, touches = self.q + count * self.size, False
            zero(self.size, column)
            for p in range(rows.start[i], rows.start[i + 1]):
                if self.region.free[rows.index[p]]:
                    column[self.place[rows.index[p]]] += rows.value[p]
                    touches = True
            count += touches
        return count

    cdef int _orthogonalize(self, int count) noexcept:
        """Replace q by the Q of its pivoted QR factorization, and return its rank."""
        cdef int size = self.size, rank = 0, room = BLOCK * (max(size, count) + 1), info, k
        for k in range(count):
            self.pivots[k] = 0
        dgeqp3(&size, &count, self.q, &size, self.pivots, self.reflectors, self.work, &room, &info)
        while rank < min(size, count) and fabs(self.q[rank * (size + 1)]) > DEPENDENT:
            rank += 1
        if rank < size:
            dorgqr(&size, &size, &rank, self.q, &size, self.reflectors, self.work, &room, &info)
        return rank

    cdef void expand(self, const double* reduced, double* out) noexcept:
        """out = Z reduced."""
        cdef const double* values = reduced
        cdef int k
        if self.vectors != NULL:
            values = self.work
            zero(self.size, self.work)
            for k in range(self.dimension):
                axpy(self.size, reduced[k], self.vectors + k * self.size, self.work)
        zero(self.region.n, out)
        for k in range(self.size):
            out[self.variables[k]] = values[k]

    cdef void vector(self, int k, double* out) noexcept:
        """Column k of Z."""
        cdef int j
        zero(self.region.n, out)
        if self.vectors == NULL:
            out[self.variables[k]] = 1
            return
        for j in range(self.size):
            out[self.variables[j]] = self.vectors[k * self.size + j]

    cdef void reduce(self, const double* v, int first, double* out) noexcept:
        """The entries of Z'v from `first` on."""
        cdef int k
        for k in range(self.size):
            self.work[k] = v[self.variables[k]]
        for k in range(first, self.dimension):
            if self.vectors == NULL:
                out[k] = self.work[k]
            else:
                out[k] = dot(self.size, self.vectors + k * self.size, self.work)
