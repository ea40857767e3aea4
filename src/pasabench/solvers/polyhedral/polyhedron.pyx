"""A box cut by linear constraints.

Projections are made onto the shifted set Ω - x, with the slack of every active row set to zero, so
that a short step keeps its relative accuracy. They share one factor with the projections onto
the face's null space (Hager and Zhang 2022, sections 3 and 5).
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcmp

from pasabench.linalg.projection.dual cimport EMPTY, PROJECTED, STALLED, TIMED_OUT
from pasabench.linalg.matrix cimport Matrix, read_matrix, row_dot
from pasabench.linalg.projection.projector cimport Projector
from pasabench.linalg.vector cimport clip, copy, scale, sup_norm, zero
from pasabench.linalg.workspace cimport read_vector, to_array
from pasabench.solvers.common.search cimport step_to_bound
from pasabench.solvers.common.stopping cimport Optimality, residual_unit
from pasabench.solvers.polyhedral.box cimport Box, is_undecided

import numpy as np

from pasabench.solvers.base import Outcome

# A row is active when its slack is below this share of its terms: after a step along the face,
# and after a projection.
cdef double STEP_ROUNDING = 1e-13, PROJECTION_ROUNDING = 1e-9
# A projection that stalls is still used if its rows are this accurate.
cdef double USABLE = 1e-7
# The violation, as a share of the tolerance, at which the point is moved back onto its face.
cdef double DRIFT = 0.01
# The primal residual beyond which a point tells nothing about the polyhedron.
cdef double LOST = 1e-3
# With dependent rows, the face's multipliers can stay wrong at a solution. That shows when E is
# below this share of their residual.
cdef double POOR_MULTIPLIERS = 1e-3


cdef class Polyhedron(Box):
    cdef Projector projector
    cdef Projector error_projector  # for E; the same one unless E is computed at every point
    cdef Optimality optimality
    cdef Matrix matrix
    cdef double* row_lower
    cdef double* row_upper
    cdef double* constants

    # At the located point: Ax, the sum of each row's terms' sizes, and -1 or +1 for a row that
    # is active at its lower or upper bound.
    cdef double* values
    cdef double* sizes
    cdef signed char* sides

    # The last projected point, with its active rows.
    cdef double* target
    cdef signed char* target_sides

    cdef double* y
    cdef double* unit_y
    cdef double* constraints
    cdef double* work
    cdef double exact_error, least_drift

    def __init__(self, problem, lower, upper, budget, bint estimate_error=True):
        super().__init__(lower, upper)
        self.m, self.constrained = problem.m, True
        self._allocate()
        origin = np.zeros(self.n)
        indptr, indices = problem.evaluator.jacobian_pattern()
        entries = problem.evaluator.jacobian_values(origin)
        constants = problem.constraints(origin)
        row_lower, row_upper = problem.con_lower - constants, problem.con_upper - constants
        read_vector(constants, self.m, self.constants)
        read_vector(row_lower, self.m, self.row_lower)
        read_vector(row_upper, self.m, self.row_upper)
        self.matrix = read_matrix(indptr, indices, entries, self.n)
        arrays = indptr, indices, entries, row_lower, row_upper, lower, upper
        self.projector = self.error_projector = _make_projector(arrays, budget)
        if not estimate_error:
            self.error_projector = _make_projector(arrays, budget)
        self.optimality = Optimality(problem)
        self.exact_error = INFINITY

    cdef int _allocate(self) except -1:
        self.row_lower = self.workspace.doubles(self.m)
        self.row_upper = self.workspace.doubles(self.m)
        self.constants = self.workspace.doubles(self.m)
        self.values = self.workspace.doubles(self.m)
        self.sizes = self.workspace.doubles(self.m)
        self.sides = self.workspace.flags(self.m)
        self.target = self.workspace.doubles(self.n)
        self.target_sides = self.workspace.flags(self.m)
        self.y = self.workspace.doubles(self.m)
        self.unit_y = self.workspace.doubles(self.m)
        self.constraints = self.workspace.doubles(self.m)
        self.work = self.workspace.doubles(self.n)
        return 0

    def nearest(self, z):
        read_vector(z, self.n, self.work)
        self._set_bounds(self.projector, NULL)
        zero(self.m, self.projector.y)
        cdef int status = self.projector.project(self.work, self.target)
        cdef bint usable = self._note_target(self.target, status)
        x = to_array(self.n, self.target)
        if status == EMPTY:
            return x, Outcome.INFEASIBLE
        if status == TIMED_OUT:
            return x, Outcome.TIME_LIMIT
        if not usable:
            return x, Outcome.STALLED
        self.projector.point.has_point = self.error_projector.point.has_point = True
        return x, None

    def multipliers(self):
        return to_array(self.m, self.y)

    def has_lost_rows(self):
        return not self.optimality.primal <= LOST

    cdef void _set_bounds(self, Projector projector, const double* x) noexcept:
        """Give the projector Ω - x, or Ω itself for NULL."""
        cdef double* lower = projector.given.lower
        cdef double* upper = projector.given.upper
        cdef double value
        cdef Py_ssize_t i
        for i in range(self.n):
            value = 0 if x == NULL else x[i]
            lower[i], upper[i] = self.lower[i] - value, self.upper[i] - value
        for i in range(self.m):
            value = 0 if x == NULL else self._snapped_value(i)
            lower[self.n + i] = self.row_lower[i] - value
            upper[self.n + i] = self.row_upper[i] - value
        projector.scale_bounds()

    cdef inline double _snapped_value(self, Py_ssize_t i) noexcept:
        if self.sides[i] == 0:
            return self.values[i]
        return self.row_upper[i] if self.sides[i] > 0 else self.row_lower[i]

    cdef bint _note_target(self, const double* projected, int status) noexcept:
        """Find the rows active at the projector's answer, and tell whether that is feasible."""
        cdef const double* lower = self.projector.given.lower + self.n
        cdef const double* upper = self.projector.given.upper + self.n
        cdef double value, size, floor = sup_norm(self.n, projected)
        cdef bint feasible = True
        cdef Py_ssize_t i
        for i in range(self.m):
            value, size = _row_value(self.matrix, i, projected)
            self.target_sides[i] = _side(value, lower[i], upper[i], PROJECTION_ROUNDING * size)
            if status == PROJECTED and self.projector.y[i] != 0 and lower[i] != upper[i]:
                self.target_sides[i] = 1 if upper[i] - value < value - lower[i] else -1
            feasible &= fabs(value - clip(value, lower[i], upper[i])) <= USABLE * max(size, floor)
        return status == PROJECTED or (status == STALLED and feasible)

    cdef int project(
        self, const double* x, double step, const double* d, bint on_face, double* out
    ) except -1:
        cdef double* move = self.work
        cdef int status
        cdef Py_ssize_t i
        self._set_bounds(self.projector, x)
        scale(self.n, step, d, move)
        if on_face:
            zero(self.m, self.projector.y)
            status = self.projector.project_on_face(move, move)
        else:
            scale(self.m, -step, self.y, self.projector.y)
            status = self.projector.project(move, move)
        cdef bint usable = self._note_target(move, status)
        for i in range(self.n):
            if move[i] == self.lower[i] - x[i]:
                out[i] = self.lower[i]
            elif move[i] == self.upper[i] - x[i]:
                out[i] = self.upper[i]
            else:
                out[i] = clip(x[i] + move[i], self.lower[i], self.upper[i])
        copy(self.n, out, self.target)
        return usable

    cdef double max_step(self, const double* x, const double* d) noexcept:
        cdef double longest = Box.max_step(self, x, d), rate, step
        cdef Py_ssize_t i
        for i in range(self.m):
            rate = 0 if self.sides[i] else row_dot(self.matrix, i, d)
            if rate != 0:
                step = step_to_bound(self.values[i], rate, self.row_lower[i], self.row_upper[i])
                longest = min(longest, step)
        return longest

    cdef int locate(self, const double* x, bint keep_face) except -1:
        cdef bint changed = Box.locate(self, x, keep_face)
        cdef bint at_target = memcmp(x, self.target, self.n * sizeof(double)) == 0
        cdef double value, size
        cdef signed char side
        cdef Py_ssize_t i
        for i in range(self.m):
            value, size = _row_value(self.matrix, i, x)
            side = _side(value, self.row_lower[i], self.row_upper[i], STEP_ROUNDING * size)
            if self.sides[i] and (keep_face or self.sides[i] == self.target_sides[i]):
                side = self.sides[i]
            elif at_target and self.target_sides[i]:
                side = self.target_sides[i]
            changed |= side != self.sides[i]
            self.values[i], self.sizes[i], self.sides[i] = value, size, side
            self.projector.face_rows[i] = side
            self.dimension -= side != 0
        for i in range(self.n):
            self.projector.face_columns[i] = _side(x[i], self.lower[i], self.upper[i], 0)
        if changed:
            self.exact_error = INFINITY
        return changed

    cdef double _drift(self) noexcept:
        """The largest distance of an active row from its bound, scaled like the primal residual."""
        cdef double drift = 0, distance
        cdef Py_ssize_t i
        for i in range(self.m):
            distance = fabs(self.values[i] - self._snapped_value(i))
            drift = max(drift, distance / residual_unit(self.sizes[i]))
        return drift

    cdef bint restore(self, double* x, double tol) except -1:
        cdef double drift = self._drift()
        if drift <= max(DRIFT * tol, 2 * self.least_drift):
            return False
        self._set_bounds(self.projector, NULL)
        zero(self.m, self.projector.y)
        if not self._note_target(self.work, self.projector.project_on_face(x, self.work)):
            zero(self.m, self.projector.y)
            if not self._note_target(self.work, self.projector.project(x, self.work)):
                self.least_drift = drift
                return False
        copy(self.n, self.work, x)
        copy(self.n, self.work, self.target)
        self.locate(x, False)
        self.least_drift = self._drift()
        return True

    cdef int project_onto_face(self, const double* v, double* out) except -1:
        return self.projector.project_null(v, out, NULL)

    cdef bint is_active_row(self, Py_ssize_t i) noexcept:
        return self.sides[i] != 0

    cdef Matrix unit_rows(self):
        return self.projector.matrix

    cdef int measure(self, const double* x, const double* g, double theta) except -1:
        """E costs a projection. Where it may be estimated, the face's multipliers stand in until
        they question the face.
        """
        cdef Py_ssize_t i
        self.projector.project_null(g, self.face_gradient, self.y)
        self.local_error = self.norm(self.face_gradient)
        for i in range(self.m):
            self.constraints[i] = self.values[i] + self.constants[i]
            self.y[i] = -self.y[i]
            if self.row_lower[i] != self.row_upper[i] and self.y[i] * self.sides[i] < 0:
                self.y[i] = 0
        copy(self.n, g, self.work)
        self.matrix.add_transposed(1, self.y, self.work)
        self.measure_bounds(x, self.work)
        self.global_error = min(self.global_error, self.exact_error)
        self.residual = self._residual(x, g, self.y)
        cdef bint multipliers_lag = self.exact_error < POOR_MULTIPLIERS * self.residual
        if self._is_exact() or self.local_error < theta * self.global_error or multipliers_lag:
            self._measure_by_projection(x, g)
        return 0

    cdef inline bint _is_exact(self) noexcept:
        return self.error_projector is not self.projector

    cdef int _measure_by_projection(self, const double* x, const double* g) except -1:
        """E(x) = |P(x - g) - x| itself, and that projection's multipliers if they are better."""
        cdef Projector projector = self.error_projector
        self._set_bounds(projector, x)
        scale(self.n, -1, g, self.work)
        if not self._is_exact():
            copy(self.m, self.y, projector.y)
        if projector.project(self.work, self.work) in (EMPTY, TIMED_OUT):
            return 0
        self.global_error = self.exact_error = self.norm(self.work)
        copy(self.m, projector.y, self.unit_y)
        cdef double residual = max(self._residual(x, g, self.unit_y), self._hidden_slack())
        if residual < self.residual:
            self.residual = residual
            copy(self.m, self.unit_y, self.y)
        return 0

    cdef double _hidden_slack(self) noexcept:
        """The complementarity of `unit_y` on rows with small entries, in those rows' own units.

        In absolute terms a tiny row looks active everywhere, and any point would pass as optimal.
        """
        cdef const int* start = self.matrix.start
        cdef double worst = 0, largest, slack, y
        cdef Py_ssize_t i
        for i in range(self.m):
            y = self.unit_y[i]
            if y == 0 or self.sides[i]:
                continue
            largest = sup_norm(start[i + 1] - start[i], self.matrix.value + start[i])
            slack = fabs((self.row_upper[i] if y > 0 else self.row_lower[i]) - self.values[i])
            slack /= max(largest, self.sizes[i])
            worst = max(worst, min(1.0, largest * fabs(y)) * min(1.0, slack))
        return worst

    cdef double _residual(self, const double* x, const double* g, const double* y) noexcept:
        return self.optimality.measure(x, g, self.constraints, self.matrix.value, y)

    cdef bint has_undecided(self, const double* x, const double* g) noexcept:
        """Valid when e < theta E, since the multipliers are then those of P(x - g)."""
        cdef double slack, y
        cdef Py_ssize_t i
        for i in range(self.m):
            y = self.unit_y[i]
            slack = (self.row_upper[i] if y > 0 else self.row_lower[i]) - self.values[i]
            if is_undecided(fabs(y), slack, self.global_error):
                return True
        copy(self.n, g, self.work)
        self.matrix.add_transposed(1, self.unit_y, self.work)
        return Box.has_undecided(self, x, self.work)


cdef Projector _make_projector(tuple arrays, object budget):
    cdef Projector projector = Projector(*arrays)
    projector.deadline = budget.deadline
    projector.tol = clip(1e-4 * budget.tol, 1e-14, projector.tol)
    return projector


cdef inline (double, double) _row_value(Matrix matrix, Py_ssize_t i, const double* x) noexcept:
    """Row i times x, and the sum of its terms' sizes."""
    cdef double value = 0, size = 0, term
    cdef Py_ssize_t p
    for p in range(matrix.start[i], matrix.start[i + 1]):
        term = matrix.value[p] * x[matrix.index[p]]
        value, size = value + term, size + fabs(term)
    return value, size


cdef inline signed char _side(double value, double lower, double upper, double margin) noexcept:
    if value <= lower + margin or lower == upper:
        return -1
    return value >= upper - margin
