from pasabench.solvers.aal.lagrangian cimport Lagrangian
from pasabench.solvers.aal.quadratic cimport Quadratic, Step


cdef class Model(Quadratic):
    cdef Lagrangian lagrangian
    cdef readonly double penalty, radius
    cdef readonly bint has_curvature
    cdef bint is_relative, is_preconditioned
    cdef public bint uses_estimate
    # The bounds on a step without the trust region, and the region's half-widths per unit radius.
    cdef double* room_below
    cdef double* room_above
    cdef double* reach
    # The Hessian of mu (f + y'c) is the problem's with these weights on f and c.
    cdef readonly double objective_factor
    cdef double* multipliers
    cdef double* hessian_row_squares
    cdef double* diagonal
    cdef double spread
    cdef double* rows
    cdef double* columns
    cdef unsigned long long seed

    cpdef double length(self, Step step) noexcept
    cdef int _probe_hessian(self) except -1
