from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.aal.slack_form cimport SlackForm, SlackPoint, Step


cdef class Lagrangian:
    cdef Workspace memory
    cdef readonly SlackForm form
    cdef readonly SlackPoint point
    cdef SlackPoint trial
    cdef public double penalty
    cdef bint has_exact_slacks, is_euclidean
    # The multipliers, and their candidate successor, of the scaled problem.
    cdef double* y
    cdef double* estimate
    # What the second-order correction adds to the linearized residual.
    cdef double* correction
    # The share of its distance to a bound that a variable may cover in one step.
    cdef double* approach
    cdef double* rows
    cdef double* columns

    cdef void gradient(self, double penalty, double* out) noexcept
    cdef void unscale(self, const double* y, double* out) noexcept
    cdef void _linearize(self, Step step) noexcept
    cdef double _stationarity(self, const double* y) noexcept
