"""Scaling, so that one proximal weight and one penalty suit every variable and row."""

from libc.math cimport fabs

from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.vector cimport clip, scale
from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.common.scaling cimport find_equilibration, find_row_sizes, typical_size
from pasabench.solvers.proximal_qp.program cimport Program

cdef int PASSES = 6
cdef double WIDEST_BOX = 1e6
cdef double EXTREME_ROW = 1e7


def equilibrate(Program program):
    """Bring each row's and column's largest entry near one (Ruiz 2001); then scale the cost."""
    cdef Workspace memory = Workspace()
    cdef double* factors = memory.doubles(program.n + program.m)
    cdef double* work = memory.doubles(program.n + program.m)
    if _find_extreme_rows(program, factors):
        _rescale(program, factors)
    find_equilibration(program.matrix, PASSES, factors, work)
    _rescale(program, factors)
    _balance_objective(program, work)


cdef bint _find_extreme_rows(Program program, double* factors) noexcept:
    """Whether some row is huge or tiny; the factors then bring each row to size one.

    Ruiz's iteration would pass half of such a row's scale on to its variables.
    """
    cdef Matrix matrix = program.matrix
    cdef bint is_extreme = False
    cdef double size
    cdef int k
    find_row_sizes(matrix.rows, matrix.start, matrix.index, matrix.value, NULL, factors + program.n)
    for k in range(program.n + program.m):
        size = factors[k] if k >= program.n and factors[k] > 1e-300 else 1
        is_extreme |= not 1 / EXTREME_ROW < size < EXTREME_ROW
        factors[k] = 1 / size
    return is_extreme


cdef void _rescale(Program program, const double* factors) noexcept:
    """Multiply the matrix's columns, then its rows, by the factors."""
    cdef int n = program.n, k
    cdef double unit
    program.matrix.rescale(factors + n, factors)
    program.coupling.rescale(factors, factors)
    for k in range(n):
        program.cost[k] *= factors[k]
        program.diagonal[k] *= factors[k] * factors[k]
        program.start[k] /= factors[k]
    for k in range(n + program.m):
        unit = factors[k] if k < n else 1 / factors[k]
        program.units[k] *= unit
        program.bounds.lower[k] /= unit
        program.bounds.upper[k] /= unit


cdef double _extent(Program program, double* sizes) noexcept:
    """A guess at the size of x: that of the right-hand sides, or else of the box."""
    cdef double* lower = program.bounds.lower
    cdef double* upper = program.bounds.upper
    cdef int size = program.n + program.m, k
    for k in range(size):
        sizes[k] = clip(0, lower[k], upper[k])
        if k >= program.n and sizes[k] == 0:
            sizes[k] = min(fabs(lower[k]), fabs(upper[k]))
    return typical_size(size, sizes) or clip(typical_size(size, upper), 1, WIDEST_BOX)


cdef void _balance_objective(Program program, double* work) noexcept:
    """Scale the objective so that x and the multipliers should be about equally large."""
    cdef int n = program.n, entries = program.coupling.start[n], curved = 0, j
    cdef double* coupling = program.coupling.value
    for j in range(n):
        curved += program.diagonal[j] != 0
    cdef double curvature = max(typical_size(n, program.diagonal), typical_size(entries, coupling))
    cdef double unit = typical_size(n, program.cost) / _extent(program, work)
    unit += curvature * clip(max(curved, entries), 1, n) / n
    if 1e-100 < unit < 1e100:
        program.cost_unit = unit
        scale(n, 1 / unit, program.cost, program.cost)
        scale(n, 1 / unit, program.diagonal, program.diagonal)
        scale(entries, 1 / unit, coupling, coupling)
