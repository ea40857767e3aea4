from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.aal.point cimport Point, SlackForm
from pasabench.solvers.aal.quadratic cimport Step


cdef class Lagrangian:
    cdef Workspace memory
    cdef readonly SlackForm form
    cdef readonly Point point
    cdef Point trial
    cdef public double penalty
    cdef bint has_exact_slacks
    # The multipliers, and their candidate successor, of the scaled problem.
    cdef double* y
    cdef double* estimate
    # What the second-order correction adds to the linearized residual.
    cdef double* correction
    cdef double* rows
    cdef double* columns

    cdef void gradient(self, double penalty, double* out) noexcept
    cdef void unscale(self, const double* y, double* out) noexcept
    cdef void _linearize(self, Step step) noexcept
    cdef double _stationarity(self, const double* y) noexcept
