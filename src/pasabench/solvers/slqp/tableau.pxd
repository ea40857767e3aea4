from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.workspace cimport Workspace


cdef class Tableau:
    cdef Workspace memory
    cdef Matrix matrix
    cdef int n, m
    cdef double* entries
    cdef int* basic  # the member of each row: variable j is j, and row i is n + i
    cdef int* nonbasic  # the member of each column
    cdef signed char* was_basic

    cdef void reset(self) noexcept
    cdef void rebuild(self) noexcept
    cdef int _best_column(self, int i) noexcept
    cdef void exchange(self, int row, int column) noexcept


cdef inline double* row_of(Tableau tableau, int i) noexcept:
    return tableau.entries + <Py_ssize_t> i * tableau.n
