"""Products with the Lagrangian's Hessian, from its stored lower triangle when that is sparse."""

from libc.math cimport isfinite

from pasabench.linalg.vector cimport sup_norm, zero

import numpy as np

cdef Py_ssize_t MOST_ENTRIES_PER_VARIABLE = 100


cdef class Hessian:
    def __init__(self, problem):
        self.evaluator = problem.evaluator
        self.n = problem.n
        self.constant = problem.objective_type != "general" and problem.linear_rows.all()
        self.assembled = (
            problem.has_hessian
            and self.evaluator.hessian_size() <= MOST_ENTRIES_PER_VARIABLE * self.n
        )
        if self.assembled:
            self.indptr, self.indices = self.evaluator.hessian_pattern()
            self.values = np.zeros(self.indices.shape[0] + 1)

    def move_to(self, const double[::1] x, const double[::1] y):
        cdef Py_ssize_t k
        self.x, self.y = x, y
        if not self.assembled or (self.constant and self.known):
            return
        self.evaluator.eval_h(&x[0], self._multipliers(), 1.0, &self.values[0])
        self.known = True
        for k in range(self.values.shape[0]):
            if not isfinite(self.values[k]):
                self.values[k] = 0

    cdef const double* _multipliers(self) noexcept:
        return &self.y[0] if self.y.shape[0] else NULL

    cdef int multiply(self, const double* v, double* out) except -1:
        """Curvature that is not finite counts as none; the trust region then bounds the step."""
        if self.assembled:
            self._multiply_assembled(v, out)
            return 0
        self.evaluator.eval_hv(&self.x[0], self._multipliers(), 1.0, v, out)
        if not isfinite(sup_norm(self.n, out)):
            zero(self.n, out)
        return 0

    cdef void _multiply_assembled(self, const double* v, double* out) noexcept:
        cdef const double* values = &self.values[0]
        cdef Py_ssize_t i, j, k
        cdef double total
        for i in range(self.n):
            total = 0
            for k in range(self.indptr[i], self.indptr[i + 1]):
                j = self.indices[k]
                total += values[k] * v[j]
                if j < i:
                    out[j] += values[k] * v[i]
            out[i] = total
