from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.slqp.merit cimport MeritModel
from pasabench.solvers.slqp.working_set cimport WorkingSet


cdef class ScaledLp:
    cdef MeritModel model
    cdef Workspace memory
    cdef Matrix matrix
    cdef Py_ssize_t n, m
    cdef double unit
    cdef readonly double radius, penalty
    cdef readonly bint has_objective
    cdef double* row_sizes

    # These hold the variables' entries, then the rows'.
    cdef double* cost
    cdef double* lower
    cdef double* upper

    # The vertex, which a simplex method writes; see `set_vertex`.
    cdef double* values
    cdef double* excess
    cdef double* duals
    cdef signed char* nonbasic

    cpdef void set_box(self, double radius) noexcept
    cdef object _multipliers(self)
    cdef WorkingSet _working_set(self, step, bint completed)
    cdef signed char _nonbasic_side(self, Py_ssize_t i) noexcept
    cdef signed char _completed_side(self, Py_ssize_t i) noexcept
