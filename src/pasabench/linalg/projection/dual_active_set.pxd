from pasabench.linalg.projection.dual cimport DualPoint
from pasabench.linalg.projection.dual_search cimport DualSearch
from pasabench.linalg.ldl.factor cimport LDL
from pasabench.linalg.workspace cimport Workspace


cdef class DualActiveSet:
    cdef Workspace memory
    cdef DualPoint point
    cdef DualSearch search
    cdef LDL factor
    cdef long long iterations
    cdef double least_regularization, regularization
    cdef double easing  # a far larger regularization while the active set is far off, or zero
    cdef int patience  # the short steps in a row after which easing begins, or zero once it has
    cdef double* shift
    cdef double* solution

    cdef int factor_sides(self, const signed char* side) except -1
    cdef int maximize(self, double tol, double deadline) except -1
