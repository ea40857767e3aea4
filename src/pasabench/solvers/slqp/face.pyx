"""Least-squares problems on the working set, from one factorization of [I A'; A -delta I].

A holds the working rows on the free variables, each scaled to unit length. The shift delta lets
rows be dependent, and iterative refinement removes its effect where they are not.
"""

from libc.math cimport sqrt
from libc.string cimport memcmp

from pasabench.linalg.matrix cimport add_row, row_dot
from pasabench.linalg.vector cimport axpy, clip, copy, zero
from pasabench.linalg.workspace cimport doubles_of, to_array
from pasabench.solvers.common.face_kkt cimport shift_row, shift_variable

import numpy as np

cdef double SHIFT = 1e-14
cdef double ACCURACY = 1e-15


cdef bint _same(const signed char[::1] first, const signed char[::1] second) noexcept:
    return first.shape[0] == 0 or memcmp(&first[0], &second[0], first.shape[0]) == 0


cdef class Face:
    def __init__(self, Model model):
        cdef Py_ssize_t n = model.n, m = model.m
        self.model, self.n, self.m = model, n, m
        self.variables, self.rows = np.zeros(n, np.int8), np.zeros(m, np.int8)
        self.memory = Workspace()
        self.row_scales, self.targets = self.memory.doubles(m), self.memory.doubles(m)
        self.right, self.solution = self.memory.doubles(n + m), self.memory.doubles(n + m)
        if m > 0:
            self.matrix = model.empty_jacobian()
            self.kkt = FaceKkt(None, self.matrix)

    def select(self, working_set):
        cdef const signed char[::1] variables = working_set.variables, rows = working_set.rows
        cdef bint is_factored = (
            self.factored_point is self.model.point
            and _same(variables, self.variables)
            and _same(rows, self.rows)
        )
        self.violated = working_set.violated
        if not is_factored:
            self.variables[:] = variables
            self.rows[:] = rows
            self.factored_point = self.model.point
            if self.m > 0:
                self._factor()

    def multipliers(self):
        multipliers = np.zeros(self.m)
        cdef double* y = doubles_of(multipliers)
        cdef Model model = self.model
        cdef double limit
        cdef Py_ssize_t i
        model.penalized_gradient(self.violated, self.right)
        zero(self.m, self.right + self.n)
        self._solve()
        for i in range(self.m):
            limit = model.penalty * model.row_weights[i]
            if not self.rows[i]:
                y[i] = self.violated[i] * limit
                continue
            y[i] = clip(-self.solution[self.n + i] * self.row_scales[i], -limit, limit)
            if y[i] * self.rows[i] < 0 and model.con_lower[i] < model.con_upper[i]:
                y[i] = 0
        return multipliers

    def expect(self, const double[::1] step):
        cdef const double[::1] c = self.model.point.c
        cdef Py_ssize_t i
        for i in range(self.m):
            if self.rows[i]:
                self.targets[i] = c[i] + row_dot(self.model.jacobian, i, &step[0])

    def correction(self, const double[::1] c):
        cdef Py_ssize_t i
        self._hold_violated(&c[0])
        zero(self.n + self.m, self.right)
        for i in range(self.m):
            if self.rows[i]:
                self.right[self.n + i] = (self.targets[i] - c[i]) * self.row_scales[i]
        self._solve()
        return to_array(self.n, self.solution)

    cdef int _hold_violated(self, const double* c) except -1:
        """Add the rows that c violates unexpectedly, if the free variables suffice for them."""
        cdef Py_ssize_t i, j, count = 0, freedom = -self.row_count
        for j in range(self.n):
            freedom += not self.variables[j]
        for i in range(self.m):
            count += self._unexpected_side(i, c[i]) != 0
        if not 0 < count <= freedom:
            return 0
        for i in range(self.m):
            if self._unexpected_side(i, c[i]):
                self.rows[i] = self._unexpected_side(i, c[i])
                self.targets[i] = clip(c[i], self.model.con_lower[i], self.model.con_upper[i])
        return self._factor()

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
        cdef Model model = self.model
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
        cdef double free = 0, whole = 0
        cdef Py_ssize_t k
        self.row_scales[i] = 0
        if not self.rows[i]:
            return
        for k in range(self.matrix.start[i], self.matrix.start[i + 1]):
            values[k] = 0 if self.variables[self.matrix.index[k]] else jacobian[k]
            free += values[k] * values[k]
            whole += jacobian[k] * jacobian[k]
        if free > ACCURACY * ACCURACY * whole:
            self.row_scales[i] = 1 / sqrt(free)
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
