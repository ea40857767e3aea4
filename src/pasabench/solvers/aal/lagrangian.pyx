"""The iterate (z, y, mu) and the augmented Lagrangian L = mu (f + y'c) + |c|^2 / 2 at it.

The multipliers have the harness's sign, the opposite of the thesis's, so pi = y + c / mu.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, isfinite, sqrt

from pasabench.linalg.vector cimport axpy, clip, copy, dot, zero
from pasabench.linalg.workspace cimport Workspace, read_vector, to_array
from pasabench.solvers.aal.slack_form cimport SlackForm, SlackPoint, Step
from pasabench.solvers.common.stopping cimport Optimality

# A scaled multiplier that grows this much with new weights was an artefact of the old ones.
cdef double MOST_MULTIPLIER_GROWTH = 1e6
# A correction this many times the residual came from a point that says nothing of the one taken.
cdef double WILD_CORRECTION = 1e3


cdef class Lagrangian:
    def __init__(self, problem, options):
        self.memory, self.form = Workspace(), SlackForm(problem)
        self.point, self.trial = SlackPoint(self.form), SlackPoint(self.form)
        self.penalty, self.has_exact_slacks = options.mu_0, options.exact_slacks
        self.is_euclidean = options.norm == "euclidean"
        cdef Py_ssize_t j, m = self.form.m
        self.y, self.estimate = self.memory.doubles(m), self.memory.doubles(m)
        self.correction, self.rows = self.memory.doubles(m), self.memory.doubles(m)
        self.columns = self.memory.doubles(self.form.size)
        self.approach = self.memory.doubles(self.form.size)
        for j in range(self.form.size):
            self.approach[j] = 1

    def move_to(self, x):
        """Move to the projection of x, unless a function or a derivative is not finite there."""
        cdef Py_ssize_t j
        read_vector(x, self.form.n, self.trial.z)
        for j in range(self.form.n):
            self.trial.z[j] = clip(self.trial.z[j], self.form.lower[j], self.form.upper[j])
        if not self.trial.evaluate():
            return False
        self.trial.place_slacks(self.y, self.penalty)
        return self.accept_trial()

    def rescale(self, double objective_weight, row_weights):
        """Scale the problem anew. The multipliers keep their values in the problem's units."""
        cdef SlackForm form = self.form
        cdef Py_ssize_t i
        cdef double factor
        read_vector(row_weights, form.m, self.rows)
        for i in range(form.m):
            factor = objective_weight / form.objective_weight * form.weights[i] / self.rows[i]
            self.y[i] = _rescaled(self.y[i], factor)
            self.estimate[i] = _rescaled(self.estimate[i], factor)
            form.weights[i] = self.rows[i]
        form.objective_weight = objective_weight
        form.bound_slacks()
        self.point.place_slacks(self.y, self.penalty)

    def begin_iteration(self):
        zero(self.form.m, self.correction)
        if self.has_exact_slacks:
            self.point.place_slacks(self.y, self.penalty)

    def violation(self):
        """|c| in the Euclidean norm."""
        return sqrt(dot(self.form.m, self.point.residual, self.point.residual))

    def trial_violation(self):
        """The same at the point that was last tried."""
        return sqrt(dot(self.form.m, self.trial.residual, self.trial.residual))

    def feasibility_stationarity(self, bint in_maximum_norm=False):
        """|F_Feas| of (2.6). Like F_AL and F_L, it is in the options' norm."""
        self.gradient(0, self.columns)
        return self.point.projected_norm(self.columns, self.is_euclidean and not in_maximum_norm)

    def violation_slope(self):
        """The largest entry of F_Feas, for moves in proportion to each large variable's size."""
        cdef Py_ssize_t j
        self.gradient(0, self.columns)
        for j in range(self.form.n):
            self.columns[j] *= max(1.0, fabs(self.point.z[j]))
        return self.point.projected_norm(self.columns, False)

    def augmented_stationarity(self):
        """|F_AL| of (2.8)."""
        self.gradient(self.penalty, self.columns)
        return self.point.projected_norm(self.columns, self.is_euclidean)

    def estimate_stationarity(self):
        """|F_L| of (2.2) at the estimate."""
        return self._stationarity(self.estimate)

    def feasibility_decrease(self, Step step):
        """The decrease of q_v along the step."""
        self.point.multiply(step.s, self.rows)
        cdef double slope = dot(self.form.m, self.point.residual, self.rows)
        return -slope - 0.5 * dot(self.form.m, self.rows, self.rows)

    def try_step(self, Step step):
        """The decrease of L along the step; minus infinity where a function is not finite."""
        cdef SlackForm form = self.form
        cdef SlackPoint point = self.point, trial = self.trial
        cdef Py_ssize_t i, j
        for j in range(form.size):
            trial.z[j] = _add_within(point.z[j], step.s[j], form.lower[j], form.upper[j])
        if not trial.evaluate():
            return -INFINITY
        if self.has_exact_slacks:
            trial.place_slacks(self.y, self.penalty)
        else:
            trial.update_residual()
        cdef double mean, decrease = self.penalty * form.objective_weight * (point.f - trial.f)
        for i in range(form.m):
            mean = self.penalty * self.y[i] + 0.5 * (point.residual[i] + trial.residual[i])
            decrease += mean * (point.residual[i] - trial.residual[i])
        return decrease if isfinite(decrease) else -INFINITY

    def rounding_error(self):
        """How large a change in L may be rounding alone."""
        cdef SlackForm form = self.form
        cdef SlackPoint point = self.point
        cdef Py_ssize_t i, j, k
        cdef double terms, error = fabs(point.f)
        for j in range(form.n):
            error += fabs(point.g[j] * point.z[j])
        error *= self.penalty * form.objective_weight
        for i in range(form.m):
            terms = fabs(point.c[i])
            for k in range(form.indptr[i], form.indptr[i + 1]):
                terms += fabs(point.jacobian[k] * point.z[form.indices[k]])
            error += form.weights[i] * terms * fabs(self.penalty * self.y[i] + point.residual[i])
        return 10 * DBL_EPSILON * error

    def correct_linearization(self):
        """Shift the linearized residual so that it is exact at the step that was last tried."""
        cdef SlackForm form = self.form
        cdef SlackPoint point = self.point, trial = self.trial
        cdef Py_ssize_t i, j
        zero(form.size, self.columns)
        for j in range(form.n):
            self.columns[j] = trial.z[j] - point.z[j]
        point.multiply(self.columns, self.rows)
        for i in range(form.m):
            self.correction[i] = form.weights[i] * (trial.c[i] - point.c[i]) - self.rows[i]

    def keep_off_reached_bounds(self, double share):
        """Let the variables that the last trial put on a bound cover only this share of the way."""
        cdef SlackForm form = self.form
        cdef double* z = self.trial.z
        cdef Py_ssize_t j
        for j in range(form.n):
            if z[j] != self.point.z[j] and (z[j] == form.lower[j] or z[j] == form.upper[j]):
                self.approach[j] = share

    def accept_trial(self):
        """Move to the point that was last tried, unless a derivative is not finite there."""
        if not self.trial.differentiate():
            return False
        self.point, self.trial = self.trial, self.point
        return True

    def estimate_from_step(self, Step step):
        """After accepting the step: pi with the linearized residual, Newton's multipliers."""
        cdef SlackForm form = self.form
        cdef Py_ssize_t i, j
        cdef double value, slack
        self._linearize(step)
        for i in range(form.m):
            value, j = self.y[i] + self.rows[i] / self.penalty, form.slack[i]
            if j >= 0:
                slack = _add_within(self.trial.z[j], step.s[j], form.lower[j], form.upper[j])
                if slack != (form.upper[j] if value > 0 else form.lower[j]):
                    value = 0
            self.estimate[i] = value

    def estimate_from_residual(self, bint is_tested=True):
        """pi of (2.9); or y, if pi is tested and fails (2.20)."""
        copy(self.form.m, self.y, self.estimate)
        axpy(self.form.m, 1 / self.penalty, self.point.residual, self.estimate)
        if is_tested and not self._stationarity(self.estimate) <= self._stationarity(self.y):
            copy(self.form.m, self.y, self.estimate)

    def adopt_estimate(self):
        copy(self.form.m, self.estimate, self.y)

    def forget_multipliers(self):
        zero(self.form.m, self.y)
        zero(self.form.m, self.estimate)

    cdef void gradient(self, double penalty, double* out) noexcept:
        """The gradient of L; for a penalty of zero, that of v."""
        cdef Py_ssize_t i
        for i in range(self.form.m):
            self.rows[i] = self.point.residual[i] + penalty * self.y[i]
        self.point.combine_gradients(penalty, self.rows, out)

    cdef void unscale(self, const double* y, double* out) noexcept:
        cdef Py_ssize_t i
        for i in range(self.form.m):
            out[i] = y[i] * self.form.weights[i] / self.form.objective_weight

    cdef void _linearize(self, Step step) noexcept:
        """Set `rows` to c + As at the point that the accepted step left, now `trial`."""
        cdef double* before = self.trial.residual
        cdef double* after = self.point.residual
        cdef Py_ssize_t i
        self.trial.multiply(step.s, self.rows)
        for i in range(self.form.m):
            self.rows[i] += before[i] + self.correction[i]
            if fabs(self.correction[i]) > WILD_CORRECTION * (1 + fabs(before[i]) + fabs(after[i])):
                self.rows[i] = after[i]

    cdef double _stationarity(self, const double* y) noexcept:
        self.point.combine_gradients(1, y, self.columns)
        return self.point.projected_norm(self.columns, self.is_euclidean)


