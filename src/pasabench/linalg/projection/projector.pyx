"""Repeated projections onto one polyhedron, onto its faces, and onto their null spaces."""

from libc.math cimport INFINITY, fabs, frexp, isfinite, ldexp, sqrt

from pasabench.linalg.matrix cimport read_matrix, row_dot
from pasabench.linalg.projection.sparsa cimport sparsa_start
from pasabench.linalg.vector cimport axpy, clip, copy, dot, scale, sup_norm, zero
from pasabench.linalg.workspace cimport doubles_of, read_vector, to_array

from enum import IntEnum

import numpy as np

cdef double FACE_TOLERANCE = 10  # times that of a projection
cdef double NULL_TOLERANCE = 1e-12, DRIFT = 1e-11
cdef int NULL_PASSES = 4, RESTARTS = 4

Status = IntEnum(
    "Status",
    {"PROJECTED": PROJECTED, "EMPTY": EMPTY, "STALLED": STALLED, "TIMED_OUT": TIMED_OUT},
    module=__name__,
)


cdef class Projector:
    """Projects onto {con_lower <= Ax <= con_upper, lower <= x <= upper}, with A in CSR arrays."""

    def __init__(self, indptr, indices, values, con_lower, con_upper, lower, upper):
        self.load(read_matrix(indptr, indices, values, len(lower)))
        self.set_bounds(con_lower, con_upper, lower, upper)

    @property
    def iterations(self):
        count = 0 if self.knapsack is None else self.knapsack.iterations
        return count if self.active_set is None else count + self.active_set.iterations

    @property
    def factorizations(self):
        return 0 if self.active_set is None else self.active_set.factor.factorizations

    @property
    def updates(self):
        return 0 if self.active_set is None else self.active_set.factor.updates

    def set_values(self, values):
        read_vector(values, self.matrix.start[self.m], self.matrix.value)
        _scale_rows(self)
        self.scale_bounds()
        if self.knapsack is not None:
            self.knapsack.read_row()
        if self.active_set is not None:
            self.active_set.factor.set_entries(self.matrix.value)
            self.active_set.regularization = self.active_set.least_regularization

    def set_bounds(self, con_lower, con_upper, lower, upper):
        read_vector(lower, self.n, self.given.lower)
        read_vector(upper, self.n, self.given.upper)
        read_vector(con_lower, self.m, self.given.lower + self.n)
        read_vector(con_upper, self.m, self.given.upper + self.n)
        self.scale_bounds()

    def solve(self, z, y=None):
        x = _copied(z, self.n)
        if y is not None:
            read_vector(y, self.m, self.y)
        return Status(self.project(doubles_of(x), doubles_of(x))), x, to_array(self.m, self.y)

    def select_face(self, x):
        x = _copied(x, self.n)
        return self.set_face(doubles_of(x))

    def solve_on_face(self, z):
        x = _copied(z, self.n)
        status = self.project_on_face(doubles_of(x), doubles_of(x))
        return Status(status), x, to_array(self.m, self.y)

    def null_component(self, v):
        out, y = _copied(v, self.n), np.empty(self.m)
        self.project_null(doubles_of(out), doubles_of(out), doubles_of(y))
        return out, y

    cdef int load(self, Matrix matrix) except -1:
        """Take the matrix over. The caller then fills `given` and calls `scale_bounds`."""
        cdef int size = matrix.columns + matrix.rows
        cdef Workspace memory = Workspace()
        self.memory, self.matrix, self.n, self.m = memory, matrix, matrix.columns, matrix.rows
        self.tol, self.deadline = 1e-10, INFINITY
        self.point = DualPoint(matrix)
        self.y = memory.doubles(self.m)
        self.face_columns = memory.flags(size)
        self.face_rows = self.face_columns + self.n
        self.given = Bounds(memory.doubles(size), memory.doubles(size))
        self.bounds = Bounds(memory.doubles(size), memory.doubles(size))
        self.face_bounds = Bounds(memory.doubles(size), memory.doubles(size))
        self.solution = memory.doubles(size)
        _scale_rows(self)
        if self.m == 1:
            self.knapsack = Knapsack(self.point)
        return 0

    cdef void scale_bounds(self) noexcept:
        cdef double factor, lower, upper
        cdef int k
        self.crossed = False
        for k in range(self.n + self.m):
            factor = 1 if k < self.n else self.point.row_scale[k - self.n]
            lower, upper = factor * self.given.lower[k], factor * self.given.upper[k]
            self.bounds.lower[k], self.bounds.upper[k] = lower, upper
            self.crossed |= not (lower <= upper and lower < INFINITY and upper > -INFINITY)

    cdef int project(self, const double* z, double* x) except -1:
        """x may be z. Whatever the status, x keeps its bounds exactly."""
        return _project_within(self, self.bounds, z, x)

    cdef int set_face(self, const double* x) except -1:
        """Make the face that of the constraints active at x, and return their number."""
        cdef double floor = sup_norm(self.n, x), value, size, term
        cdef int count = 0, i, k, p
        for k in range(self.n):
            self.face_columns[k] = _side_at(self.bounds, k, x[k], 0)
        for i in range(self.m):
            value = size = 0
            for p in range(self.matrix.start[i], self.matrix.start[i + 1]):
                term = self.matrix.value[p] * x[self.matrix.index[p]]
                value, size = value + term, size + fabs(term)
            size = FACE_TOLERANCE * self.tol * max(size, min(floor, self.point.row_scale[i]))
            self.face_rows[i] = _side_at(self.bounds, self.n + i, value, size)
        for k in range(self.n + self.m):
            count += self.face_columns[k] != 0
        return count

    cdef int project_on_face(self, const double* z, double* x) except -1:
        """As `project`, with the face's constraints held as equalities."""
        cdef signed char* side = self.face_columns
        cdef Bounds bounds = self.bounds
        cdef int k
        for k in range(self.n + self.m):
            self.face_bounds.lower[k] = bounds.upper[k] if side[k] > 0 else bounds.lower[k]
            self.face_bounds.upper[k] = bounds.lower[k] if side[k] < 0 else bounds.upper[k]
        return _project_within(self, self.face_bounds, z, x)

    cdef int project_null(self, const double* v, double* out, double* y) except -1:
        """out = v - A'y on the face's free columns and 0 on the others, with A out = 0 on its rows.

        y may be NULL, and out may be v. The regularized projection is repeated while it helps.
        """
        cdef double leak, previous = INFINITY
        cdef int i, j, rows = 0
        for j in range(self.n):
            out[j] = 0 if self.face_columns[j] else v[j]
        for i in range(self.m):
            rows += self.face_rows[i] != 0
        if y != NULL:
            zero(self.m, y)
        if rows == 0:
            return 0
        if self.m == 1:
            return _remove_single_row(self, out, y)
        _active_set(self).factor_sides(self.face_columns)
        for _ in range(NULL_PASSES):
            leak = _remove_rows(self, out, y)
            if leak <= NULL_TOLERANCE * sup_norm(self.n, out):
                break
            if not leak < previous / 4:
                if self.active_set.factor.age == 0:
                    break
                self.active_set.factor.current = False
                self.active_set.factor_sides(self.face_columns)
            previous = leak
        return 0

    cdef double max_step(self, const double* x, const double* d) noexcept:
        """The largest t for which x + td keeps the constraints off the face."""
        cdef double longest = INFINITY, rate
        cdef int i, j
        for j in range(self.n):
            if d[j] != 0 and not self.face_columns[j]:
                longest = min(longest, _step_to_bound(self.bounds, j, x[j], d[j]))
        for i in range(self.m):
            rate = 0 if self.face_rows[i] else row_dot(self.matrix, i, d)
            if rate != 0:
                rate = _step_to_bound(self.bounds, self.n + i, row_dot(self.matrix, i, x), rate)
                longest = min(longest, rate)
        return max(longest, 0)

    cdef void multiply(self, const double* x, double* out) noexcept:
        cdef int i
        for i in range(self.m):
            out[i] = row_dot(self.matrix, i, x) / self.point.row_scale[i]


