"""A linear or quadratic program as matrices, read once from the problem's derivatives at zero."""

from libc.math cimport isfinite
from libc.string cimport memcpy

from pasabench.linalg.matrix cimport allocate_matrix, read_matrix
from pasabench.linalg.vector cimport clip, copy, sup_norm, zero
from pasabench.linalg.workspace cimport ints_of, read_vector, to_array
from pasabench.problems.evaluator cimport Evaluator

import numpy as np
from scipy import sparse


cdef class Program:
    def __init__(self, problem):
        cdef Evaluator evaluator = problem.evaluator
        cdef int n = evaluator.n, m = evaluator.m, k
        cdef Workspace memory = Workspace()
        cdef double* origin = memory.doubles(n)
        self.problem, self.memory, self.n, self.m = problem, memory, n, m
        self.cost, self.diagonal = memory.doubles(n), memory.doubles(n)
        self.start, self.units = memory.doubles(n), memory.doubles(n + m)
        self.bounds = Bounds(memory.doubles(n + m), memory.doubles(n + m))
        evaluator.eval_g(origin, self.cost)
        _read_rows(self, evaluator, origin)
        _read_bounds(self, problem, origin)
        if problem.objective_type == "linear":
            self.coupling = allocate_matrix(n, n, 0)
        else:
            _read_hessian(self, evaluator, origin)
        read_vector(problem.x0, n, self.start)
        for k in range(n):
            self.start[k] = clip(self.start[k], self.bounds.lower[k], self.bounds.upper[k])
        for k in range(n + m):
            self.units[k] = 1
        self.cost_unit = 1

    def is_finite(self):
        return isfinite(
            sup_norm(self.n, self.cost)
            + sup_norm(self.n, self.start)
            + sup_norm(self.n, self.diagonal)
            + sup_norm(self.coupling.start[self.n], self.coupling.value)
            + sup_norm(self.matrix.start[self.m], self.matrix.value)
        )

    def scaled(self, x, y):
        """The problem's point and multipliers in the program's units."""
        units = to_array(self.n + self.m, self.units)
        return x / units[: self.n], y * units[self.n :] / self.cost_unit

    def linear_part(self):
        """Copies of A, the cost, the start, and the bounds on the variables and then the rows."""
        cdef Matrix matrix = self.matrix
        cdef int size = self.n + self.m, entries = matrix.start[self.m]
        indptr, indices = np.empty(self.m + 1, np.int32), np.empty(entries, np.int32)
        memcpy(ints_of(indptr), matrix.start, (self.m + 1) * sizeof(int))
        memcpy(ints_of(indices), matrix.index, entries * sizeof(int))
        return (
            sparse.csr_array((to_array(entries, matrix.value), indices, indptr), (self.m, self.n)),
            to_array(self.n, self.cost),
            to_array(self.n, self.start),
            to_array(size, self.bounds.lower),
            to_array(size, self.bounds.upper),
        )

    def drop_objective(self):
        zero(self.n, self.cost)
        zero(self.n, self.diagonal)
        self.coupling = allocate_matrix(self.n, self.n, 0)

    cdef void hessian_product(self, const double* v, double* out) noexcept:
        cdef int j
        for j in range(self.n):
            out[j] = self.diagonal[j] * v[j]
        self.coupling.add_symmetric(v, out)

    cdef void constraint_values(self, const double* x, double* out) noexcept:
        copy(self.n, x, out)
        self.matrix.multiply(x, out + self.n)


cdef int _read_rows(Program program, Evaluator evaluator, const double* origin) except -1:
    indptr, indices = evaluator.jacobian_pattern()
    program.matrix = read_matrix(indptr, indices, None, program.n)
    program.jacobian = program.memory.doubles(len(indices))
    evaluator.eval_j(origin, program.jacobian)
    copy(len(indices), program.jacobian, program.matrix.value)
    _drop_zeros(program.matrix)
    return 0


cdef int _read_bounds(Program program, object problem, const double* origin) except -1:
    cdef int n = program.n, m = program.m, i
    cdef double* constants = program.memory.doubles(m)
    read_vector(problem.lower, n, program.bounds.lower)
    read_vector(problem.upper, n, program.bounds.upper)
    read_vector(problem.con_lower, m, program.bounds.lower + n)
    read_vector(problem.con_upper, m, program.bounds.upper + n)
    (<Evaluator> problem.evaluator).eval_c(origin, constants)
    for i in range(m):
        program.bounds.lower[n + i] -= constants[i]
        program.bounds.upper[n + i] -= constants[i]
    return 0


cdef int _read_hessian(Program program, Evaluator evaluator, const double* origin) except -1:
    indptr, indices = evaluator.hessian_pattern()
    cdef Matrix triangle = read_matrix(indptr, indices, None, program.n)
    cdef int j, p
    evaluator.eval_h(origin, NULL, 1, triangle.value)
    for j in range(program.n):
        for p in range(triangle.start[j], triangle.start[j + 1]):
            if triangle.index[p] == j:
                program.diagonal[j] += triangle.value[p]
                triangle.value[p] = 0
    _drop_zeros(triangle)
    program.coupling = triangle
    return 0


cdef void _drop_zeros(Matrix matrix) noexcept:
    cdef int kept = 0, begin = 0, i, p
    for i in range(matrix.rows):
        for p in range(begin, matrix.start[i + 1]):
            matrix.index[kept], matrix.value[kept] = matrix.index[p], matrix.value[p]
            kept += matrix.value[p] != 0
        begin, matrix.start[i + 1] = matrix.start[i + 1], kept
