"""The l1 merit function (2.4) and its linear and quadratic models l (2.3) and q (3.7)."""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs

from pasabench.linalg.matrix cimport add_row, read_matrix, row_dot
from pasabench.linalg.vector cimport clip, copy, dot
from pasabench.linalg.workspace cimport doubles_of, read_vector

import numpy as np


cdef class Model:
    def __init__(self, problem, point, double penalty):
        self.n, self.m = problem.n, problem.m
        self.pattern = problem.evaluator.jacobian_pattern()
        self.jacobian = self.empty_jacobian()
        self.lower, self.upper = problem.lower, problem.upper
        self.con_lower, self.con_upper = problem.con_lower, problem.con_upper
        self.hessian = Curvature(problem)
        self.curved = np.empty(self.n)
        self.penalty = penalty
        self.row_weights = self.weights = np.ones(self.m)
        self.move_to(point)

    def move_to(self, point):
        self.point = point
        self.x, self.g = point.x, point.g
        read_vector(point.jacobian, self.jacobian.start[self.m], self.jacobian.value)
        self.step_lower, self.step_upper = point.step_lower, point.step_upper
        self.row_lower, self.row_upper = point.row_lower, point.row_upper
        self.start_violation = self.true_violation(point.c)

    def reweight(self, weights):
        self.row_weights = self.weights = weights
        self.start_violation = self.true_violation(self.point.c)

    def row_sizes(self):
        sizes = np.zeros(self.m)
        cdef double[::1] largest = sizes
        cdef Py_ssize_t i, k
        for i in range(self.m):
            for k in range(self.jacobian.start[i], self.jacobian.start[i + 1]):
                largest[i] = max(largest[i], fabs(self.jacobian.value[k]))
        return sizes

    def true_violation(self, const double[::1] c):
        cdef double total = 0
        cdef Py_ssize_t i
        for i in range(self.m):
            total += self.row_weights[i] * fabs(
                c[i] - clip(c[i], self.con_lower[i], self.con_upper[i])
            )
        return total

    def rounding_error(self):
        cdef const double[::1] c = self.point.c
        cdef double error, total = 0
        cdef Py_ssize_t i
        for i in range(self.m):
            error = DBL_EPSILON * (fabs(c[i]) + self.row_magnitude(i, &self.x[0]))
            if min(-self.row_lower[i], self.row_upper[i]) <= 100 * error:
                total += self.row_weights[i] * error
        return DBL_EPSILON * max(1.0, abs(self.point.f)) + self.penalty * total

    cpdef double violation(self, const double[::1] d) noexcept:
        cdef double change, total = 0
        cdef Py_ssize_t i
        for i in range(self.m):
            change = row_dot(self.jacobian, i, &d[0])
            total += self.row_weights[i] * fabs(
                change - clip(change, self.row_lower[i], self.row_upper[i])
            )
        return total

    cpdef double linear_reduction(self, const double[::1] d) noexcept:
        cdef double gain = self.start_violation - self.violation(d)
        return self.penalty * gain - dot(self.n, &self.g[0], &d[0])

    cpdef double curvature(self, const double[::1] d) except? -1:
        self.hessian.multiply(&d[0], &self.curved[0])
        return dot(self.n, &d[0], &self.curved[0])

    def reduction(self, const double[::1] d):
        return self.linear_reduction(d) - 0.5 * self.curvature(d)

    def displace(self, const double[::1] d):
        displaced = np.empty(self.n)
        cdef double* x = doubles_of(displaced)
        cdef Py_ssize_t j
        for j in range(self.n):
            if d[j] >= self.step_upper[j]:
                x[j] = self.upper[j]
            elif d[j] <= self.step_lower[j]:
                x[j] = self.lower[j]
            else:
                x[j] = clip(self.x[j] + d[j], self.lower[j], self.upper[j])
        return displaced

    def reaches_bound(self, const double[::1] d):
        cdef Py_ssize_t j
        for j in range(self.n):
            if d[j] != 0 and self.bound_side(j, d[j]):
                return True
        return False

    def downhill_corner(self, double radius):
        step, sides = np.empty(self.n), np.empty(self.n, np.int8)
        cdef double* d = doubles_of(step)
        cdef signed char[::1] side = sides
        cdef Py_ssize_t j
        for j in range(self.n):
            d[j] = radius * ((self.g[j] < 0) - (self.g[j] > 0))
            d[j] = clip(d[j], self.step_lower[j], self.step_upper[j])
            side[j] = self.bound_side(j, d[j])
        return step, sides

    cdef signed char bound_side(self, Py_ssize_t j, double step) noexcept:
        return -1 if step <= self.step_lower[j] else step >= self.step_upper[j]

    cdef Matrix empty_jacobian(self):
        """A matrix of zeros with the Jacobian's pattern."""
        return read_matrix(self.pattern[0], self.pattern[1], None, self.n)

    cdef double row_magnitude(self, Py_ssize_t i, const double* d) noexcept:
        """Entry i of |J||d|."""
        cdef double total = 0
        cdef Py_ssize_t k
        for k in range(self.jacobian.start[i], self.jacobian.start[i + 1]):
            total += fabs(self.jacobian.value[k] * d[self.jacobian.index[k]])
        return total

    cdef void penalized_gradient(self, const signed char[::1] violated, double* out) noexcept:
        """The gradient of the objective plus the penalty terms of the violated rows."""
        cdef Py_ssize_t i
        copy(self.n, &self.g[0], out)
        for i in range(self.m):
            if violated[i]:
                add_row(self.jacobian, i, violated[i] * self.penalty * self.row_weights[i], out)
