"""The evaluator of a quadratic objective under linear constraints."""

from libc.string cimport memcpy

from pasabench.linalg.vector cimport dot, scale, zero
from pasabench.problems.evaluator cimport Evaluator

import numpy as np


cdef class _Rows:
    """A sparse matrix by rows, as pointers into arrays that it keeps alive."""

    cdef Py_ssize_t count, size
    cdef const int* starts
    cdef const int* columns
    cdef const double* values
    cdef tuple arrays

    def __init__(self, matrix):
        self.arrays = (
            np.array(matrix.indptr, np.int32),
            np.array(matrix.indices, np.int32),
            np.array(matrix.data, np.float64),
        )
        self.count, self.size = matrix.shape[0], matrix.nnz
        self.starts = <const int*> <size_t> self.arrays[0].ctypes.data
        self.columns = <const int*> <size_t> self.arrays[1].ctypes.data
        self.values = <const double*> <size_t> self.arrays[2].ctypes.data

    cdef void multiply(self, const double* x, double* out) noexcept:
        cdef Py_ssize_t i, k
        cdef double total
        for i in range(self.count):
            total = 0
            for k in range(self.starts[i], self.starts[i + 1]):
                total += self.values[k] * x[self.columns[k]]
            out[i] = total


cdef class QuadraticEvaluator(Evaluator):
    """f = constant + cost'x + x'Hx/2 and c = Ax, for a `QuadraticProgram`."""

    cdef _Rows hessian, triangle, matrix
    cdef double constant
    cdef const double* cost
    cdef double* product
    cdef tuple arrays

    def __init__(self, program):
        super().__init__(program.matrix.shape[1], program.matrix.shape[0])
        self.hessian = _Rows(program.hessian)
        self.triangle = _Rows(program.lower_hessian())
        self.matrix = _Rows(program.matrix)
        self.constant = program.constant
        self.arrays = (np.array(program.cost, np.float64), np.empty(self.n))
        self.cost = <const double*> <size_t> self.arrays[0].ctypes.data
        self.product = <double*> <size_t> self.arrays[1].ctypes.data

    def build_jacobian_pattern(self):
        return self.matrix.arrays[:2]

    def build_hessian_pattern(self):
        return self.triangle.arrays[:2]

    cdef double compute_f(self, const double* x) except? -1:
        return self.compute_fg(x, self.product)

    cdef double compute_fg(self, const double* x, double* g) except? -1:
        cdef Py_ssize_t j
        cdef double value = self.constant + dot(self.n, self.cost, x)
        if self.hessian.size == 0:
            memcpy(g, self.cost, self.n * sizeof(double))
            return value
        self.hessian.multiply(x, g)
        value += 0.5 * dot(self.n, x, g)
        for j in range(self.n):
            g[j] += self.cost[j]
        return value

    cdef int compute_c(self, const double* x, double* c) except -1:
        self.matrix.multiply(x, c)
        return 0

    cdef int compute_j(self, const double* x, double* values) except -1:
        memcpy(values, self.matrix.values, self.matrix.size * sizeof(double))
        return 0

    cdef int compute_h(
        self, const double* x, const double* y, double weight, double* values
    ) except -1:
        scale(self.triangle.size, weight, self.triangle.values, values)
        return 0

    cdef int compute_hv(
        self, const double* x, const double* y, double weight, const double* v, double* out
    ) except -1:
        if self.hessian.size == 0 or weight == 0:
            zero(self.n, out)
            return 0
        self.hessian.multiply(v, out)
        if weight != 1:
            scale(self.n, weight, out, out)
        return 0
