from pasabench.linalg.breakpoints cimport Heap
from pasabench.linalg.projection.dual cimport DualPoint
from pasabench.linalg.workspace cimport Workspace


cdef class DualSearch:
    cdef Workspace memory
    cdef DualPoint point
    cdef Heap heap
    cdef double* direction  # of y
    cdef double* image  # A'direction
    cdef double* due  # each variable's next breakpoint; its other heap items are stale
    cdef signed char* held  # the free variables whose bounds the search ignores
    cdef double step, slope, curvature
    cdef double regularization, damping  # the proximal term's weight, and its curvature
    cdef int crossings, refused

    cdef void aim(self, const double* direction, double regularization) noexcept
    cdef void run(self, bint hold) noexcept