cdef object _copied(object values, int size):
    array = np.empty(size)
    read_vector(values, size, doubles_of(array))
    return array


cdef void _scale_rows(Projector projector) noexcept:
    """Bring each row to about unit length, by a power of two so that no digit changes."""
    cdef Matrix matrix = projector.matrix
    cdef double* row
    cdef int i, length, coarse, fine
    for i in range(matrix.rows):
        row, length = matrix.value + matrix.start[i], matrix.start[i + 1] - matrix.start[i]
        frexp(sup_norm(length, row), &coarse)
        coarse = max(coarse, -500)
        scale(length, ldexp(1, -coarse), row, row)
        frexp(sqrt(dot(length, row, row)), &fine)
        scale(length, ldexp(1, -fine), row, row)
        projector.point.row_scale[i] = ldexp(1, -coarse - fine)


cdef DualActiveSet _active_set(Projector projector):
    """Made on first use: a point inside the polyhedron needs no factor."""
    if projector.active_set is None:
        projector.active_set = DualActiveSet(projector.point)
    return projector.active_set


cdef int _project_within(Projector projector, Bounds bounds, const double* z, double* x) except -1:
    cdef DualPoint point = projector.point
    cdef int i, status
    if projector.crossed or not isfinite(sup_norm(point.n, z)):
        for i in range(point.n):
            x[i] = clip(z[i], bounds.lower[i], bounds.upper[i])
        return EMPTY if projector.crossed else STALLED
    point.bounds = bounds
    for i in range(point.m):
        point.y[i] = projector.y[i] / point.row_scale[i]
    if point.m == 1:
        status = projector.knapsack.solve(z, projector.tol)
    else:
        status = _maximize_dual(projector, z)
    copy(point.n, point.x, x)
    for i in range(point.m):
        projector.y[i] = 0 if status == EMPTY else point.y[i] * point.row_scale[i]
    return status


