"""What the subproblem's point is worth, in the problem's own units and by its own functions."""

from libc.math cimport INFINITY, fabs, isfinite

from pasabench.linalg.projection.dual cimport Bounds
from pasabench.linalg.vector cimport clip, zero
from pasabench.linalg.workspace cimport Workspace, read_vector, to_array
from pasabench.problems.evaluator cimport Evaluator
from pasabench.solvers.common.optimality cimport Optimality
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
    cdef double y = verdict.y[i]
    cdef double bound = verdict.bounds.upper[k] if y > 0 else verdict.bounds.lower[k]
    return y * (bound - verdict.values[k]) if y != 0 else 0


cdef inline double _offset(Verdict verdict, int j) noexcept:
    """From the bound that a variable's reduced cost points at."""
    cdef Bounds bounds = verdict.bounds
    return verdict.values[j] - (bounds.lower[j] if verdict.reduced[j] > 0 else bounds.upper[j])


cdef void _measure_scaled(Verdict verdict) noexcept:
    """Small residuals do not prove the objective, so the duality gap's terms must be small too."""
    cdef Subproblem sub = verdict.sub
    cdef Optimality test = verdict.optimality
    cdef double size = max(SMALLEST_OBJECTIVE, fabs(verdict.objective)), row_gap = 0, gap = 0
    cdef int k
    verdict.residual = test.measure(
        verdict.values, verdict.gradient, verdict.values + sub.n, sub.program.jacobian, verdict.y
    )
    for k in range(sub.program.m):
        row_gap += fabs(_row_gap(verdict, k))
    for k in range(sub.n):
        gap += fabs(verdict.reduced[k]) * min(fabs(_offset(verdict, k)), fabs(verdict.values[k]))
    verdict.infeasibility = test.primal
    verdict.error = max(verdict.residual, row_gap / size, gap / size)
    verdict.primal_lag = max(test.primal, test.complementarity, row_gap / size)
    verdict.dual_lag = 0
    _add_lags(verdict, size)


cdef void _measure_absolute(Verdict verdict) noexcept:
    """Unscaled violation, dual residual and duality gap. A bound counts as active within |x|."""
    cdef Bounds bounds = verdict.bounds
    cdef double* values = verdict.values
    cdef double violation = 0, dual = 0, row_gap = 0, gap = 0, offset
    cdef int n = verdict.sub.n, k
    for k in range(n, verdict.sub.size):
        violation = max(violation, bounds.lower[k] - values[k], values[k] - bounds.upper[k])
        row_gap += _row_gap(verdict, k - n)
    for k in range(n):
        offset = _offset(verdict, k)
        if fabs(offset) > max(1, fabs(values[k])):
            dual, offset = max(dual, fabs(verdict.reduced[k])), values[k]
        gap += verdict.reduced[k] * offset
    verdict.infeasibility = violation
    verdict.error = verdict.residual = max(violation, dual, fabs(row_gap + gap))
    verdict.primal_lag, verdict.dual_lag = max(violation, fabs(row_gap)), 0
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
