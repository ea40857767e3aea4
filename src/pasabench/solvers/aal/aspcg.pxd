from pasabench.solvers.aal.slack_form cimport Step
from pasabench.solvers.aal.subproblem cimport CauchyStep, QuadraticModel
from pasabench.solvers.common.projected_cg cimport ProjectedCg

cdef enum:
    CLOCK_INTERVAL = 32  # CG steps between two looks at the clock


cdef class Aspcg(Step):
    cdef QuadraticModel model
    cdef CauchyStep cauchy
    cdef ProjectedCg cg
    cdef double kappa_tol, deadline
    cdef bint follows_negative_curvature
    cdef public Py_ssize_t step_limit
    cdef Py_ssize_t steps_left
    cdef readonly long long iterations
    # False if the last solve was ended by a limit or by negative curvature.
    cdef readonly bint is_complete
    # The gradient of q at s, and the one at 0 that it was computed from.
    cdef double* residual
    cdef double* origin
    cdef double* free  # 0 for a variable in the working set, else 1
    # CG's direction and a projected step, each with its product by G.
    cdef double* d
    cdef double* product
    cdef double* trial
    cdef double* trial_product
    cdef double decrease_at_release

    cdef void start(self) noexcept
    cdef int iterate(self, double enough) except -1
    cdef int _run_cg(self, double enough) except -1
    cdef int _take_cg_step(self) except -1
    cdef bint release_worst(self, double least) noexcept
    cdef void _take_active_set(self) noexcept
    cdef void project(self, const double* v, double* out) noexcept
    cdef double current_decrease(self) noexcept
    cdef void advance(self, double alpha) noexcept
    cdef void advance_to_bound(self, double alpha) noexcept
    cdef double projected_change(self, double alpha) except? -1
    cdef void take_projection(self, double alpha) noexcept
    cdef void _move(self, double alpha) noexcept


cdef inline double wrong_multiplier(Aspcg solver, Py_ssize_t j) noexcept:
    """By how much the multiplier of a bound in the working set is negative, against (3.9c)."""
    cdef double r = solver.residual[j]
    if r < 0:
        return -r if solver.s[j] < solver.model.upper[j] else 0
    return r if solver.s[j] > solver.model.lower[j] else 0
