"""The exact minimizer of the piecewise quadratic model q along a segment, as in (5.20)."""

from libc.math cimport INFINITY, fabs
from libc.stdlib cimport qsort

from pasabench.linalg.matrix cimport row_dot
from pasabench.linalg.vector cimport clip, dot
from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.slqp.model cimport Model

import numpy as np

# Relative sizes below which a change in a step, or in the model, is taken for rounding.
cdef double ROUNDING = 1e-13
cdef double TIE = 1e-10


cdef struct Kink:
    # Where a linearized row, changing at `rate`, crosses a bound; the slope of q rises there.
    double position
    double rate
    double rise
    Py_ssize_t row
    signed char side


cdef int _by_position(const void* first, const void* second) noexcept nogil:
    cdef double a = (<const Kink*> first).position, b = (<const Kink*> second).position
    return (a > b) - (a < b)


cdef class SegmentSearch:
    cdef Model model
    cdef Workspace memory
    cdef double[::1] direction, curved, reach
    cdef Kink* kinks
    cdef Py_ssize_t kink_count
    cdef double slope, curvature, noise
    cdef readonly double length

    def __init__(self, Model model):
        self.model = model
        self.direction, self.curved, self.reach = np.empty((3, model.n))
        self.memory = Workspace()
        self.kinks = <Kink*> self.memory.allocate(2 * model.m, sizeof(Kink))

    def minimize(self, const double[::1] start, const double[::1] end):
        cdef Model model = self.model
        cdef double limit = self._aim(start, end)
        cdef const double* direction = &self.direction[0]
        model.hessian.multiply(direction, &self.curved[0])
        self.curvature = dot(model.n, direction, &self.curved[0])
        self.slope = dot(model.n, &model.g[0], direction) + dot(model.n, &start[0], &self.curved[0])
        self._find_kinks(&start[0], &end[0], limit)
        self.length = self._walk(limit)
        return self._step(start, end)

    def block(self, working_set):
        cdef signed char[::1] rows = working_set.rows, variables = working_set.variables
        cdef signed char[::1] violated = working_set.violated
        cdef Py_ssize_t j, k, added = 0
        cdef Kink kink
        cdef bint blocks
        if self.length == 1:
            return False
        for j in range(self.model.n):
            if not variables[j] and self.reach[j] <= self.length + TIE:
                variables[j] = 1 if self.direction[j] > 0 else -1
                added += 1
        for k in range(self.kink_count):
            kink = self.kinks[k]
            if kink.position > self.length + TIE or rows[kink.row]:
                continue
            blocks = kink.position >= self.length - TIE and kink.side * kink.rate > 0
            if blocks or violated[kink.row]:
                rows[kink.row], violated[kink.row] = kink.side, 0
                added += 1
        return added > 0

    cdef double _aim(self, const double[::1] start, const double[::1] end) noexcept:
        """Set the direction; return the share of the segment that lies within the bounds."""
        cdef double bound, limit = 1
        cdef Py_ssize_t j
        for j in range(self.model.n):
            self.direction[j] = end[j] - start[j]
            bound = clip(end[j], self.model.step_lower[j], self.model.step_upper[j])
            self.reach[j] = INFINITY
            if fabs(end[j] - bound) > ROUNDING * fabs(bound):
                self.reach[j] = max(0.0, (bound - start[j]) / self.direction[j])
                limit = min(limit, self.reach[j])
        return limit

    cdef void _find_kinks(self, const double* start, const double* end, double limit) noexcept:
        """List the kinks up to `limit` in order, and add the penalty terms to the first slope."""
        cdef Model model = self.model
        cdef double value, rate, rise
        cdef Py_ssize_t i
        self.kink_count, self.noise = 0, 0
        for i in range(model.m):
            value = row_dot(model.jacobian, i, start)
            rate = row_dot(model.jacobian, i, &self.direction[0])
            if self._is_level(i, start, end, value, rate):
                continue
            rise = model.penalty * model.row_weights[i] * fabs(rate)
            # Far back on the line the row is violated and improving; each bound adds one rise.
            self.slope -= rise
            self._add_kink(Kink((model.row_lower[i] - value) / rate, rate, rise, i, -1), limit)
            self._add_kink(Kink((model.row_upper[i] - value) / rate, rate, rise, i, 1), limit)
        self.noise = ROUNDING * self.noise
        qsort(self.kinks, self.kink_count, sizeof(Kink), _by_position)

    cdef bint _is_level(
        self, Py_ssize_t i, const double* start, const double* end, double value, double rate
    ) noexcept:
        """Whether row i's penalty is the same all along the segment, up to rounding."""
        cdef Model model = self.model
        cdef double lowest = min(value, value + rate), highest = max(value, value + rate)
        if model.row_lower[i] <= lowest and highest <= model.row_upper[i]:
            return True
        cdef double magnitude = model.row_magnitude(i, start) + model.row_magnitude(i, end)
        if fabs(rate) <= ROUNDING * magnitude:
            return True
        self.noise += 0.01 * model.penalty * model.row_weights[i] * magnitude
        return False

    cdef void _add_kink(self, Kink kink, double limit) noexcept:
        if kink.position < -TIE:
            self.slope += kink.rise
        elif kink.position <= limit:
            kink.position = max(0.0, kink.position)
            self.kinks[self.kink_count] = kink
            self.kink_count += 1

    cdef double _walk(self, double limit) noexcept:
        """Minimize on each piece in turn. Of equally good points, the farthest wins."""
        cdef double position = 0, value = 0, best = 0, least = 0, slope = self.slope
        cdef double stop, width, inner, candidate
        cdef Py_ssize_t k
        for k in range(self.kink_count + 1):
            stop = self.kinks[k].position if k < self.kink_count else limit
            width = stop - position
            if slope < 0 < slope + self.curvature * width:
                inner = -slope / self.curvature
                candidate = value + 0.5 * slope * inner
                if candidate <= least:
                    best, least = position + inner, candidate
            value += width * (slope + 0.5 * self.curvature * width)
            if value <= least + self.noise:
                best, least = stop, min(least, value)
            position = stop
            slope += self.curvature * width + (self.kinks[k].rise if k < self.kink_count else 0)
        return 1 if limit == 1 and best >= 1 - TIE else best

    cdef object _step(self, const double[::1] start, const double[::1] end):
        step = np.empty(self.model.n)
        cdef double[::1] d = step
        cdef Py_ssize_t j
        for j in range(self.model.n):
            if self.length == 1 or self.reach[j] <= self.length:
                d[j] = end[j]
            else:
                d[j] = start[j] + self.length * self.direction[j]
            d[j] = clip(d[j], self.model.step_lower[j], self.model.step_upper[j])
        return step