cdef class Residuals:
    """The iterate's errors in the problem's units: the check's, or those of (4.1)."""

    cdef Workspace memory
    cdef Lagrangian lagrangian
    cdef Optimality optimality
    cdef bint is_thesis, tries_estimate
    cdef double feasibility_ratio
    cdef double* y
    cdef double* z
    cdef readonly double primal, dual

    def __init__(self, problem, Lagrangian lagrangian, options):
        self.memory, self.lagrangian, self.optimality = Workspace(), lagrangian, Optimality(problem)
        self.is_thesis, self.feasibility_ratio = options.stop == "thesis", options.feasibility_ratio
        self.tries_estimate = not self.is_thesis or options.multipliers == "newton"
        self.y, self.z = self.memory.doubles(problem.m), self.memory.doubles(problem.n)

    def measure(self):
        """The larger of `primal` and `dual`, with y or else, if that is better, the estimate."""
        cdef double with_y = self._measure(self.lagrangian.y)
        if self.tries_estimate and not self._measure(self.lagrangian.estimate) < with_y:
            self._measure(self.lagrangian.y)
        return max(self.primal, self.dual)

    def multipliers(self):
        """Those of the last measurement."""
        return to_array(self.lagrangian.form.m, self.y)

    cdef double _measure(self, const double* scaled_y) noexcept:
        cdef SlackPoint point = self.lagrangian.point
        self.lagrangian.unscale(scaled_y, self.y)
        if self.is_thesis:
            self._measure_as_thesis(point)
        else:
            self.optimality.measure(point.z, point.g, point.c, point.jacobian, self.y)
            self.primal = self.optimality.primal
            self.dual = max(self.optimality.dual, self.optimality.complementarity)
        return self.dual

    cdef void _measure_as_thesis(self, SlackPoint point) noexcept:
        """|c| / feasibility_ratio and |F_L|. An exact slack is as near its constraint as can be."""
        cdef SlackForm form = point.form
        cdef Py_ssize_t i, j, k
        cdef double slack, move, primal = 0, dual = 0
        copy(form.n, point.g, self.z)
        for i in range(form.m):
            slack = clip(point.c[i], form.con_lower[i], form.con_upper[i])
            if form.slack[i] >= 0 and not self.lagrangian.has_exact_slacks:
                slack = point.z[form.slack[i]] / form.weights[i]
            primal = max(primal, fabs(point.c[i] - slack))
            move = clip(self.y[i], form.con_lower[i] - slack, form.con_upper[i] - slack)
            dual = max(dual, fabs(move))
            for k in range(form.indptr[i], form.indptr[i + 1]):
                self.z[form.indices[k]] += self.y[i] * point.jacobian[k]
        for j in range(form.n):
            move = clip(-self.z[j], form.lower[j] - point.z[j], form.upper[j] - point.z[j])
            dual = max(dual, fabs(move))
        self.primal, self.dual = primal / self.feasibility_ratio, dual


cdef inline double _rescaled(double y, double factor) noexcept:
    return y * factor if fabs(y * factor) <= MOST_MULTIPLIER_GROWTH * max(1.0, fabs(y)) else 0


cdef inline double _add_within(double z, double s, double lower, double upper) noexcept:
    """z + s, which is exactly the bound if s is the distance to it."""
    if s <= lower - z:
        return lower
    return upper if s >= upper - z else clip(z + s, lower, upper)
