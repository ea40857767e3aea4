"""The solvers' stopping test: the scaled residuals by which the harness will judge the answer."""

from libc.math cimport INFINITY, fabs, isnan

from pasabench.linalg.vector cimport clip

import numpy as np

# The share of a large sum's terms that its residual is measured against.
cdef double ROUNDING_SHARE = 1e-3


cdef inline double _worse(double residual, double term) noexcept:
    return INFINITY if isnan(term) else max(residual, term)


cdef inline double _violation(double value, double lower, double upper) noexcept:
    return fabs(value - clip(value, lower, upper))


cdef class Optimality:
    def __init__(self, problem):
        self.n, self.m = problem.n, problem.m
        self.lower, self.upper = problem.lower, problem.upper
        self.z, self.magnitude = np.empty(self.n), np.empty(self.n)
        if self.m > 0:
            self.con_lower, self.con_upper = problem.con_lower, problem.con_upper
            self.indptr, self.indices = problem.evaluator.jacobian_pattern()

    def error(
        self, const double[::1] x, const double[::1] g, const double[::1] c,
        const double[::1] jacobian, const double[::1] y
    ):
        cdef Py_ssize_t entries = self.indptr[self.m] if self.m > 0 else 0
        if not (
            x.shape[0] == g.shape[0] == self.n
            and c.shape[0] == y.shape[0] == self.m
            and jacobian.shape[0] == entries
        ):
            raise ValueError("an argument's length does not fit the problem")
        return self.measure(
            &x[0] if self.n else NULL, &g[0] if self.n else NULL, &c[0] if self.m else NULL,
            &jacobian[0] if entries else NULL, &y[0] if self.m else NULL,
        )

    cdef double measure(
        self, const double* x, const double* g, const double* c, const double* jacobian,
        const double* y
    ) noexcept:
        cdef Py_ssize_t j
        self.primal = self.dual = self.complementarity = 0
        for j in range(self.n):
            self.z[j] = g[j]
            self.magnitude[j] = 0
        self._measure_rows(x, c, jacobian, y)
        self._measure_variables(x, g)
        return max(self.primal, self.dual, self.complementarity)

    cdef void _measure_rows(
        self, const double* x, const double* c, const double* jacobian, const double* y
    ) noexcept:
        """The rows' residuals; also adds J'y to `z` and |J|'|y| to `magnitude`."""
        cdef Py_ssize_t i, j, k
        cdef double terms, largest, violation, slack
        for i in range(self.m):
            terms, largest = 0, 1
            for k in range(self.indptr[i], self.indptr[i + 1]):
                j = self.indices[k]
                terms += fabs(jacobian[k] * x[j])
                largest = max(largest, fabs(jacobian[k]))
                self.z[j] += jacobian[k] * y[i]
                self.magnitude[j] += fabs(jacobian[k] * y[i])
            violation = _violation(c[i], self.con_lower[i], self.con_upper[i])
            self.primal = _worse(self.primal, violation / max(1.0, ROUNDING_SHARE * terms))
            slack = self.con_upper[i] - c[i] if y[i] > 0 else c[i] - self.con_lower[i]
            self.complementarity = _worse(
                self.complementarity,
                clip(largest * fabs(y[i]), 0, 1) * clip(slack / max(largest, terms), 0, 1),
            )

    cdef void _measure_variables(self, const double* x, const double* g) noexcept:
        cdef Py_ssize_t j
        cdef double violation, room, scale
        for j in range(self.n):
            violation = _violation(x[j], self.lower[j], self.upper[j])
            self.primal = _worse(self.primal, violation / max(1.0, fabs(x[j])))
            room = x[j] - self.lower[j] if self.z[j] > 0 else self.upper[j] - x[j]
            scale = max(1.0, fabs(g[j]), ROUNDING_SHARE * self.magnitude[j])
            self.dual = _worse(self.dual, fabs(self.z[j]) / scale * clip(room, 0, 1))
