ctypedef struct Rows:
    const int* starts
    const int* columns


cdef class HessianAssembly:
    cdef int n
    cdef Rows elements, gradients, groups_of, pattern
    cdef const int* places
    cdef double* row
    cdef list arrays

    cdef const int* hold(self, array) except? NULL
    cdef Rows hold_rows(self, starts, columns) except *
    cdef int list_row(self, int i, int* seen, int* out) noexcept
    cdef int assemble(
        self, const double* elements, const double* gradients, const double* curvatures, double* out
    ) except -1
