"""Weakly active constraints: those that hold at a stationary point with a zero multiplier."""

from pasabench.linalg.vector cimport axpy, copy, sup_norm
from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.npasa.lanczos cimport fill_irregularly

# About the largest multiplier that counts as zero.
cdef double NUDGE = 1e-5


cdef bint step_off_weak_constraints(Iterate point, double* out) except -1:
    """A feasible point near x where only the others are active; False if a projection fails.

    It lies midway between P(x - g + r) and P(x - g - r), for a short r. The gradient holds both on
    the strongly active constraints, and r lifts one of them off each weak one.
    """
    cdef Py_ssize_t n = point.n, i
    cdef Workspace memory = Workspace()
    cdef double* nudge = memory.doubles(n)
    cdef double* d = memory.doubles(n)
    cdef double* other = memory.doubles(n)
    cdef double step = -max(1.0, sup_norm(n, point.x))
    fill_irregularly(n, nudge)
    copy(n, point.g, d)
    axpy(n, NUDGE, nudge, d)
    if not point.region.project(point.x, step, d, False, out):
        return False
    axpy(n, -2 * NUDGE, nudge, d)
    if not point.region.project(point.x, step, d, False, other):
        return False
    for i in range(n):
        out[i] = 0.5 * (out[i] + other[i])
    return True
