"""The estimate of the active constraints, and the LP step that it comes with."""

from libc.string cimport memcmp, memcpy

import numpy as np


cdef class WorkingSet:
    def __init__(self, Py_ssize_t n, Py_ssize_t m):
        self.n, self.m, self.storage = n, m, bytearray(n + 2 * m)
        self.variable_sides = <signed char*> <char*> self.storage
        self.row_sides = self.variable_sides + n
        self.violated_sides = self.row_sides + m

    @property
    def variables(self):
        return np.frombuffer(self.storage, np.int8)[: self.n]

    @property
    def rows(self):
        return np.frombuffer(self.storage, np.int8)[self.n : self.n + self.m]

    @property
    def has_violated(self):
        return self.any_violated()

    def is_like(self, WorkingSet other):
        return memcmp(self.variable_sides, other.variable_sides, self.n + self.m) == 0

    def copy(self):
        cdef WorkingSet twin = WorkingSet(self.n, self.m)
        memcpy(twin.variable_sides, self.variable_sides, self.n + 2 * self.m)
        return twin

    cdef bint any_violated(self) noexcept:
        cdef Py_ssize_t i
        for i in range(self.m):
            if self.violated_sides[i]:
                return True
        return False


cdef class LpStep:
    def __init__(self, step, double radius, WorkingSet working_set, multipliers):
        self.step, self.radius = step, radius
        self.working_set, self.multipliers = working_set, multipliers
