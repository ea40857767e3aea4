"""The working set's face, and the equality-constrained QP (2.6) on it.

Multipliers, normal steps, corrections and projections all come from one factor of
[I, A'; A, -δ], where A holds the working rows on the free variables, each scaled to unit length.
"""

from libc.math cimport ilogb, ldexp, sqrt
from libc.string cimport memcmp, memcpy

from pasabench.linalg.matrix cimport Matrix, row_dot
from pasabench.linalg.vector cimport axpy, clip, copy, dot, scale, zero
from pasabench.linalg.workspace cimport Workspace, doubles_of, to_array
from pasabench.solvers.common.face_kkt cimport FaceKkt, shift_row, shift_variable
from pasabench.solvers.common.projected_cg cimport (
    LEFT_REGION, NEGATIVE_CURVATURE, CgLimits, ProjectedCg
)
from pasabench.solvers.slqp.merit cimport MeritModel
from pasabench.solvers.slqp.working_set cimport WorkingSet

import numpy as np

cdef double SHIFT = 1e-14
# A vector this far below the one that it was projected from is rounding.
cdef double ROUNDING = 1e-15
# The share of the radius that a normal step is shortened to.
cdef double NORMAL_SHARE = 0.8


cdef class Face:
    cdef MeritModel model
    cdef Workspace memory
    cdef Matrix matrix  # A
    cdef FaceKkt kkt
    cdef object factored_point
    cdef Py_ssize_t n, m, row_count
    cdef signed char* variables
    cdef signed char* rows
    cdef signed char* violated
    cdef double* row_scales
    cdef double* targets

    # These hold the variables' entries, then the rows'.
    cdef double* right
    cdef double* solution

    def __init__(self, MeritModel model):
        cdef Py_ssize_t n = model.n, m = model.m
        self.model, self.n, self.m, self.memory = model, n, m, Workspace()
        self.variables, self.rows = self.memory.flags(n), self.memory.flags(m)
        self.violated = self.memory.flags(m)
        self.row_scales, self.targets = self.memory.doubles(m), self.memory.doubles(m)
        self.right, self.solution = self.memory.doubles(n + m), self.memory.doubles(n + m)

    def select(self, WorkingSet working_set):
        cdef const signed char* variables = working_set.variable_sides
        cdef const signed char* rows = working_set.row_sides
        cdef bint is_factored = (
            self.factored_point is self.model.point
            and memcmp(variables, self.variables, self.n) == 0
            and memcmp(rows, self.rows, self.m) == 0
        )
        memcpy(self.violated, working_set.violated_sides, self.m)
        if not is_factored:
            memcpy(self.variables, variables, self.n)
            memcpy(self.rows, rows, self.m)
            self.factored_point = self.model.point
            if self.m > 0:
                self._factor()

    def multipliers(self, bint penalized):
        multipliers = np.zeros(self.m)
        cdef double* y = doubles_of(multipliers)
        cdef MeritModel model = self.model
        cdef double limit
        cdef Py_ssize_t i
        if penalized:
            model.penalized_gradient(self.violated, self.right)
        else:
            copy(self.n, model.g, self.right)
        zero(self.m, self.right + self.n)
        self._solve()
        for i in range(self.m):
            limit = model.penalty * model.row_weights[i]
            if not self.rows[i]:
                y[i] = self.violated[i] * limit
                continue
            y[i] = -self.solution[self.n + i] * self.row_scales[i]
            if penalized:
                y[i] = clip(y[i], -limit, limit)
            if y[i] * self.rows[i] < 0 and model.con_lower[i] < model.con_upper[i]:
                y[i] = 0
        return multipliers

    def stationarity(self):
        cdef MeritModel model = self.model
        multipliers = np.empty(self.m)
        cdef double* y = doubles_of(multipliers)
        cdef double wrong = 0
        cdef Py_ssize_t i, j
        copy(self.n, model.g, self.right)
        zero(self.m, self.right + self.n)
        self._solve()
        for i in range(self.m):
            y[i] = -self.solution[self.n + i] * self.row_scales[i]
            if model.con_lower[i] < model.con_upper[i]:
                wrong = max(wrong, -self.rows[i] * y[i] * model.sizes[i])
        copy(self.n, model.g, self.right)
        model.jacobian.add_transposed(1, y, self.right)
        for j in range(self.n):
            if model.lower[j] < model.upper[j]:
                wrong = max(wrong, self.variables[j] * self.right[j])
        return to_array(self.n, self.solution), multipliers, wrong

    def least_norm_step(self):
        step = np.empty(self.n)
        self.normal_step(doubles_of(step))
        return step

    def aim_at_bounds(self):
        cdef MeritModel model = self.model
        cdef Py_ssize_t i
        for i in range(self.m):
            self.targets[i] = model.con_lower[i] if self.rows[i] < 0 else model.con_upper[i]

    def aim_at_prediction(self, step):
        cdef const double* d = doubles_of(step)
        cdef Py_ssize_t i
        for i in range(self.m):
            if self.rows[i]:
                self.targets[i] = self.model.c[i] + row_dot(self.model.jacobian, i, d)

    def correction(self, values):
        cdef const double* c = doubles_of(values)
        cdef Py_ssize_t i
        zero(self.n + self.m, self.right)
        for i in range(self.m):
            if self.rows[i]:
                self.right[self.n + i] = (self.targets[i] - c[i]) * self.row_scales[i]
        self._solve()
        return to_array(self.n, self.solution)

    def hold_violated(self, values):
        cdef const double* c = doubles_of(values)
        cdef Py_ssize_t i, j, count = 0, freedom = -self.row_count
        for j in range(self.n):
            freedom += not self.variables[j]
        for i in range(self.m):
            count += self._unexpected_side(i, c[i]) != 0
        if not 0 < count <= freedom:
            return
        for i in range(self.m):
            if self._unexpected_side(i, c[i]):
                self.rows[i] = self._unexpected_side(i, c[i])
                self.targets[i] = clip(c[i], self.model.con_lower[i], self.model.con_upper[i])
        self._factor()

    cdef int _unexpected_side(self, Py_ssize_t i, double value) noexcept:
        if self.rows[i] or self.violated[i]:
            return 0
        return (value > self.model.con_upper[i]) - (value < self.model.con_lower[i])

    cdef void project(self, double* v) noexcept:
        """Replace v by its part in the null space of the working set."""
        cdef Py_ssize_t j
        if self.row_count == 0:
            for j in range(self.n):
                v[j] = 0 if self.variables[j] else v[j]
            return
        copy(self.n, v, self.right)
        zero(self.m, self.right + self.n)
        self._solve()
        copy(self.n, self.solution, v)

    cdef void normal_step(self, double* d) noexcept:
        """The shortest step that satisfies the linearized working set."""
        cdef MeritModel model = self.model
        cdef double bound
        cdef Py_ssize_t i, j
        zero(self.n, d)
        zero(self.n + self.m, self.right)
        for j in range(self.n):
            if self.variables[j]:
                d[j] = model.step_lower[j] if self.variables[j] < 0 else model.step_upper[j]
        for i in range(self.m):
            if self.rows[i]:
                bound = model.row_lower[i] if self.rows[i] < 0 else model.row_upper[i]
                bound -= row_dot(model.jacobian, i, d)
                self.right[self.n + i] = bound * self.row_scales[i]
        self._solve()
        axpy(self.n, 1.0, self.solution, d)

    cdef int _factor(self) except -1:
        cdef Py_ssize_t i, j
        if self.kkt is None:
            self.matrix = self.model.empty_jacobian()
            self.kkt = FaceKkt(None, self.matrix)
        self.row_count = 0
        for j in range(self.n):
            shift_variable(self.kkt, j, not self.variables[j], 1)
        for i in range(self.m):
            self._scale_row(i)
            shift_row(self.kkt, i, self.row_scales[i] > 0, SHIFT)
            self.row_count += self.row_scales[i] > 0
        if self.row_count > 0:
            self.kkt.load_rows()
            self.kkt.factorize()
        return 0

    cdef void _scale_row(self, Py_ssize_t i) noexcept:
        """A row outside the working set, or with nothing left on the free variables, becomes 0."""
        cdef const double* jacobian = self.model.jacobian.value
        cdef double* values = self.matrix.value
        # A power of two keeps the squares in range, and changes no digit.
        cdef double free = 0, whole = 0, unit = ldexp(1, -ilogb(self.model.sizes[i] + 1e-300))
        cdef Py_ssize_t k
        self.row_scales[i] = 0
        if not self.rows[i]:
            return
        for k in range(self.matrix.start[i], self.matrix.start[i + 1]):
            values[k] = 0 if self.variables[self.matrix.index[k]] else jacobian[k]
            free += (unit * values[k]) ** 2
            whole += (unit * jacobian[k]) ** 2
        if free > ROUNDING * ROUNDING * whole:
            self.row_scales[i] = unit / sqrt(free)
        for k in range(self.matrix.start[i], self.matrix.start[i + 1]):
            values[k] *= self.row_scales[i]

    cdef void _solve(self) noexcept:
        cdef Py_ssize_t j
        if self.row_count > 0:
            self.kkt.solve_least_squares(self.right, self.solution)
            return
        copy(self.n + self.m, self.right, self.solution)
        for j in range(self.n):
            self.solution[j] = 0 if self.variables[j] else self.solution[j]


