"""Searches on the piecewise quadratic model q along a segment: by halving, or exactly."""

from libc.math cimport INFINITY, fabs
from libc.stdlib cimport qsort

from pasabench.linalg.matrix cimport row_dot
from pasabench.linalg.vector cimport clip, dot, scale
from pasabench.linalg.workspace cimport Workspace, doubles_of
from pasabench.solvers.common.search cimport backtrack
from pasabench.solvers.slqp.merit cimport MeritModel
from pasabench.solvers.slqp.working_set cimport WorkingSet

import numpy as np

# Relative sizes below which a change in a step, or in the model, is taken for rounding.
cdef double ROUNDING = 1e-13
cdef double TIE = 1e-10
cdef Py_ssize_t MOST_HALVINGS = 60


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
    cdef MeritModel model
    cdef Workspace memory
    cdef const double* start
    cdef const double* end
    cdef double* direction
    cdef double* reach  # the share of the segment at which each variable meets a bound
    cdef double* work
    cdef Kink* kinks
    cdef Py_ssize_t kink_count
    cdef double slope, curvature, noise
    cdef double wanted  # of a halving search: the reduction of q, or its share of that of l
    cdef readonly double length

    def __init__(self, MeritModel model):
        self.model, self.memory = model, Workspace()
        self.direction, self.reach = self.memory.doubles(model.n), self.memory.doubles(model.n)
        self.work = self.memory.doubles(model.n)
        self.kinks = <Kink*> self.memory.allocate(2 * model.m, sizeof(Kink))

    def cauchy_length(self, step, double curvature, double share):
        self.end, self.curvature, self.wanted = doubles_of(step), curvature, share
        return backtrack(_earns_share, self, 1, 0.5, 0, MOST_HALVINGS)

    def halve(self, start, end):
        cdef double limit = self._aim(doubles_of(start), doubles_of(end))
        self.wanted = self.model.reduction_at(self.start)
        self.length = backtrack(_is_no_worse, self, limit, 0.5, 0, MOST_HALVINGS)
        return self._step()

    def minimize(self, start, end):
        cdef MeritModel model = self.model
        cdef double limit = self._aim(doubles_of(start), doubles_of(end))
        self.curvature = model.hessian.curvature(self.direction, self.work)
        self.slope = dot(model.n, model.g, self.direction) + dot(model.n, self.start, self.work)
        self._find_kinks(limit)
        self.length = self._walk(limit)
        return self._step()

    def block(self, WorkingSet working_set):
        cdef signed char* variables = working_set.variable_sides
        cdef signed char* rows = working_set.row_sides
        cdef signed char* violated = working_set.violated_sides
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

    cdef double _aim(self, const double* start, const double* end) noexcept:
        """Set the direction; return the share of the segment that lies within the bounds."""
        cdef double bound, limit = 1
        cdef Py_ssize_t j
        self.start, self.end = start, end
        for j in range(self.model.n):
            self.direction[j] = end[j] - start[j]
            bound = clip(end[j], self.model.step_lower[j], self.model.step_upper[j])
            self.reach[j] = INFINITY
            if fabs(end[j] - bound) > ROUNDING * fabs(bound):
                self.reach[j] = max(0.0, (bound - start[j]) / self.direction[j])
                limit = min(limit, self.reach[j])
        return limit

    cdef void _find_kinks(self, double limit) noexcept:
        """List the kinks up to `limit` in order, and add the penalty terms to the first slope."""
        cdef MeritModel model = self.model
        cdef double value, rate, rise
        cdef Py_ssize_t i
        self.kink_count, self.noise = 0, 0
        for i in range(model.m):
            value = row_dot(model.jacobian, i, self.start)
            rate = row_dot(model.jacobian, i, self.direction)
            if self._is_level(i, value, rate):
                continue
            rise = model.penalty * model.row_weights[i] * fabs(rate)
            # Far back on the line the row is violated and improving; each bound adds one rise.
            self.slope -= rise
            self._add_kink(Kink((model.row_lower[i] - value) / rate, rate, rise, i, -1), limit)
            self._add_kink(Kink((model.row_upper[i] - value) / rate, rate, rise, i, 1), limit)
        self.noise = ROUNDING * self.noise
        qsort(self.kinks, self.kink_count, sizeof(Kink), _by_position)

    cdef bint _is_level(self, Py_ssize_t i, double value, double rate) noexcept:
        """Whether row i's penalty is the same all along the segment, up to rounding."""
        cdef MeritModel model = self.model
        cdef double lowest = min(value, value + rate), highest = max(value, value + rate)
        if model.row_lower[i] <= lowest and highest <= model.row_upper[i]:
            return True
        cdef double magnitude = model.row_magnitude(i, self.start)
        magnitude += model.row_magnitude(i, self.end)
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

    cdef object _step(self):
        step = np.empty(self.model.n)
        self._place(self.length, doubles_of(step))
        return step

    cdef void _place(self, double length, double* d) noexcept:
        """The point at this share of the segment, exactly on each bound that it reaches."""
        cdef Py_ssize_t j
        for j in range(self.model.n):
            if length == 1 or self.reach[j] <= length:
                d[j] = self.end[j]
            else:
                d[j] = self.start[j] + length * self.direction[j]
            d[j] = clip(d[j], self.model.step_lower[j], self.model.step_upper[j])


cdef bint _earns_share(object owner, double length) except -1:
    cdef SegmentSearch search = <SegmentSearch> owner
    scale(search.model.n, length, search.end, search.work)
    cdef double linear = search.model.linear_reduction_at(search.work)
    cdef double reduction = linear - 0.5 * length * length * search.curvature
    return linear <= 0 or reduction >= search.wanted * linear


cdef bint _is_no_worse(object owner, double length) except -1:
    cdef SegmentSearch search = <SegmentSearch> owner
    search._place(length, search.work)
    return search.model.reduction_at(search.work) >= search.wanted
