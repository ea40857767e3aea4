"""EQPs solved by a factor of their KKT matrix, one after another until the working set settles.

The n bounds and the m rows are numbered together. A working constraint is held by a multiplier and
a stiffness σ, so that a working set may be dependent, and a step may cross many constraints.
"""

cimport cython
from libc.math cimport INFINITY, fabs, isnan, sqrt

from pasabench.linalg.matrix cimport Matrix, read_matrix, row_dot
from pasabench.linalg.vector cimport axpy, clip, copy, dot, sup_norm, zero
from pasabench.linalg.workspace cimport Workspace, doubles_of, is_overdue, to_array
from pasabench.solvers.common.face_kkt cimport FaceKkt, convexify, shift_row, shift_variable
from pasabench.solvers.common.scaling cimport find_row_sizes
from pasabench.solvers.slqp.merit cimport MeritModel
from pasabench.solvers.slqp.sides cimport sides_of

import numpy as np

cdef double DAMPING_GROWTH = 4, MOST_GROWTH = 100, MOST_DAMPING = 1e30
cdef double FLAT = 1e-3
cdef int MOST_SEARCH_STEPS = 30
cdef double SEARCH_ACCURACY = 1e-3


@cython.final
cdef class FactoredEqp:
    def __init__(self, MeritModel model, bint has_hessian, double deadline):
        cdef Py_ssize_t n = model.n, size = model.n + model.m
        self.model, self.n, self.size, self.deadline = model, n, size, deadline
        self.matrix = model.empty_jacobian()
        if has_hessian:
            indptr, indices = model.problem.evaluator.hessian_pattern()
            self.coupling = read_matrix(indptr, indices, None, n)
        self.kkt = FaceKkt(self.coupling, self.matrix)
        self.memory, self.sides = Workspace(), np.zeros(size, np.int8)
        self.unit, self.side = self.memory.doubles(size), sides_of(self.sides)
        self.y, self.sigma = self.memory.doubles(size), self.memory.doubles(size)
        self.value, self.diagonal = self.memory.doubles(size), self.memory.doubles(n)
        self.low, self.high = self.memory.doubles(size), self.memory.doubles(size)
        self.gradient, self.curved = self.memory.doubles(n), self.memory.doubles(n)
        self.right, self.rate = self.memory.doubles(size), self.memory.doubles(size)
        self.crossing = self.memory.ints(size)

    @property
    def flops(self):
        return self.kkt.factor.analysis.flops

    @property
    def factorizations(self):
        return self.kkt.factor.factorizations

    cdef int load(self, bint is_curved) except -1:
        """State the model at its point, with H = 0 unless it is curved."""
        cdef MeritModel model = self.model
        cdef Py_ssize_t n = self.n, j
        cdef double total = 0
        for j in range(n):
            self.unit[j] = sqrt(max(1.0, fabs(model.x[j])))
            self.low[j] = model.step_lower[j] / self.unit[j]
            self.high[j] = model.step_upper[j] / self.unit[j]
        self._load_rows()
        if self.coupling is None:
            self.kkt.load_rows()
            return 0
        self._load_hessian(is_curved)
        self.kkt.load_hessian(0, 0, 0)
        for j in range(n):
            total += fabs(self.diagonal[j])
        for j in range(self.coupling.start[n]):
            total += 2 * fabs(self.coupling.value[j])
        self.largest_curvature = max(self.kkt.largest, sup_norm(n, self.diagonal))
        self.mean_curvature = total / n
        return 0

    cdef void begin(self) noexcept:
        """Start from d = 0, on the constraints that have a multiplier or are violated."""
        cdef Py_ssize_t k
        zero(self.size, self.value)
        for k in range(self.n):
            self.gradient[k] = self.model.g[k] * self.unit[k]
        for k in range(self.size):
            self.side[k] = (self.y[k] > 0) - (self.y[k] < 0) or self._side_at(k, 0)

    cdef bint advance(self, bint holds, bint searches) except -1:
        """Move towards the EQP's solution, or say that no damping or no time was enough.

        If it `holds`, the search lets no constraint leave the working set.
        """
        if is_overdue(self.deadline) or not convexify(
            _solve_damped, self, &self.damping, DAMPING_GROWTH, MOST_GROWTH, MOST_DAMPING,
            self.deadline
        ):
            return False
        cdef double length = self._search(holds) if searches else 1
        axpy(self.size, length, self.rate, self.value)
        axpy(self.n, length, self.curved, self.gradient)
        return True

    cdef Py_ssize_t revise(self) noexcept:
        """Take the working set of the present step, and count the changes."""
        cdef Py_ssize_t k, changes = 0
        cdef signed char side
        for k in range(self.size):
            side = self._side_at(k, 0)
            changes += side != self.side[k]
            self.side[k] = side
        return changes

    cdef double distance(self) noexcept:
        """The weighted square of how far the inequalities are from complementarity."""
        cdef double gap, total = 0
        cdef Py_ssize_t k
        for k in range(self.size):
            if self.low[k] < self.high[k]:
                gap = self._gap(k) if self.side[k] else self.y[k] / self.sigma[k]
                total += self.sigma[k] * gap * gap
        return total

    cdef (double, double) update_multipliers(self) noexcept:
        """Return the largest change over σ among the inequalities, and among the equations."""
        cdef double change, of_inequalities = 0, of_equations = 0
        cdef Py_ssize_t k
        for k in range(self.size):
            change = self.sigma[k] * self._gap(k) if self.side[k] else -self.y[k]
            self.y[k] += change
            if self.low[k] < self.high[k]:
                of_inequalities = max(of_inequalities, fabs(change) / self.sigma[k])
            else:
                of_equations = max(of_equations, fabs(change) / self.sigma[k])
        return of_inequalities, of_equations

    cdef object step(self):
        """In the problem's units, and exactly on each working bound."""
        step = np.empty(self.n)
        cdef double* d = doubles_of(step)
        cdef const double* lower = self.model.step_lower
        cdef const double* upper = self.model.step_upper
        cdef Py_ssize_t j
        for j in range(self.n):
            d[j] = self.value[j] * self.unit[j] if not self.side[j] else self.side[j] * INFINITY
            d[j] = clip(d[j], lower[j], upper[j])
        return step

    cdef void correct(self, const double* errors, double* move) noexcept:
        """The move that takes these errors out of the working rows, by the last factor."""
        cdef Py_ssize_t n = self.n, k
        zero(n, self.right)
        for k in range(n, self.size):
            self.right[k] = -errors[k - n] / self.unit[k]
        self.kkt.solve(self.right, self.rate)
        for k in range(n):
            move[k] = self.rate[k] * (0 if self.side[k] else self.unit[k])

    cdef double scaled_norm(self, const double* d) noexcept:
        cdef Py_ssize_t j
        for j in range(self.n):
            self.right[j] = d[j] / self.unit[j]
        return sqrt(dot(self.n, self.right, self.right))

    def fit(self, multipliers):
        cdef Py_ssize_t n = self.n, k
        fitted = to_array(self.size - n, doubles_of(multipliers))
        cdef double* y = doubles_of(fitted)
        for k in range(n, self.size):
            y[k - n] *= self.side[k] != 0
        self._reduce_gradient(y)
        zero(self.size - n, self.right + n)
        self.kkt.solve(self.right, self.rate)
        for k in range(n, self.size):
            y[k - n] -= self.rate[k] / self.unit[k]
            if self.low[k] < self.high[k] and y[k - n] * self.side[k] <= 0:
                y[k - n] = 0
        return fitted

    def misfit(self, multipliers):
        self._reduce_gradient(doubles_of(multipliers))
        cdef double size = sqrt(dot(self.n, self.right, self.right))
        return INFINITY if isnan(size) else size

    def complete(self, multipliers):
        cdef Py_ssize_t n = self.n, j
        cdef const double* y = doubles_of(multipliers)
        completed = np.empty(self.size)
        cdef double* z = doubles_of(completed)
        self._reduce_gradient(y)
        for j in range(n):
            z[j] = -self.rate[j] if self.side[j] * self.rate[j] < 0 else 0
        copy(self.size - n, y, z + n)
        return completed, sup_norm(n, self.right)

    cdef void _reduce_gradient(self, const double* y) noexcept:
        """Leave g + J'y in `rate`, and its scaled part on the free variables in `right`."""
        cdef Py_ssize_t j
        copy(self.n, self.model.g, self.rate)
        self.model.jacobian.add_transposed(1, y, self.rate)
        for j in range(self.n):
            self.right[j] = self.rate[j] * (0 if self.side[j] else self.unit[j])

    cdef void _load_rows(self) noexcept:
        cdef Matrix matrix = self.matrix
        cdef double* sizes = self.unit + self.n
        cdef Py_ssize_t i, p
        for p in range(matrix.start[matrix.rows]):
            matrix.value[p] = self.model.jacobian.value[p] * self.unit[matrix.index[p]]
        find_row_sizes(matrix.rows, matrix.start, matrix.index, matrix.value, NULL, sizes)
        for i in range(matrix.rows):
            sizes[i] = max(sizes[i], self._least_size(i))
            for p in range(matrix.start[i], matrix.start[i + 1]):
                matrix.value[p] /= sizes[i]
            self.low[self.n + i] = self.model.row_lower[i] / sizes[i]
            self.high[self.n + i] = self.model.row_upper[i] / sizes[i]

    cdef double _least_size(self, Py_ssize_t i) noexcept:
        """A row that is nearly flat here is not enlarged until its violation swamps the others."""
        return max(1e-100, FLAT * max(self.model.row_lower[i], -self.model.row_upper[i]))

    cdef int _load_hessian(self, bint is_curved) except -1:
        cdef Matrix coupling = self.coupling
        cdef Py_ssize_t j, p, count = coupling.start[self.n]
        zero(self.n, self.diagonal)
        zero(count, coupling.value)
        if not is_curved:
            return 0
        copy(count, self.model.hessian.triangle.value, coupling.value)
        coupling.rescale(self.unit, self.unit)
        for j in range(self.n):
            p = coupling.start[j + 1] - 1
            if p >= coupling.start[j] and coupling.index[p] == j:
                self.diagonal[j], coupling.value[p] = coupling.value[p], 0
        return 0

    cdef double _gap(self, Py_ssize_t k) noexcept:
        """How far a working constraint is from its bound."""
        return self.value[k] - (self.high[k] if self.side[k] > 0 else self.low[k])

    cdef signed char _side_at(self, Py_ssize_t k, double length) noexcept:
        """The side on which a constraint's multiplier would not be zero, this far along."""
        cdef double value = self.value[k] + self.y[k] / self.sigma[k]
        if length:
            value += length * self.rate[k]
        return -1 if value < self.low[k] or self.low[k] == self.high[k] else value > self.high[k]

    cdef void _solve(self) noexcept:
        """The direction to the EQP's solution, with its rate on each constraint."""
        cdef Py_ssize_t n = self.n, k
        cdef double* right = self.right
        cdef double* rate = self.rate
        self.solves += 1
        for k in range(n):
            right[k] = -self.gradient[k] - self.damping * self.value[k]
            if self.side[k]:
                right[k] -= self.y[k] + self.sigma[k] * self._gap(k)
        for k in range(n, self.size):
            rate[k] = self.y[k] if self.side[k] else 0
            right[k] = -self._gap(k) if self.side[k] else 0
        self.matrix.add_transposed(-1, rate + n, right)
        self.kkt.solve(right, rate)
        for k in range(n):
            self.curved[k] = self.diagonal[k] * rate[k]
        if self.coupling is not None:
            self.coupling.add_symmetric(rate, self.curved)
        self.decrement = dot(n, rate, self.curved)
        self.decrement += (self.damping + self.pivot_floor) * dot(n, rate, rate)
        for k in range(n, self.size):
            rate[k] = row_dot(self.matrix, k - n, rate) if not self.side[k] else (
                rate[k] / self.sigma[k] + right[k]
            )
        for k in range(self.size):
            self.decrement += (self.side[k] != 0) * self.sigma[k] * rate[k] * rate[k]

    cdef double _search(self, bint holds) noexcept:
        """A zero of the slope along the direction, by Newton's method within a bracket."""
        cdef double low = 0, high = 1, length = 1, slope, curvature
        cdef Py_ssize_t k
        self.crossing_count = 0
        for k in range(self.size):
            if not (holds and self.side[k]) and self._side_at(k, 1) != self.side[k]:
                self.crossing[self.crossing_count] = k
                self.crossing_count += 1
        for _ in range(MOST_SEARCH_STEPS):
            slope = self._slope(length, &curvature)
            if slope > 0:
                high = length
            else:
                low = length
            if low == 1 or fabs(slope) <= SEARCH_ACCURACY * self.decrement * (1 - length):
                break
            length -= slope / curvature
            length = length if low < length < high else 0.5 * (low + high)
        return length

    cdef double _slope(self, double length, double* curvature) noexcept:
        """That of the EQP, amended for the constraints that join or leave on the way."""
        cdef double value, force, stiff, slope = self.decrement * (length - 1)
        cdef Py_ssize_t c, k
        curvature[0] = self.decrement
        for c in range(self.crossing_count):
            k = self.crossing[c]
            value = self.value[k] + self.y[k] / self.sigma[k] + length * self.rate[k]
            force = value - clip(value, self.low[k], self.high[k])
            stiff = self.sigma[k] * self.rate[k]
            curvature[0] += ((force != 0) - (self.side[k] != 0)) * stiff * self.rate[k]
            if self.side[k]:
                force -= value - (self.high[k] if self.side[k] > 0 else self.low[k])
            slope += stiff * force
        return slope


cdef bint _solve_damped(object owner, double damping) except -1:
    cdef FactoredEqp eqp = <FactoredEqp> owner
    cdef double shift
    cdef Py_ssize_t k
    for k in range(eqp.n):
        shift = eqp.diagonal[k] + damping + eqp.pivot_floor + (eqp.side[k] != 0) * eqp.sigma[k]
        shift_variable(eqp.kkt, k, eqp.low[k] < eqp.high[k], shift)
    for k in range(eqp.n, eqp.size):
        shift_row(eqp.kkt, k - eqp.n, eqp.side[k], 1 / eqp.sigma[k])
    if eqp.kkt.factorize():
        eqp._solve()
        if 0 <= eqp.decrement < INFINITY:
            return True
    eqp.damping = max(damping, eqp.least_damping / DAMPING_GROWTH)
    return False