cdef int _maximize_dual(Projector projector, const double* z) except -1:
    cdef DualPoint point = projector.point
    cdef int status
    point.start(z, projector.origin)
    if sup_norm(point.m, point.y) == 0:
        if point.impose() == 0:
            return PROJECTED
        if projector.active_set is None:
            sparsa_start(point)
    for _ in range(RESTARTS):
        status = _active_set(projector).maximize(projector.tol, projector.deadline)
        if status != PROJECTED or not _repair_drift(projector, z):
            return status
    return STALLED


cdef bint _repair_drift(Projector projector, const double* z) noexcept:
    """z - A'y is updated step by step, and a huge step that cancels leaves an error in it."""
    cdef DualPoint point = projector.point
    cdef double* error = projector.solution
    cdef double size = max(sup_norm(point.n, z), sup_norm(point.m, point.y))
    copy(point.n, z, error)
    axpy(point.n, -1, point.unclipped, error)
    point.matrix.add_transposed(-1, point.y, error)
    if sup_norm(point.n, error) <= DRIFT * size + projector.tol * point.reach:
        return False
    axpy(point.n, 1, error, point.unclipped)
    return True


cdef inline signed char _side_at(Bounds bounds, int k, double value, double margin) noexcept:
    if value <= bounds.lower[k] + margin or bounds.lower[k] == bounds.upper[k]:
        return -1
    return value >= bounds.upper[k] - margin


cdef inline double _step_to_bound(Bounds bounds, int k, double value, double rate) noexcept:
    return ((bounds.upper[k] if rate > 0 else bounds.lower[k]) - value) / rate


cdef int _remove_single_row(Projector projector, double* out, double* y) except -1:
    cdef double* row = projector.solution
    cdef double length, weight
    cdef int n = projector.n, j
    for j in range(n):
        row[j] = 0 if projector.face_columns[j] else projector.knapsack.row[j]
    length = dot(n, row, row)
    for _ in range(2 if length > 0 else 0):
        weight = dot(n, row, out) / length
        axpy(n, -weight, row, out)
        if y != NULL:
            y[0] += weight * projector.point.row_scale[0]
    return 0


cdef double _remove_rows(Projector projector, double* out, double* y) noexcept:
    """One regularized projection. Returns what is left of |A out| on the face's rows."""
    cdef double* solution = projector.solution
    cdef double* weights = solution + projector.n
    cdef double leak = 0
    cdef int i, j
    zero(projector.n, solution)
    for i in range(projector.m):
        weights[i] = -row_dot(projector.matrix, i, out) if projector.face_rows[i] else 0
    projector.active_set.factor.substitute(solution, solution)
    projector.matrix.add_transposed(-1, weights, out)
    for j in range(projector.n):
        out[j] = 0 if projector.face_columns[j] else out[j]
    for i in range(projector.m):
        if projector.face_rows[i]:
            leak = max(leak, fabs(row_dot(projector.matrix, i, out)))
            if y != NULL:
                y[i] += weights[i] * projector.point.row_scale[i]
    return leak
