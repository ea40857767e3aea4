"""What follows every iteration: measure e and E, log them, and choose a phase or stop."""

from cpython.exc cimport PyErr_CheckSignals
from cpython.time cimport perf_counter
from libc.math cimport fabs

from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.vector cimport sup_norm, zero

from pasabench.solvers.base import Outcome

cdef Py_ssize_t MOST_FAILURES = 6
# What counts as progress: a relative fall of f, or a factor on the residual.
cdef double LEAST_DECREASE = 1e-13, LEAST_REDUCTION = 0.99
# A step that takes more evaluations, as under noise, uses up the patience faster.
cdef double EVALUATIONS_PER_STEP = 3
# An updated gradient is computed anew after the error has fallen by this factor.
cdef double REFRESH = 0.01
# After this many steps that improve nothing, rounding has spoiled the updates for good.
cdef double IDLE_ON_UPDATES = 30
# The shares of their terms from which x'Hx, c'x and Hx are more than rounding error.
cdef double LEAST_CURVATURE = 1e-12, LEAST_SLOPE = 1e-6, LEAST_PRODUCT = 1e-3


cdef class PhaseControl:
    """`outcome` is None while the run goes on. It converges on the check's residuals, or on E."""

    def __init__(
        self, Iterate point, budget, double theta, double decay, max_iterations,
        bint stop_on_error=False,
    ):
        self.point, self.region, self.stops_on_error = point, point.region, stop_on_error
        self.tol, self.log = budget.tol, budget.log
        self.deadline = budget.deadline
        self.theta, self.decay, self.max_iterations = theta, decay, max_iterations
        self.first_f = self.least_f = point.f
        self.evaluations = point.evaluator.nf
        self.progress = Progress(patience(point.n), LEAST_REDUCTION, LEAST_DECREASE)
        self.region.locate(point.x, False)
        self._measure()
        self._report(1, "start")
        self.outcome = self._verdict()

    cpdef bint record(self, int phase, str method, double effort=1) except -1:
        """Take note of a move, and tell whether it changed the face.

        `effort` weighs the move when it improves nothing.
        """
        self.iterations += 1
        self.phase_one_iterations += phase == 1
        self.failures = 0
        cdef bint new_face = self.region.locate(self.point.x, phase == 2)
        if self.region.restore(self.point.x, self.tol):
            self.point.evaluate()
            new_face |= self.region.locate(self.point.x, True)
        self._measure()
        self._track_progress(effort)
        self._report(phase, method)
        self.outcome = self._verdict()
        PyErr_CheckSignals()
        return new_face

    cpdef void record_failure(self) noexcept:
        """Take note of a search that found no step."""
        self.failures += 1
        self.outcome = self._verdict()

    cpdef bint face_is_promising(self) noexcept:
        return self.region.local_error >= self.theta * self.region.global_error

    cpdef void lower_theta(self) noexcept:
        self.theta *= self.decay

    cpdef void adjust_theta(self) noexcept:
        """Lower θ when phase one goes on although no constraint is undecided."""
        if not (self.face_is_promising() or self.region.has_undecided(self.point.x, self.point.g)):
            self.lower_theta()

    cdef double _stopping_measure(self) noexcept:
        return self.region.global_error if self.stops_on_error else self.region.residual

    cdef int _measure(self) except -1:
        cdef Iterate point = self.point
        cdef Box region = self.region
        if self.progress.idle > IDLE_ON_UPDATES:
            point.quadratic = False
        region.measure(point.x, point.g, self.theta)
        if not point.fresh and (
            self._stopping_measure() <= self.tol
            or region.global_error <= REFRESH * self.fresh_error
            or not point.quadratic
        ):
            point.evaluate()
            region.measure(point.x, point.g, self.theta)
        if point.fresh:
            self.fresh_error = region.global_error
        return 0

    cdef void _track_progress(self, double effort) noexcept:
        cdef double gain = self.least_f - self.point.f
        cdef long long evaluations = self.point.evaluator.nf
        effort = max(effort, (evaluations - self.evaluations) / EVALUATIONS_PER_STEP)
        self.evaluations = evaluations
        if self.progress.record(self._stopping_measure(), gain, fabs(self.least_f), effort):
            self.least_f = self.point.f

    cdef object _verdict(self):
        if self._stopping_measure() <= self.tol:
            return Outcome.CONVERGED
        if self._diverges():
            is_spurious = self.region.has_lost_rows() or _fall_is_rounding(self.point)
            return Outcome.STALLED if is_spurious else Outcome.UNBOUNDED
        if self.failures >= MOST_FAILURES or self.progress.has_stalled():
            return Outcome.STALLED
        if self.iterations >= self.max_iterations:
            return Outcome.ITERATION_LIMIT
        if perf_counter() > self.deadline:
            return Outcome.TIME_LIMIT
        return None

    cdef bint _diverges(self) noexcept:
        """Whether f has fallen beyond all measure, or very far on the way to infinity."""
        cdef double fall = (self.first_f - self.point.f) / max(1.0, fabs(self.first_f))
        return fall > 1e100 or (fall > 1e12 and sup_norm(self.point.n, self.point.x) > 1e20)

    cdef int _report(self, int phase, str method) except -1:
        if self.log is not None:
            self.log({
                "iteration": self.iterations,
                "phase": phase,
                "method": method,
                "objective": self.point.f,
                "e": self.region.local_error,
                "E": self.region.global_error,
                "dimension": max(0, self.region.dimension),
            })
        return 0


cdef bint _fall_is_rounding(Iterate point) except -1:
    """Far along a null vector of H, rounding alone makes c'x + x'Hx/2 huge. A trial is lost."""
    if point.hessian is None or not point.hessian.constant:
        return False
    cdef double* cost = point.trial_g
    cdef double slope = 0, slope_terms = 0, curvature = 0, product = 0, share
    cdef Py_ssize_t j
    zero(point.n, point.trial_x)
    point.evaluator.eval_g(point.trial_x, cost)
    for j in range(point.n):
        share = cost[j] * point.x[j]
        slope, slope_terms = slope + share, slope_terms + fabs(share)
        share = (point.g[j] - cost[j]) * point.x[j]
        curvature, product = curvature + share, product + fabs(share)
    if slope < -LEAST_SLOPE * slope_terms:
        return False
    point.hessian.evaluate(point.x)
    cdef double terms = _curvature_terms(point.hessian.triangle, point.x)
    return curvature >= -LEAST_CURVATURE * terms and product <= LEAST_PRODUCT * terms


cdef double _curvature_terms(Matrix triangle, const double* x) noexcept:
    """|x|'|H||x|."""
    cdef double terms = 0
    cdef Py_ssize_t i, j, p
    for i in range(triangle.rows):
        for p in range(triangle.start[i], triangle.start[i + 1]):
            j = triangle.index[p]
            terms += (1 + (i != j)) * fabs(triangle.value[p] * x[i] * x[j])
    return terms
