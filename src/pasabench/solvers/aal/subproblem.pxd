from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.aal.lagrangian cimport Lagrangian
from pasabench.solvers.aal.slack_form cimport Step
from pasabench.solvers.common.hessian cimport Hessian


cdef class QuadraticModel:
    cdef Workspace memory
    cdef Lagrangian lagrangian
    cdef Hessian hessian
    cdef readonly Py_ssize_t size
    cdef readonly double penalty, radius
    cdef readonly bint has_curvature
    cdef bint is_relative
    cdef public bint uses_estimate
    cdef double* gradient
    cdef double* lower
    cdef double* upper
    # The bounds on a step without the trust region, and the region's half-widths per unit radius.
    cdef double* room_below
    cdef double* room_above
    cdef double* reach
    # The Hessian of mu (f + y'c) is the problem's with these weights on f and c.
    cdef readonly double objective_factor
    cdef double* multipliers
    cdef double* rows
    cdef double* columns

    cpdef double length(self, Step step, bint is_euclidean=*) noexcept
    cdef int multiply(self, const double* v, double* out) except -1
    cdef bint is_truncated(self, const double* s) noexcept


cdef class CauchyStep(Step):
    cdef QuadraticModel model
    cdef double gamma, epsilon_r, beta_1, beta_2, mu_pg
    # What Algorithm 2 hands to Algorithm 3: epsilon_k and Gamma_k.
    cdef readonly double epsilon, expansion

    cdef const double* lower
    cdef const double* upper
    cdef double* direction
    cdef double* direction_product
    cdef double* product
    cdef double alpha, slope, first_break, last_break
    cdef double share  # of the slope, that the decrease must reach
    cdef bint has_direction_product

    cpdef search_box(self)
    cdef double _enter_trust_region(self) noexcept
    cdef void _start(self, const double* lower, const double* upper) noexcept
    cdef void _move(self, double alpha) noexcept
    cdef bint _is_sufficient(self) except -1
    cdef int _backtrack(self, double factor) except -1
