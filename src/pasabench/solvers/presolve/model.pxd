from libc.math cimport INFINITY, fabs

from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.workspace cimport Workspace


cdef struct Entry:
    # Linked to its neighbours in its row and its column. Entry 0 ends every list.
    int row, column
    int left, right, up, down
    double value


cdef struct Extreme:
    # The least or the greatest value of a row within the variables' bounds.
    double finite  # the sum of the finite terms
    int infinite  # how many others there are


cdef struct Line:
    # A column with its variable's bounds, or a row with its own.
    double lower, upper
    int first, length
    signed char is_removed, is_queued


cdef class Model:
    # A program that shrinks. Lines are numbered together: the n columns, then the rows.
    cdef Workspace memory
    cdef readonly int n, size, nonzeros, remaining
    cdef Line* lines
    cdef Entry* entries
    cdef int unused, spare  # a list of free entries, and its length
    cdef Extreme* least  # of each row, by its line
    cdef Extreme* greatest
    cdef double constant
    cdef double* cost
    cdef double* diagonal
    cdef double* start
    cdef Matrix coupling  # both strict triangles of H, with the removed columns
    cdef int* neighbours  # how many remaining columns H couples with each
    cdef int* queue  # a ring of the lines that changed since they were last examined
    cdef int queue_head, queued
    cdef readonly bint is_doubtful  # it may have no solution

    cdef void enqueue(self, int k) noexcept
    cdef int dequeue(self) noexcept
    cdef void add_to_entry(self, int i, int j, double change) noexcept
    cdef void remove_entry(self, int p) noexcept
    cdef void remove_row(self, int i) noexcept
    cdef void remove_column(self, int j, double value) noexcept
    cdef void set_bounds(self, int j, double lower, double upper) noexcept
    cdef void sum_extremes(self, int i) noexcept


cdef inline double cancelled_sum(double a, double b) noexcept:
    """a + b, or zero if only rounding is left of it."""
    return 0 if fabs(a + b) < 1e-13 * fabs(a) else a + b


cdef inline bint is_moderate(double term) noexcept:
    """A larger term counts as infinite in a row's extremes, since it would swamp the others."""
    return fabs(term) < 1e8


cdef inline double least_term(double entry, const Line* column) noexcept:
    return entry * (column.lower if entry > 0 else column.upper)


cdef inline double greatest_term(double entry, const Line* column) noexcept:
    return entry * (column.upper if entry > 0 else column.lower)


cdef inline bint is_equality(const Line* line) noexcept:
    return line.lower == line.upper


cdef inline bint is_free(const Line* line) noexcept:
    return line.lower == -INFINITY and line.upper == INFINITY
