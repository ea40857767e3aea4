"""A linearly constrained problem in the variables z = x / units."""

from pasabench.linalg.workspace cimport Workspace
from pasabench.problems.evaluator cimport Evaluator

import numpy as np


cdef class ScaledEvaluator(Evaluator):
    """Each evaluation is one of the original's, and is counted there."""

    cdef Evaluator original
    cdef const double[::1] units, jacobian_units, hessian_units
    cdef Workspace memory
    cdef double* x
    cdef double* v

    def __init__(self, Evaluator original, units):
        super().__init__(original.n, original.m)
        self.original, self.units, self.memory = original, units, Workspace()
        self.x, self.v = self.memory.doubles(self.n), self.memory.doubles(self.n)
        self.jacobian_units = units[original.jacobian_pattern()[1]]
        indptr, indices = original.hessian_pattern()
        self.hessian_units = np.repeat(units, np.diff(indptr)) * units[indices]

    def build_jacobian_pattern(self):
        return self.original.jacobian_pattern()

    def build_hessian_pattern(self):
        return self.original.hessian_pattern()

    cdef const double* _point(self, const double* z) noexcept:
        _multiply(self.units, z, self.x)
        return self.x

    cdef double compute_f(self, const double* z) except? -1:
        return self.original.eval_f(self._point(z))

    cdef int compute_g(self, const double* z, double* g) except -1:
        self.original.eval_g(self._point(z), g)
        return _multiply(self.units, g, g)

    cdef double compute_fg(self, const double* z, double* g) except? -1:
        cdef double f = self.original.eval_fg(self._point(z), g)
        _multiply(self.units, g, g)
        return f

    cdef int compute_c(self, const double* z, double* c) except -1:
        return self.original.eval_c(self._point(z), c)

    cdef int compute_j(self, const double* z, double* values) except -1:
        self.original.eval_j(self._point(z), values)
        return _multiply(self.jacobian_units, values, values)

    cdef int compute_h(
        self, const double* z, const double* y, double weight, double* values
    ) except -1:
        self.original.eval_h(self._point(z), y, weight, values)
        return _multiply(self.hessian_units, values, values)

    cdef int compute_hv(
        self, const double* z, const double* y, double weight, const double* v, double* out
    ) except -1:
        _multiply(self.units, v, self.v)
        self.original.eval_hv(self._point(z), y, weight, self.v, out)
        return _multiply(self.units, out, out)


cdef int _multiply(const double[::1] factors, const double* values, double* out) noexcept:
    cdef Py_ssize_t k
    for k in range(factors.shape[0]):
        out[k] = factors[k] * values[k]
    return 0
