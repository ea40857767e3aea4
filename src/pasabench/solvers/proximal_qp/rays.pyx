"""Certificates: proximal steps diverge along a ray when there is no solution (Rockafellar 1976)."""

from libc.math cimport INFINITY, fabs

from pasabench.linalg.projection.dual cimport certifies_empty
from pasabench.linalg.vector cimport axpy, copy, dot, sup_norm, zero
from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.proximal_qp.program cimport Program
from pasabench.solvers.proximal_qp.subproblem cimport Subproblem

cdef double RAY_TOLERANCE = 1e-12  # how far a ray may turn into a bound, per unit of length
cdef double DIVERGED = 1e22
cdef double SIGNIFICANT = 1e-8  # a slope or a curvature, relative to the size of its terms


def proves_infeasible(Subproblem sub):
    """Whether the rows' multipliers, or their last change, are a Farkas ray."""
    cdef Workspace memory = Workspace()
    cdef Program program = sub.program
    cdef double* ray = memory.doubles(program.m)
    cdef double* image = memory.doubles(program.n)
    cdef double extent = sup_norm(sub.n, sub.x)
    copy(program.m, sub.y + sub.n, ray)
    for _ in range(2):
        zero(program.n, image)
        program.matrix.add_transposed(1, ray, image)
        if certifies_empty(program.matrix, program.bounds, ray, image, extent):
            return True
        axpy(program.m, -1, sub.centre_y + sub.n, ray)
    return False


def has_diverged(Subproblem sub):
    """Under negative curvature, x outruns every penalty, and so its steps are no exact rays."""
    cdef double extent = sup_norm(sub.n, sub.x)
    if extent < DIVERGED:
        return False
    return dot(sub.n, sub.x, sub.curved) < -SIGNIFICANT * extent * sup_norm(sub.n, sub.curved)


def follows_descent_ray(Subproblem sub):
    """Whether the last step can go on for ever, with the objective falling without bound."""
    cdef Workspace memory = Workspace()
    cdef double* ray = memory.doubles(sub.n)
    cdef double* rates = memory.doubles(sub.size)
    copy(sub.n, sub.x, ray)
    axpy(sub.n, -1, sub.centre, ray)
    cdef double leak = RAY_TOLERANCE * sup_norm(sub.n, ray)
    if not (leak > 0 and _recedes(sub.program, ray, 0, sub.n, leak)):
        return False
    sub.program.constraint_values(ray, rates)
    return _recedes(sub.program, rates, sub.n, sub.size, leak) and _descends(sub, ray, rates)


cdef bint _recedes(Program program, const double* rates, int first, int end, double leak) noexcept:
    cdef int k
    for k in range(first, end):
        if rates[k] > leak and program.bounds.upper[k] < INFINITY:
            return False
        if rates[k] < -leak and program.bounds.lower[k] > -INFINITY:
            return False
    return True


cdef bint _descends(Subproblem sub, const double* ray, double* curved) noexcept:
    """Whether the curvature along the ray is negative, or vanishes under a negative slope."""
    cdef Program program = sub.program
    cdef double length = sup_norm(sub.n, ray), terms = 0, stiffness
    cdef bint is_flat = True
    cdef int j
    program.hessian_product(ray, curved)
    for j in range(sub.n):
        stiffness = fabs(program.diagonal[j]) + sub.deficit[j]
        is_flat &= sub.equality[j] or fabs(curved[j]) <= RAY_TOLERANCE * stiffness * length
        terms += fabs(program.cost[j] * ray[j])
    cdef double slope = dot(sub.n, program.cost, ray) + dot(sub.n, sub.centre, curved)
    cdef double curvature = dot(sub.n, ray, curved)
    cdef double rounding = length * sup_norm(sub.n, curved)
    if not is_flat and curvature < -SIGNIFICANT * rounding:
        return True
    # With an indefinite H, a ray can have no curvature although H does not annul it.
    is_flat |= sub.indefinite and fabs(curvature) < RAY_TOLERANCE * rounding
    return is_flat and slope < -SIGNIFICANT * terms - RAY_TOLERANCE * length
