"""The l1 merit function (2.4) and its linear and quadratic models l (2.3) and q (3.7)."""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs

from pasabench.linalg.vector cimport clip, copy, dot

import numpy as np


cdef class Model:
    def __init__(self, problem, point, double penalty):
        self.n, self.m = problem.n, problem.m
        self.indptr, self.indices = problem.evaluator.jacobian_pattern()
        self.con_lower, self.con_upper = problem.con_lower, problem.con_upper
        self.hessian = Curvature(problem)
        self.curved = np.empty(self.n)
        self.penalty = penalty
        self.row_weights = self.weights = np.ones(self.m)
        self.move_to(point)

    def move_to(self, point):
        self.point = point
        self.g, self.jacobian = point.g, point.jacobian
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
            for k in range(self.indptr[i], self.indptr[i + 1]):
                largest[i] = max(largest[i], fabs(self.jacobian[k]))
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
        cdef const double[::1] x = self.point.x, c = self.point.c
        cdef double error, total = 0
        cdef Py_ssize_t i
        for i in range(self.m):
            error = DBL_EPSILON * (fabs(c[i]) + self.row_magnitude(i, &x[0]))
            if min(-self.row_lower[i], self.row_upper[i]) <= 100 * error:
                total += self.row_weights[i] * error
        return DBL_EPSILON * max(1.0, abs(self.point.f)) + self.penalty * total

    cpdef double violation(self, const double[::1] d) noexcept:
        cdef double change, total = 0
        cdef Py_ssize_t i
        for i in range(self.m):
            change = self.row_product(i, &d[0])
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

    cdef double row_product(self, Py_ssize_t i, const double* d) noexcept:
        cdef double total = 0
        cdef Py_ssize_t k
        for k in range(self.indptr[i], self.indptr[i + 1]):
            total += self.jacobian[k] * d[self.indices[k]]
        return total

    cdef double row_magnitude(self, Py_ssize_t i, const double* d) noexcept:
        """Entry i of |J||d|."""
        cdef double total = 0
        cdef Py_ssize_t k
        for k in range(self.indptr[i], self.indptr[i + 1]):
            total += fabs(self.jacobian[k] * d[self.indices[k]])
        return total

    cdef void add_row(self, Py_ssize_t i, double factor, double* out) noexcept:
        cdef Py_ssize_t k
        for k in range(self.indptr[i], self.indptr[i + 1]):
            out[self.indices[k]] += factor * self.jacobian[k]

    cdef void penalized_gradient(self, const signed char[::1] violated, double* out) noexcept:
        """The gradient of the objective plus the penalty terms of the violated rows."""
        cdef Py_ssize_t i
        copy(self.n, &self.g[0], out)
        for i in range(self.m):
            if violated[i]:
                self.add_row(i, violated[i] * self.penalty * self.row_weights[i], out)
