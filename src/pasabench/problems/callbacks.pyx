"""An evaluator whose functions are written in Python."""

from libc.string cimport memcpy

from pasabench.problems.evaluator cimport Evaluator

import numpy as np

from pasabench.errors import InputError


cdef object _array(const double* values, Py_ssize_t size):
    """A fresh copy, so that a callback may keep or change its argument."""
    array = np.zeros(size)
    cdef double[::1] view = array
    if values != NULL and size > 0:
        memcpy(&view[0], values, size * sizeof(double))
    return array


cdef int _store(object values, double* out, Py_ssize_t size, str what) except -1:
    cdef const double[::1] view = np.ascontiguousarray(values, np.float64).reshape(-1)
    if view.shape[0] != size:
        raise InputError(f"the {what} has {view.shape[0]} entries. Return {size} of them.")
    if size > 0:
        memcpy(out, &view[0], size * sizeof(double))
    return 0


cdef class CallbackEvaluator(Evaluator):
    """Subclass this in Python with the `call_*` methods and the two `build_*_pattern` ones."""

    def call_objective_gradient(self, x):
        return self.call_objective(x.copy()), self.call_gradient(x)

    cdef double compute_f(self, const double* x) except? -1:
        return self.call_objective(_array(x, self.n))

    cdef int compute_g(self, const double* x, double* g) except -1:
        return _store(self.call_gradient(_array(x, self.n)), g, self.n, "gradient")

    cdef double compute_fg(self, const double* x, double* g) except? -1:
        value, gradient = self.call_objective_gradient(_array(x, self.n))
        _store(gradient, g, self.n, "gradient")
        return value

    cdef int compute_c(self, const double* x, double* c) except -1:
        return _store(self.call_constraints(_array(x, self.n)), c, self.m, "constraint vector")

    cdef int compute_j(self, const double* x, double* values) except -1:
        size = len(self._jacobian_pattern[1])
        return _store(self.call_jacobian(_array(x, self.n)), values, size, "Jacobian")

    cdef int compute_h(
        self, const double* x, const double* y, double weight, double* values
    ) except -1:
        entries = self.call_hessian(_array(x, self.n), _array(y, self.m), weight)
        return _store(entries, values, len(self._hessian_pattern[1]), "Hessian")

    cdef int compute_hv(
        self, const double* x, const double* y, double weight, const double* v, double* out
    ) except -1:
        product = self.call_hessian_product(
            _array(x, self.n), _array(y, self.m), _array(v, self.n), weight
        )
        return _store(product, out, self.n, "Hessian product")
