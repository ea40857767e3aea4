"""What the subproblem's point is worth, in the problem's own units and by its own functions."""

from libc.math cimport INFINITY, fabs, isfinite

from pasabench.linalg.projection.dual cimport Bounds
from pasabench.linalg.vector cimport clip, zero
from pasabench.linalg.workspace cimport Workspace, read_vector, to_array
from pasabench.problems.evaluator cimport Evaluator
from pasabench.solvers.common.stopping cimport Optimality, bound_offset, row_gap
from pasabench.solvers.proximal_qp.program cimport Program
from pasabench.solvers.proximal_qp.subproblem cimport Subproblem

cdef double SMALLEST_OBJECTIVE = 0.5  # below which the objective's error is absolute


cdef class Verdict:
    cdef Workspace memory
    cdef Subproblem sub
    cdef Evaluator evaluator
    cdef Optimality optimality
    cdef bint absolute
    cdef Bounds bounds
    cdef double* values  # x, then the rows
    cdef double* y
    cdef double* gradient
    cdef double* reduced  # the Lagrangian's gradient
    cdef readonly double objective, residual, error, infeasibility, primal_lag, dual_lag

    def __init__(self, problem, Subproblem sub, bint absolute):
        cdef int n = sub.n, m = sub.size - n
        cdef Workspace memory = Workspace()
        self.memory, self.sub, self.absolute = memory, sub, absolute
        self.evaluator, self.optimality = problem.evaluator, Optimality(problem)
        self.bounds = Bounds(memory.doubles(n + m), memory.doubles(n + m))
        self.values, self.y = memory.doubles(n + m), memory.doubles(m)
        self.gradient, self.reduced = memory.doubles(n), memory.doubles(n)
        read_vector(problem.lower, n, self.bounds.lower)
        read_vector(problem.upper, n, self.bounds.upper)
        read_vector(problem.con_lower, m, self.bounds.lower + n)
        read_vector(problem.con_upper, m, self.bounds.upper + n)

    def measure(self):
        _evaluate(self)
        if self.absolute:
            _measure_absolute(self)
        else:
            _measure_scaled(self)
        if not isfinite(self.error + self.objective):
            self.error = self.residual = INFINITY

    def point(self):
        return to_array(self.sub.n, self.values), to_array(self.sub.program.m, self.y)

    def local_error(self):
        """PASA's e: the largest entry of the Lagrangian's gradient along the face."""
        cdef double largest = 0
        cdef int j
        for j in range(self.sub.n):
            if not self.sub.side[j]:
                largest = max(largest, fabs(self.reduced[j]) / max(1, fabs(self.gradient[j])))
        return largest


cdef int _evaluate(Verdict verdict) except -1:
    """Unscale the point, with the variables on the face exactly at their bounds."""
    cdef Subproblem sub = verdict.sub
    cdef Program program = sub.program
    cdef double* x = verdict.values
    cdef double lower, upper
    cdef int n = sub.n, k
    for k in range(n):
        lower, upper = verdict.bounds.lower[k], verdict.bounds.upper[k]
        x[k] = clip(sub.x[k] * program.units[k], lower, upper)
        x[k] = upper if sub.side[k] > 0 else lower if sub.side[k] < 0 else x[k]
    for k in range(program.m):
        verdict.y[k] = sub.y[n + k] * program.cost_unit / program.units[n + k]
    verdict.objective = verdict.evaluator.eval_fg(x, verdict.gradient)
    verdict.evaluator.eval_c(x, x + n)
    zero(n, verdict.reduced)
    program.matrix.add_transposed(program.cost_unit, sub.y + n, verdict.reduced)
    for k in range(n):
        verdict.reduced[k] = verdict.gradient[k] + verdict.reduced[k] / program.units[k]
    return 0


cdef inline double _row_gap(Verdict verdict, int i) noexcept:
    cdef int k = verdict.sub.n + i
    cdef Bounds bounds = verdict.bounds
    return row_gap(verdict.y[i], verdict.values[k], bounds.lower[k], bounds.upper[k])


cdef void _measure_scaled(Verdict verdict) noexcept:
    """Small residuals do not prove the objective, so the duality gap's terms must be small too."""
    cdef Subproblem sub = verdict.sub
    cdef Optimality test = verdict.optimality
    cdef Bounds bounds = verdict.bounds
    cdef double* x = verdict.values
    cdef double size = max(SMALLEST_OBJECTIVE, fabs(verdict.objective))
    cdef double of_rows = 0, of_bounds = 0, offset
    cdef int k
    verdict.residual = test.measure(x, verdict.gradient, x + sub.n, sub.program.jacobian, verdict.y)
    for k in range(sub.program.m):
        of_rows += fabs(_row_gap(verdict, k))
    for k in range(sub.n):
        offset = bound_offset(verdict.reduced[k], x[k], bounds.lower[k], bounds.upper[k])
        of_bounds += fabs(verdict.reduced[k]) * min(fabs(offset), fabs(x[k]))
    verdict.infeasibility = test.primal
    verdict.error = max(verdict.residual, of_rows / size, of_bounds / size)
    verdict.primal_lag = max(test.primal, test.complementarity, of_rows / size)
    verdict.dual_lag = 0
    _add_lags(verdict, size)


cdef void _measure_absolute(Verdict verdict) noexcept:
    cdef Optimality test = verdict.optimality
    cdef double* x = verdict.values
    cdef double of_rows = 0
    cdef int i
    verdict.residual = test.measure_absolute(x, verdict.reduced, x + verdict.sub.n, verdict.y)
    for i in range(verdict.sub.program.m):
        of_rows += _row_gap(verdict, i)
    verdict.error, verdict.infeasibility = verdict.residual, test.primal
    verdict.primal_lag, verdict.dual_lag = max(test.primal, fabs(of_rows)), 0
    _add_lags(verdict, SMALLEST_OBJECTIVE)


cdef void _add_lags(Verdict verdict, double size) noexcept:
    """What the two proximal terms contribute to the residuals, and to a gap of the given size."""
    cdef Subproblem sub = verdict.sub
    cdef double unit = sub.program.cost_unit, primal_gap = 0, dual_gap = 0, pull
    cdef int k
    for k in range(sub.size):
        primal_gap += fabs((sub.y[k] - sub.centre_y[k]) / sub.penalties[k] * sub.y[k])
    for k in range(sub.n):
        pull = unit * sub.weights[k] * fabs(sub.x[k] - sub.centre[k])
        dual_gap += pull * fabs(sub.x[k])
        if not verdict.absolute:
            pull /= max(1, fabs(verdict.gradient[k]))
        verdict.dual_lag = max(verdict.dual_lag, pull / sub.program.units[k])
    verdict.primal_lag = max(verdict.primal_lag, unit * primal_gap / size)
    verdict.dual_lag = max(verdict.dual_lag, dual_gap / size)
