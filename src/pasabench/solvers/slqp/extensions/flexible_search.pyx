"""Backtracking on the merit function with an interval of penalties, a flexible penalty.

One penalty above all of thousands of multipliers would reject most good steps. Here a step must
lower the merit function for some penalty in an interval, whose ends only rise.
"""

from libc.math cimport fabs, isfinite

from pasabench.linalg.vector cimport dot, scale
from pasabench.linalg.workspace cimport Workspace, doubles_of
from pasabench.solvers.slqp.extensions.eqp_sequence cimport ModelStep
from pasabench.solvers.slqp.extensions.factored_eqp cimport FactoredEqp
from pasabench.solvers.slqp.iterate cimport Trial, evaluate, linearize
from pasabench.solvers.slqp.merit cimport MeritModel, sup_norm

cdef double LEAST_PENALTY = 1e-8, PENALTY_MARGIN = 1.5, CATCH_UP = 0.1
cdef double SUFFICIENT_SHARE = 1e-4, NOISE_FACTOR = 10
# The violation may rise to this many times the first.
cdef double VIOLATION_FACTOR = 10
cdef int MOST_TRIALS = 12
# So many steps in a run may raise the merit function, if Newton's method is contracting.
cdef int BOLD_STEPS = 20
cdef double CONTRACTION = 0.5, MODEL_ERROR = 0.9


cdef class FlexibleSearch:
    cdef MeritModel model
    cdef FactoredEqp eqp
    cdef Workspace memory
    cdef bint has_objective
    cdef Py_ssize_t corrections, bold_steps
    cdef double low, high, most_violation
    cdef double* move
    cdef double* errors  # of the linearized rows at a trial point

    # The line that is being searched.
    cdef const double* step
    cdef const double* y
    cdef double* row_changes
    cdef double slope, curvature, predicted, noise

    def __init__(
        self, MeritModel model, FactoredEqp eqp, Py_ssize_t corrections, bint has_objective
    ):
        self.model, self.eqp, self.has_objective = model, eqp, has_objective
        self.corrections = 0 if model.rows_are_linear else corrections
        self.low = self.high = LEAST_PENALTY if has_objective else 1.0
        self.most_violation = VIOLATION_FACTOR * max(1.0, model.start_violation)
        self.bold_steps, self.memory = BOLD_STEPS, Workspace()
        self.move, self.errors = self.memory.doubles(model.n), self.memory.doubles(model.m)
        self.row_changes = self.memory.doubles(model.m)

    def search(self, ModelStep found, double curvature, y, double length):
        cdef bint may_be_bold = found.is_settled and self.bold_steps > 0
        cdef int count
        self.step, self.y, self.curvature = doubles_of(found.step), doubles_of(y), curvature
        self._aim(found)
        for count in range(MOST_TRIALS):
            trial = self._try(length, count == 0, may_be_bold)
            point = None if trial is None else linearize(self.model.problem, trial)
            if point is not None:
                return length, point
            length *= 0.5 if count < 2 else 0.25
        return 0.0, None

    cdef int _aim(self, ModelStep found) except -1:
        """Also raises the highest penalty until the step is one of descent."""
        cdef MeritModel model = self.model
        cdef double largest, needed = 0, gain = model.start_violation - found.violation
        self.slope = dot(model.n, model.g, self.step)
        if gain > 0:
            needed = (self.slope + 0.5 * max(0.0, self.curvature)) / (0.9 * gain)
        if self.has_objective:
            largest = model.penalty_for(doubles_of(found.multipliers) + model.n)
            self.high = max(self.high, 1.01 * needed, PENALTY_MARGIN * largest)
        model.penalty = self.high
        self.predicted = max(0.0, max(self.low, needed) * gain - self.slope)
        self.noise = NOISE_FACTOR * model.rounding_error()
        model.jacobian.multiply(self.step, self.row_changes)
        return 0

    cdef Trial _try(self, double length, bint is_first, bint may_be_bold):
        cdef MeritModel model = self.model
        scale(model.n, length, self.step, self.move)
        cdef double size = self.eqp.scaled_norm(self.move)
        cdef Trial moved, trial = evaluate(model.problem, model.displace_by(self.move))
        if self._accepts(trial, length):
            return trial
        cdef bint may_correct = self.corrections > 0 and (is_first or may_be_bold)
        if not (may_correct and isfinite(trial.f + sup_norm(trial.c))):
            return None
        cdef double correction = self._find_correction(trial, length)
        cdef bint is_bold = may_be_bold and correction <= CONTRACTION * size
        is_bold = is_bold and self._fits(trial, length)
        cdef double violation = model.true_violation(trial.c)
        cdef bint is_worth_correcting = violation > (1 - length / 2) * model.start_violation
        for _ in range(self.corrections if is_worth_correcting else 0):
            if not 0 < correction < size:
                break
            moved = evaluate(model.problem, model.displace_from(trial.x, self.move))
            if self._accepts(moved, length):
                return moved
            if not model.true_violation(moved.c) < model.true_violation(trial.c):
                break
            trial, size = moved, correction
            correction = self._find_correction(trial, length)
        self.bold_steps -= is_bold
        return trial if is_bold else None

    cdef double _find_correction(self, Trial trial, double length) except? -1:
        """Set `errors`, leave the correction in `move`, and return its size."""
        cdef const double* c = doubles_of(trial.c)
        cdef Py_ssize_t i
        for i in range(self.model.m):
            self.errors[i] = c[i] - (self.model.c[i] + length * self.row_changes[i])
        self.eqp.correct(self.errors, self.move)
        return self.eqp.scaled_norm(self.move)

    cdef bint _accepts(self, Trial trial, double length) except -1:
        """A step that only a high penalty accepts raises the lowest."""
        cdef MeritModel model = self.model
        cdef double violation = model.true_violation(trial.c)
        cdef double gain = model.start_violation - violation, fall = model.point.f - trial.f
        cdef double wanted = SUFFICIENT_SHARE * length * self.predicted - self.noise
        if not (isfinite(fall) and (gain >= 0 or violation <= self.most_violation)):
            return False
        if fall + self.low * gain >= wanted:
            return True
        if not (gain > 0 and fall + self.high * gain >= wanted):
            return False
        self.low += CATCH_UP * max(0.0, min(-fall / gain, self.high) - self.low)
        return True

    cdef bint _fits(self, Trial trial, double length) noexcept:
        """Whether the Lagrangian changed about as its model predicts."""
        cdef double predicted = length * (self.slope + 0.5 * length * self.curvature)
        cdef double actual = trial.f - self.model.point.f + dot(self.model.m, self.y, self.errors)
        return actual - predicted <= MODEL_ERROR * fabs(predicted) + self.noise
