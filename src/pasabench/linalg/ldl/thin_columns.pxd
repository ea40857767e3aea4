from pasabench.linalg.ldl.analysis cimport Analysis
from pasabench.linalg.workspace cimport Workspace


cdef struct Entry:
    int row, column, offset


cdef class Twigs:
    cdef Workspace memory
    cdef Entry* entries
    cdef Py_ssize_t count
    cdef int* trunk  # the other supernodes, in order
    cdef int trunk_count
    cdef bint is_listed

    cdef int separate(self, Analysis analysis) except -1
    cdef void forward(self, const double* lower, double* x) noexcept
    cdef void backward(self, const double* lower, double* x) noexcept
