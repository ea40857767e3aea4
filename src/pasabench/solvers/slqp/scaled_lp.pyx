"""The LP (2.5) in units of the radius and with rows of unit size, and what its vertex means."""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from pasabench.linalg.matrix cimport row_dot
from pasabench.linalg.vector cimport clip
from pasabench.linalg.workspace cimport doubles_of, read_vector, to_array
from pasabench.solvers.slqp.sides cimport sides_of
from pasabench.solvers.slqp.working_set cimport LpStep, WorkingSet

import numpy as np

cdef double _FEASIBILITY = 1e-9
FEASIBILITY = _FEASIBILITY
# A row bound beyond this many radii is out of reach, so it can be moved in to there.
cdef double FARTHEST_ROW = 1e6


cdef class ScaledLp:
    def __init__(self, MeritModel model):
        cdef Py_ssize_t n = model.n, m = model.m
        self.model, self.n, self.m = model, n, m
        self.matrix = model.empty_jacobian()
        self.memory = Workspace()
        self.cost, self.nonbasic = self.memory.doubles(n + m), self.memory.flags(n + m)
        self.lower, self.upper = self.memory.doubles(n + m), self.memory.doubles(n + m)
        self.values, self.row_sizes = self.memory.doubles(n), self.memory.doubles(m)
        self.excess, self.duals = self.memory.doubles(m), self.memory.doubles(m)

    def load(self, double radius):
        cdef MeritModel model = self.model
        cdef Py_ssize_t i, k
        cdef double size
        self.unit = radius
        for i in range(self.m):
            size = self.row_sizes[i] = model.sizes[i] or 1.0
            for k in range(self.matrix.start[i], self.matrix.start[i + 1]):
                self.matrix.value[k] = model.jacobian.value[k] / size
            self.lower[self.n + i] = min(model.row_lower[i] / (radius * size), FARTHEST_ROW)
            self.upper[self.n + i] = max(model.row_upper[i] / (radius * size), -FARTHEST_ROW)
        self.set_box(radius)

    def entries(self):
        return to_array(self.matrix.start[self.m], self.matrix.value)

    def costs(self):
        return to_array(self.n + self.m, self.cost)

    def bounds(self):
        return to_array(self.n + self.m, self.lower), to_array(self.n + self.m, self.upper)

    cpdef void set_box(self, double radius) noexcept:
        cdef Py_ssize_t j
        self.radius = radius
        for j in range(self.n):
            self.lower[j] = max(self.model.step_lower[j], -radius) / self.unit
            self.upper[j] = min(self.model.step_upper[j], radius) / self.unit

    def set_cost(self, bint has_objective):
        cdef MeritModel model = self.model
        cdef double lightest = 1
        cdef Py_ssize_t i, j
        for i in range(self.m):
            lightest = min(lightest, model.row_weights[i] * self.row_sizes[i])
        self.has_objective = has_objective
        self.penalty = model.penalty if has_objective else 1 / lightest
        for j in range(self.n):
            self.cost[j] = model.g[j] if has_objective else 0
        for i in range(self.m):
            self.cost[self.n + i] = self.penalty * model.row_weights[i] * self.row_sizes[i]

    def set_vertex(self, values, excess, duals, nonbasic):
        read_vector(values, self.n, self.values)
        read_vector(excess, self.m, self.excess)
        read_vector(duals, self.m, self.duals)
        memcpy(self.nonbasic, sides_of(nonbasic), self.n + self.m)

    def step(self):
        step = np.empty(self.n)
        cdef double* d = doubles_of(step)
        cdef double lower, upper
        cdef Py_ssize_t j
        for j in range(self.n):
            lower = max(self.model.step_lower[j], -self.radius)
            upper = min(self.model.step_upper[j], self.radius)
            if self.values[j] >= self.upper[j]:
                d[j] = upper
            elif self.values[j] <= self.lower[j]:
                d[j] = lower
            else:
                d[j] = clip(self.values[j] * self.unit, lower, upper)
        return step

    def lp_step(self, bint completed):
        step = self.step()
        return LpStep(step, self.radius, self._working_set(step, completed), self._multipliers())

    cdef object _multipliers(self):
        multipliers = np.empty(self.m)
        cdef double* y = doubles_of(multipliers)
        cdef Py_ssize_t i
        for i in range(self.m):
            y[i] = self.duals[i] / self.row_sizes[i]
        return multipliers

    cdef WorkingSet _working_set(self, step, bint completed):
        cdef MeritModel model = self.model
        cdef WorkingSet found = WorkingSet(self.n, self.m)
        cdef const double* d = doubles_of(step)
        cdef signed char* variables = found.variable_sides
        cdef signed char* rows = found.row_sides
        cdef signed char* violated = found.violated_sides
        cdef Py_ssize_t i, j
        for j in range(self.n):
            if self.nonbasic[j] or model.step_lower[j] == model.step_upper[j]:
                variables[j] = model.bound_side(j, d[j])
        for i in range(self.m):
            rows[i] = self._completed_side(i) if completed else self._nonbasic_side(i)
            violated[i] = (self.excess[i] > _FEASIBILITY) - (self.excess[i] < -_FEASIBILITY)
        return found

    cdef signed char _nonbasic_side(self, Py_ssize_t i) noexcept:
        if not self.nonbasic[self.n + i]:
            return 0
        cdef double value = row_dot(self.matrix, i, self.values)
        cdef double lower = self.lower[self.n + i], upper = self.upper[self.n + i]
        if lower > -INFINITY and value - lower <= upper - value:
            return -1
        return upper < INFINITY

    cdef signed char _completed_side(self, Py_ssize_t i) noexcept:
        """Without a multiplier, a nonbasic row counts only if it already holds or is violated."""
        cdef double dual = self.duals[i]
        cdef double lower = self.lower[self.n + i], upper = self.upper[self.n + i]
        cdef bint is_equation = self.model.con_lower[i] == self.model.con_upper[i]
        if is_equation and fabs(self.excess[i]) <= _FEASIBILITY:
            return -1
        if not self.nonbasic[self.n + i]:
            return 0
        if lower > -INFINITY and (dual < 0 or (dual == 0 and lower > -_FEASIBILITY)):
            return -1
        return upper < INFINITY and (dual > 0 or (dual == 0 and upper < _FEASIBILITY))
