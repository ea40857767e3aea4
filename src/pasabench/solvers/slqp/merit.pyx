"""The l1 merit function (2.4) and its linear and quadratic models l (2.3) and q (3.7)."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, isfinite, sqrt

from pasabench.linalg cimport vector
from pasabench.linalg.matrix cimport add_row, read_matrix, row_dot
from pasabench.linalg.vector cimport clip, copy, dot
from pasabench.linalg.workspace cimport doubles_of, read_vector
from pasabench.solvers.common.scaling cimport find_row_sizes
from pasabench.solvers.slqp.working_set cimport WorkingSet

import numpy as np

from pasabench.solvers.common.hessian import hessian_of

# A denser Hessian is used through products.
cdef double MOST_ENTRIES_PER_VARIABLE = 100


cpdef double norm(d) except? -1:
    cdef const double* entries = doubles_of(d)
    return sqrt(dot(len(d), entries, entries))


cpdef double sup_norm(d) except? -1:
    return vector.sup_norm(len(d), doubles_of(d))


cdef class MeritModel:
    def __init__(self, problem, Iterate point, double penalty, bint stores_dense=False):
        self.problem, self.n, self.m, self.penalty = problem, problem.n, problem.m, penalty
        self.lower, self.upper = doubles_of(problem.lower), doubles_of(problem.upper)
        self.con_lower = doubles_of(problem.con_lower)
        self.con_upper = doubles_of(problem.con_upper)
        self.rows_are_linear = np.count_nonzero(problem.linear_rows) == self.m
        self.jacobian = self.empty_jacobian()
        most_entries = INFINITY if stores_dense else MOST_ENTRIES_PER_VARIABLE * self.n
        self.hessian = hessian_of(problem, most_entries)
        self.memory = Workspace()
        self.curved = self.memory.doubles(self.n)
        self.weights, self.row_sizes = np.ones(self.m), np.empty(self.m)
        self.row_weights, self.sizes = doubles_of(self.weights), doubles_of(self.row_sizes)
        self.move_to(point)

    def move_to(self, Iterate point):
        cdef Matrix jacobian = self.jacobian
        self.point = point
        self.x, self.c, self.g = doubles_of(point.x), doubles_of(point.c), doubles_of(point.g)
        self.step_lower = doubles_of(point.step_lower)
        self.step_upper = doubles_of(point.step_upper)
        self.row_lower, self.row_upper = doubles_of(point.row_lower), doubles_of(point.row_upper)
        copy(jacobian.start[self.m], doubles_of(point.jacobian), jacobian.value)
        find_row_sizes(self.m, jacobian.start, jacobian.index, jacobian.value, NULL, self.sizes)
        self.start_violation = self.true_violation(point.c)

    def stores_hessian(self):
        return self.hessian.fits()

    def has_inequalities(self):
        return (
            _any_inequality(self.n, self.lower, self.upper)
            or _any_inequality(self.m, self.con_lower, self.con_upper)
        )

    def reweight(self, weights):
        read_vector(weights, self.m, doubles_of(self.weights))
        self.start_violation = self.true_violation(self.point.c)

    def row_sizes_between(self, double least, double most):
        cdef Py_ssize_t i
        for i in range(self.m):
            if not least <= self.sizes[i] <= most:
                return False
        return True

    def row_sizes_within(self, least, most):
        cdef const double* low = doubles_of(least)
        cdef const double* high = doubles_of(most)
        cdef Py_ssize_t i
        for i in range(self.m):
            if not low[i] <= self.sizes[i] <= high[i]:
                return False
        return True

    cpdef bint has_slope(self) noexcept:
        return vector.sup_norm(self.n, self.g) != 0

    cdef double penalty_for(self, const double* y) noexcept:
        """The least penalty that these multipliers stay within."""
        cdef double most = 0
        cdef Py_ssize_t i
        for i in range(self.m):
            most = max(most, fabs(y[i] / self.row_weights[i]))
        return most

    cdef double steepest_row(self, const signed char* chosen) noexcept:
        """The largest weighted size among the chosen rows."""
        cdef double most = 0
        cdef Py_ssize_t i
        for i in range(self.m):
            if chosen[i]:
                most = max(most, self.row_weights[i] * self.sizes[i])
        return most

    cpdef double true_violation(self, values) except? -1:
        cdef const double* c = doubles_of(values)
        cdef double total = 0
        cdef Py_ssize_t i
        for i in range(self.m):
            total += self.row_weights[i] * fabs(
                c[i] - clip(c[i], self.con_lower[i], self.con_upper[i])
            )
        return total

    cpdef double rounding_error(self) noexcept:
        cdef double error, total = 0
        cdef Py_ssize_t i
        for i in range(self.m):
            error = DBL_EPSILON * (fabs(self.c[i]) + self.row_magnitude(i, self.x))
            if min(-self.row_lower[i], self.row_upper[i]) <= 100 * error:
                total += self.row_weights[i] * error
        return DBL_EPSILON * max(1.0, fabs(self.point.f)) + self.penalty * total

    cpdef double violation(self, step) except? -1:
        return self.violation_at(doubles_of(step))

    def curvature(self, step):
        return self.hessian.curvature(doubles_of(step), self.curved)

    cpdef double reduction(self, step) except? -1:
        return self.reduction_at(doubles_of(step))

    cdef object displace_from(self, x, double* move):
        """x + move, within the bounds. `move` becomes the step from the model's point."""
        cdef const double* start = doubles_of(x)
        cdef Py_ssize_t j
        for j in range(self.n):
            move[j] += start[j] - self.x[j]
        return self.displace_by(move)

    cdef object displace_by(self, const double* d):
        """The point plus d, exactly on each bound that the step reaches."""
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

    def reaches_bound(self, step):
        cdef const double* d = doubles_of(step)
        cdef Py_ssize_t j
        for j in range(self.n):
            if d[j] != 0 and self.bound_side(j, d[j]):
                return True
        return False

    def downhill_corner(self, double radius):
        step = np.empty(self.n)
        cdef WorkingSet found = WorkingSet(self.n, self.m)
        cdef double* d = doubles_of(step)
        cdef Py_ssize_t j
        for j in range(self.n):
            d[j] = radius * ((self.g[j] < 0) - (self.g[j] > 0))
            d[j] = clip(d[j], self.step_lower[j], self.step_upper[j])
            found.variable_sides[j] = self.bound_side(j, d[j])
        return step, found

    cdef double violation_at(self, const double* d) noexcept:
        cdef double change, total = 0
        cdef Py_ssize_t i
        for i in range(self.m):
            change = row_dot(self.jacobian, i, d)
            total += self.row_weights[i] * fabs(
                change - clip(change, self.row_lower[i], self.row_upper[i])
            )
        return total

    cdef double linear_reduction_at(self, const double* d) noexcept:
        return self.penalty * (self.start_violation - self.violation_at(d)) - dot(self.n, self.g, d)

    cdef double reduction_at(self, const double* d) except? -1:
        return self.linear_reduction_at(d) - 0.5 * self.hessian.curvature(d, self.curved)

    cdef signed char bound_side(self, Py_ssize_t j, double step) noexcept:
        return -1 if step <= self.step_lower[j] else step >= self.step_upper[j]

    cdef Matrix empty_jacobian(self):
        """A matrix of zeros with the Jacobian's pattern."""
        indptr, indices = self.problem.evaluator.jacobian_pattern()
        return read_matrix(indptr, indices, None, self.n)

    cdef double row_magnitude(self, Py_ssize_t i, const double* d) noexcept:
        """Entry i of |J||d|."""
        cdef double total = 0
        cdef Py_ssize_t k
        for k in range(self.jacobian.start[i], self.jacobian.start[i + 1]):
            total += fabs(self.jacobian.value[k] * d[self.jacobian.index[k]])
        return total

    cdef void penalized_gradient(self, const signed char* violated, double* out) noexcept:
        """The gradient of the objective plus the penalty terms of the violated rows."""
        cdef Py_ssize_t i
        copy(self.n, self.g, out)
        for i in range(self.m):
            if violated[i]:
                add_row(self.jacobian, i, violated[i] * self.penalty * self.row_weights[i], out)


cdef bint _any_inequality(Py_ssize_t size, const double* lower, const double* upper) noexcept:
    cdef Py_ssize_t k
    for k in range(size):
        if lower[k] < upper[k] and (isfinite(lower[k]) or isfinite(upper[k])):
            return True
    return False
