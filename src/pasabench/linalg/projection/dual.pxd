from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.workspace cimport Workspace

cdef enum:
    PROJECTED = 0
    EMPTY = 1
    STALLED = 2
    TIMED_OUT = 3


cdef struct Bounds:
    # Those of the n variables, then those of the m rows.
    double* lower
    double* upper


cdef class DualPoint:
    cdef Workspace memory
    cdef Matrix matrix  # its rows have about unit length
    cdef int n, m
    cdef Bounds bounds
    cdef double* row_scale  # what each of the caller's rows was multiplied by
    cdef double reach  # the least size of x that residuals are measured against
    cdef double* y
    cdef double* unclipped  # z - A'y
    cdef double* x
    cdef signed char* side  # of each variable, then each row: -1 lower, +1 upper, 0 inactive
    cdef double* residual  # Ax - b on the active rows: the dual function's smallest subgradient
    cdef double* row_size  # what a row's residual is measured against

    cdef bint has_point  # whether the polyhedron is known not to be empty

    cdef void start(self, const double* z, double origin) noexcept
    cdef double impose(self) noexcept
    cdef void keep_sides(self) noexcept


cdef bint certifies_empty(
    Matrix matrix, Bounds bounds, const double* ray, const double* image, double extent,
    bint is_verdict=*
) except -1
