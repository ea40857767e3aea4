"""Certificates: proximal steps diverge along a ray when there is no solution (Rockafellar 1976)."""

from libc.math cimport INFINITY, fabs

from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.projection.dual cimport certifies_empty
from pasabench.linalg.vector cimport axpy, copy, dot, sup_norm, zero
from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.proximal_qp.program cimport Program
from pasabench.solvers.proximal_qp.subproblem cimport Subproblem

cdef double RAY_TOLERANCE = 1e-12  # how far a ray may turn into a bound, per unit of length
cdef double DIVERGED = 1e22
cdef double SIGNIFICANT = 1e-8  # a slope or a curvature, relative to the size of its terms
cdef double CANCELLED = 1e-6  # a row's rate that counts as zero, relative to its terms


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
    cdef double rounding = extent * sup_norm(sub.n, sub.curved)
    if not dot(sub.n, sub.x, sub.curved) < -SIGNIFICANT * rounding:
        return False
    return _relative_curvature(sub.program, sub.x) < -RAY_TOLERANCE


def follows_descent_ray(Subproblem sub):
    """Whether the last step can go on for ever, with the objective falling without bound."""
    cdef Workspace memory = Workspace()
    cdef double* ray = memory.doubles(sub.n)
    cdef double* rates = memory.doubles(sub.size)
    cdef int j
    copy(sub.n, sub.x, ray)
    axpy(sub.n, -1, sub.centre, ray)
    cdef double leak = RAY_TOLERANCE * sup_norm(sub.n, ray)
    if not (leak > 0 and _recedes(sub.program, ray, 0, sub.n, leak)):
        return False
    sub.program.constraint_values(ray, rates)
    if not (_recedes(sub.program, rates, sub.n, sub.size, leak) and _descends(sub, ray, rates)):
        return False
    # An entry or a rate may be small because of its units, so the rest must hold term by term.
    for j in range(sub.n):
        ray[j] = ray[j] if fabs(ray[j]) > leak else 0
    return _rows_recede_termwise(sub.program, ray) and _descends_termwise(sub, ray)


cdef bint _recedes(Program program, const double* rates, int first, int end, double leak) noexcept:
    cdef int k
    for k in range(first, end):
        if _meets_bound(program, k, rates[k], leak):
            return False
    return True


cdef inline bint _meets_bound(Program program, int k, double rate, double leak) noexcept:
    if rate > leak:
        return program.bounds.upper[k] < INFINITY
    return rate < -leak and program.bounds.lower[k] > -INFINITY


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


cdef bint _rows_recede_termwise(Program program, const double* ray) noexcept:
    cdef Matrix matrix = program.matrix
    cdef double term, rate, terms
    cdef int i, p
    for i in range(program.m):
        rate = terms = 0
        for p in range(matrix.start[i], matrix.start[i + 1]):
            term = matrix.value[p] * ray[matrix.index[p]]
            rate, terms = rate + term, terms + fabs(term)
        if _meets_bound(program, program.n + i, rate, CANCELLED * terms):
            return False
    return True


cdef bint _descends_termwise(Subproblem sub, const double* ray) noexcept:
    cdef double curvature = _relative_curvature(sub.program, ray), terms = 0
    cdef int j
    if fabs(curvature) > RAY_TOLERANCE:
        return curvature < 0
    for j in range(sub.n):
        terms += fabs(sub.program.cost[j] * ray[j])
    return sub.indefinite or dot(sub.n, sub.program.cost, ray) < -SIGNIFICANT * terms


cdef double _relative_curvature(Program program, const double* v) noexcept:
    """v'Hv as a share of the sum of its terms' sizes, or 0 if there are none."""
    cdef Matrix coupling = program.coupling
    cdef double term, total = 0, terms = 0
    cdef int j, p
    for j in range(program.n):
        term = program.diagonal[j] * v[j] * v[j]
        total, terms = total + term, terms + fabs(term)
        for p in range(coupling.start[j], coupling.start[j + 1]):
            term = 2 * coupling.value[p] * v[j] * v[coupling.index[p]]
            total, terms = total + term, terms + fabs(term)
    return total / terms if terms > 0 else 0
