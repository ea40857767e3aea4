from pasabench.linalg.breakpoints cimport Heap
from pasabench.linalg.projection.dual cimport DualPoint
from pasabench.linalg.workspace cimport Workspace


cdef class Knapsack:
    cdef Workspace memory
    cdef DualPoint point
    cdef Heap heap
    cdef double* row  # dense
    cdef double* terms
    cdef double* free_row  # zero at the variables on a bound
    cdef double value, size, slope  # a'x, |a|'|x|, and how fast a'x falls as y rises
    cdef long long iterations

    cdef void read_row(self) noexcept
    cdef int solve(self, const double* z, double tol) noexcept
