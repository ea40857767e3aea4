"""When to stop: at a solution, at a certificate that there is none, or when progress ends."""

from libc.math cimport INFINITY, fabs

from pasabench.linalg.workspace cimport doubles_of, is_overdue
from pasabench.solvers.common.stopping cimport Optimality, Progress
from pasabench.solvers.slqp.iterate cimport Iterate
from pasabench.solvers.slqp.merit cimport MeritModel, sup_norm

import numpy as np

from pasabench.solvers.base import Outcome, Solution
from pasabench.solvers.common.restarts import Attempt
from pasabench.solvers.slqp.radii import SMALLEST_RADIUS

# f may be large by its scale alone, so x must also be far away, or f about to overflow.
cdef double UNBOUNDED_OBJECTIVE = -1e20, FAR_AWAY = 1e15, NEAR_OVERFLOW = -1e100
# Iterations in a row, and one per ten variables, that may lower neither error nor merit.
cdef int PATIENCE = 60
cdef double ERROR_FACTOR = 0.9, MERIT_SHARE = 1e-10
# Along nearly dependent nonlinear constraints, the iterates can creep for ever.
cdef double MERIT_SHARE_WHEN_CURVED = 1e-4


cdef class Termination:
    cdef MeritModel model
    cdef Progress progress
    cdef Iterate landmark
    cdef object steering, max_iterations
    cdef double tol, deadline, error
    cdef readonly Optimality residuals
    cdef readonly object multipliers

    def __init__(self, MeritModel model, steering, max_iterations, budget):
        self.model, self.steering, self.max_iterations = model, steering, max_iterations
        self.tol, self.deadline = budget.tol, budget.deadline
        share = MERIT_SHARE if model.rows_are_linear else MERIT_SHARE_WHEN_CURVED
        self.progress = Progress(PATIENCE + model.n // 10, ERROR_FACTOR, share)
        self.landmark, self.error = model.point, INFINITY
        self.residuals, self.multipliers = Optimality(model.problem), np.zeros(model.m)

    @property
    def idle(self):
        return self.progress.idle

    def forget_progress(self):
        self.progress.reset()
        self.landmark = self.model.point

    def measure(self, estimate, lp_multipliers):
        cdef double error
        self.multipliers, self.error = estimate, self._error_with(estimate)
        if self.model.m and self._is_feasible() and self.error > self.tol:
            for y in (lp_multipliers, np.zeros(self.model.m)):
                error = self._error_with(y)
                if error < self.error:
                    self.multipliers, self.error = y, error
            self._error_with(self.multipliers)
        self._note_progress()

    def verdict(self, iterations, double trust_radius):
        if self.error <= self.tol and self.confirms_convergence():
            return Outcome.CONVERGED
        if self._is_unbounded():
            return Outcome.UNBOUNDED
        if self.steering.violation_is_stationary and not self._is_feasible():
            return Outcome.INFEASIBLE
        if self.progress.has_stalled() or trust_radius < SMALLEST_RADIUS:
            return Outcome.STALLED
        if iterations >= self.max_iterations:
            return Outcome.ITERATION_LIMIT
        return Outcome.TIME_LIMIT if is_overdue(self.deadline) else None

    def confirms_convergence(self):
        return True

    def attempt(self, outcome):
        cdef Iterate point = self.model.point
        return Attempt(Solution(point.x, self.multipliers, outcome), point.f, self.residuals.primal)

    cdef bint _is_feasible(self) noexcept:
        return self.residuals.primal <= self.tol

    cdef bint _is_unbounded(self) except -1:
        cdef Iterate point = self.model.point
        if not (point.f < UNBOUNDED_OBJECTIVE and self._is_feasible()):
            return False
        return point.f < NEAR_OVERFLOW or sup_norm(point.x) > FAR_AWAY

    cdef double _error_with(self, y) except? -1:
        cdef MeritModel model = self.model
        return self.residuals.measure(
            model.x, model.g, model.c, model.jacobian.value, doubles_of(y)
        )

    cdef int _note_progress(self) except -1:
        cdef MeritModel model = self.model
        cdef double before = self.landmark.f + model.penalty * model.true_violation(self.landmark.c)
        cdef double merit = model.point.f + model.penalty * model.start_violation
        if self.progress.record(self.error, before - merit, fabs(before)):
            self.landmark = model.point
        return 0
