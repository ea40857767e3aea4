"""Scaling, so that one proximal weight and one penalty suit every variable and row."""

from libc.math cimport INFINITY, fabs, sqrt

from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.vector cimport clip, scale
from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.proximal_qp.program cimport Program

cdef int PASSES = 6
cdef double WIDEST_BOX = 1e6


def equilibrate(Program program):
    """Bring each row's and column's largest entry near one (Ruiz 2001); then scale the cost."""
    cdef Workspace memory = Workspace()
    cdef int size = program.n + program.m, k
    cdef double* factors = memory.doubles(size)
    cdef double* largest = memory.doubles(size)
    for k in range(size):
        factors[k] = 1
    for _ in range(PASSES):
        _find_largest(program.matrix, factors, largest)
        for k in range(size):
            factors[k] = sqrt(factors[k] / (largest[k] if largest[k] > 0 else 1))
            largest[k] = 0
    _rescale(program, factors)
    _balance_objective(program, largest)


cdef void _find_largest(Matrix matrix, const double* factors, double* largest) noexcept:
    """Each column's largest entry with the rows scaled, then each row's with the columns scaled."""
    cdef int n = matrix.columns, i, p, j
    cdef double entry, in_row, row_factor
    for i in range(matrix.rows):
        in_row, row_factor = 0, factors[n + i]
        for p in range(matrix.start[i], matrix.start[i + 1]):
            entry, j = fabs(matrix.value[p]), matrix.index[p]
            largest[j] = max(largest[j], entry * row_factor)
            in_row = max(in_row, entry * factors[j])
        largest[n + i] = in_row


cdef void _rescale(Program program, const double* factors) noexcept:
    """Multiply the matrix's columns, then its rows, by the factors."""
    cdef int n = program.n, k
    program.matrix.rescale(factors + n, factors)
    program.coupling.rescale(factors, factors)
    for k in range(n):
        program.cost[k] *= factors[k]
        program.diagonal[k] *= factors[k] * factors[k]
        program.start[k] /= factors[k]
    for k in range(n + program.m):
        program.units[k] = factors[k] if k < n else 1 / factors[k]
        program.bounds.lower[k] /= program.units[k]
        program.bounds.upper[k] /= program.units[k]


cdef double _typical(int count, const double* values) noexcept:
    """A mean size of the finite nonzero values that a few large ones do not dominate."""
    cdef double total = 0, used = 0
    cdef int k
    for k in range(count):
        if 0 < fabs(values[k]) < INFINITY:
            total += sqrt(fabs(values[k]))
            used += 1
    return (total / used) ** 2 if used else 0


cdef double _extent(Program program, double* sizes) noexcept:
    """A guess at the size of x: that of the right-hand sides, or else of the box."""
    cdef double* lower = program.bounds.lower
    cdef double* upper = program.bounds.upper
    cdef int size = program.n + program.m, k
    for k in range(size):
        sizes[k] = clip(0, lower[k], upper[k])
        if k >= program.n and sizes[k] == 0:
            sizes[k] = min(fabs(lower[k]), fabs(upper[k]))
    return _typical(size, sizes) or clip(_typical(size, upper), 1, WIDEST_BOX)


cdef void _balance_objective(Program program, double* work) noexcept:
    """Scale the objective so that x and the multipliers should be about equally large."""
    cdef int n = program.n, entries = program.coupling.start[n], curved = 0, j
    cdef double* coupling = program.coupling.value
    for j in range(n):
        curved += program.diagonal[j] != 0
    cdef double curvature = max(_typical(n, program.diagonal), _typical(entries, coupling))
    cdef double unit = _typical(n, program.cost) / _extent(program, work)
    unit += curvature * clip(max(curved, entries), 1, n) / n
    if 1e-100 < unit < 1e100:
        program.cost_unit = unit
        scale(n, 1 / unit, program.cost, program.cost)
        scale(n, 1 / unit, program.diagonal, program.diagonal)
        scale(entries, 1 / unit, coupling, coupling)
