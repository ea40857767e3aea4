"""The counted functions of a problem, callable from Cython without passing through Python."""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer

from time import perf_counter

import numpy as np

from pasabench.errors import InputError

cdef object _empty = np.empty, _contiguous = np.ascontiguousarray, _float = np.dtype(np.float64)
cdef object _array = np.ndarray


cdef object _vector(object values, Py_ssize_t size, str name):
    array = _contiguous(values, _float)
    if array.shape != (size,):
        raise InputError(f"{name} has shape {array.shape}. Pass a vector of {size} numbers.")
    return array


cdef double* _data(object array) except? NULL:
    """The storage of a contiguous array, valid while the caller holds it; NULL for None."""
    cdef Py_buffer view
    if array is None:
        return NULL
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef double* data = <double*> view.buf
    PyBuffer_Release(&view)
    return data


cdef object _multipliers(object y, Py_ssize_t m):
    return None if y is None else _vector(y, m, "y")


cdef object _output(object out, Py_ssize_t size, tuple inputs):
    """The caller's array if it can take `size` results in place, or a new one for None."""
    if out is None:
        return _empty(size)
    if not (isinstance(out, _array) and out.dtype == _float and out.flags.carray):
        raise InputError("out cannot be filled. Pass a writable, contiguous float64 array.")
    if out.shape != (size,):
        raise InputError(f"out has shape {out.shape}. Pass a vector of {size} numbers.")
    cdef double* start = _data(out)
    cdef double* other
    for given in inputs:
        if given is not None and size > 0:
            other = _data(given)
            if other < start + size and start < other + len(given):
                raise InputError("out shares memory with another argument. Pass a separate array.")
    return out


cdef class Evaluator:
    """The base of every back end: it counts evaluations and keeps the sparsity patterns."""

    def __init__(self, Py_ssize_t n, Py_ssize_t m):
        self.n = n
        self.m = m

    def reset(self):
        """Zero the counters. A subclass also forgets the point that it last evaluated."""
        self.nf = self.ng = self.nc = self.nj = self.nh = 0
        self.structure_seconds = 0

    def jacobian_pattern(self):
        if self._jacobian_pattern is None:
            self._jacobian_pattern = self._timed_pattern(self.build_jacobian_pattern)
        return self._jacobian_pattern

    def hessian_pattern(self):
        if self._hessian_pattern is None:
            self._hessian_pattern = self._timed_pattern(self.build_hessian_pattern)
        return self._hessian_pattern

    def _timed_pattern(self, build):
        """Patterns are part of loading, so the harness takes this time off the solver's."""
        before, start = self.structure_seconds, perf_counter()
        pattern = tuple([_contiguous(part, np.int32).view() for part in build()])
        for part in pattern:
            part.flags.writeable = False
        self.structure_seconds = before + perf_counter() - start
        return pattern

    def hessian_size(self):
        return len(self.hessian_pattern()[1])

    def build_jacobian_pattern(self):
        raise NotImplementedError

    def build_hessian_pattern(self):
        raise NotImplementedError

    def objective(self, x):
        x = _vector(x, self.n, "x")
        return self.eval_f(_data(x))

    def gradient(self, x, out=None):
        x = _vector(x, self.n, "x")
        out = _output(out, self.n, (x,))
        self.eval_g(_data(x), _data(out))
        return out

    def objective_gradient(self, x, out=None):
        x = _vector(x, self.n, "x")
        out = _output(out, self.n, (x,))
        return self.eval_fg(_data(x), _data(out)), out

    def constraints(self, x, out=None):
        x = _vector(x, self.n, "x")
        out = _output(out, self.m, (x,))
        self.eval_c(_data(x), _data(out))
        return out

    def jacobian_values(self, x, out=None):
        x = _vector(x, self.n, "x")
        out = _output(out, len(self.jacobian_pattern()[1]), (x,))
        self.eval_j(_data(x), _data(out))
        return out

    def hessian_values(self, x, y=None, double weight=1.0, out=None):
        x, y = _vector(x, self.n, "x"), _multipliers(y, self.m)
        out = _output(out, len(self.hessian_pattern()[1]), (x, y))
        self.eval_h(_data(x), _data(y), weight, _data(out))
        return out

    def hessian_product(self, x, y, v, double weight=1.0, out=None):
        x, y, v = _vector(x, self.n, "x"), _multipliers(y, self.m), _vector(v, self.n, "v")
        out = _output(out, self.n, (x, y, v))
        self.eval_hv(_data(x), _data(y), weight, _data(v), _data(out))
        return out

    cdef double eval_f(self, const double* x) except? -1:
        self.nf += 1
        return self.compute_f(x)

    cdef int eval_g(self, const double* x, double* g) except -1:
        self.ng += 1
        return self.compute_g(x, g)

    cdef double eval_fg(self, const double* x, double* g) except? -1:
        self.nf += 1
        self.ng += 1
        return self.compute_fg(x, g)

    cdef int eval_c(self, const double* x, double* c) except -1:
        if self.m == 0:
            return 0
        self.nc += 1
        return self.compute_c(x, c)

    cdef int eval_j(self, const double* x, double* values) except -1:
        if self.m == 0:
            return 0
        if self._jacobian_pattern is None:
            self.jacobian_pattern()
        self.nj += 1
        return self.compute_j(x, values)

    cdef int eval_h(
        self, const double* x, const double* y, double weight, double* values
    ) except -1:
        if self._hessian_pattern is None:
            self.hessian_pattern()
        self.nh += 1
        return self.compute_h(x, y, weight, values)

    cdef int eval_hv(
        self, const double* x, const double* y, double weight, const double* v, double* out
    ) except -1:
        self.nh += 1
        return self.compute_hv(x, y, weight, v, out)

    cdef double compute_f(self, const double* x) except? -1:
        raise NotImplementedError

    cdef int compute_g(self, const double* x, double* g) except -1:
        self.compute_fg(x, g)
        return 0

    cdef double compute_fg(self, const double* x, double* g) except? -1:
        raise NotImplementedError

    cdef int compute_c(self, const double* x, double* c) except -1:
        raise NotImplementedError

    cdef int compute_j(self, const double* x, double* values) except -1:
        raise NotImplementedError

    cdef int compute_h(
        self, const double* x, const double* y, double weight, double* values
    ) except -1:
        raise NotImplementedError

    cdef int compute_hv(
        self, const double* x, const double* y, double weight, const double* v, double* out
    ) except -1:
        raise NotImplementedError