cdef int _multiply(object face, const double* v, double* out) except -1:
    return (<Face> face).model.hessian.multiply(v, out)


cdef int _project(object face, const double* v, double* out) except -1:
    (<Face> face).project(out)
    return 0


cdef class Eqp:
    cdef Face face
    cdef ProjectedCg cg
    cdef double tolerance
    cdef readonly bint is_wide

    def __init__(self, Face face, double tolerance, double deadline, bint is_wide=False):
        self.face, self.tolerance, self.is_wide = face, tolerance, is_wide
        self.cg = ProjectedCg(face.n, deadline)
        self.cg.multiply, self.cg.project = _multiply, _project

    @property
    def iterations(self):
        return self.cg.iterations

    def solve(self, double radius):
        cdef Py_ssize_t n = self.face.n
        step = self.face.least_norm_step()
        cdef double* d = doubles_of(step)
        cdef double length = sqrt(dot(n, d, d))
        if length > (1 if self.is_wide else NORMAL_SHARE) * radius:
            scale(n, NORMAL_SHARE * radius / length, d, d)
        cdef CgLimits limits = CgLimits(0, self._start_residual(d), radius, 20 + 5 * n)
        if self.cg.run(self.face, limits, d) in (NEGATIVE_CURVATURE, LEFT_REGION):
            self.cg.extend(radius, d)
        return step

    cdef double _start_residual(self, const double* d) except -1:
        """Give CG the projected gradient of q at d. Return the square of one that is small."""
        cdef Face face = self.face
        cdef double* r = self.cg.residual
        face.model.hessian.multiply(d, self.cg.product)
        face.model.penalized_gradient(face.violated, r)
        axpy(face.n, 1.0, self.cg.product, r)
        cdef double noise = ROUNDING * ROUNDING * dot(face.n, r, r)
        face.project(r)
        face.project(r)
        cdef double square = dot(face.n, r, r)
        return max(noise, square * min(self.tolerance**2, square))
