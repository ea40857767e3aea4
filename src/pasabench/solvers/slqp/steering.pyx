"""The penalty update by steering (Byrd, Gould, Nocedal and Waltz 2006)."""

from libc.math cimport INFINITY

from pasabench.linalg.vector cimport dot
from pasabench.linalg.workspace cimport doubles_of
from pasabench.solvers.slqp.merit cimport MeritModel
from pasabench.solvers.slqp.working_set cimport LpStep

cdef double GROWTH = 10, LARGEST_PENALTY = 1e20
# A step must gain this share of the most that any step in the box gains in feasibility.
cdef double FEASIBILITY_SHARE = 0.1
# The objective may cancel at most this share of that gain.
cdef double MODEL_SHARE = 0.5
# A penalty this many times the multipliers is taken back.
cdef double EXCESS = 1000
cdef int FEASIBLE_STEPS_BEFORE_RESET = 5, MOST_RAISES = 6
cdef double ROUNDING = 1e-13, FLAT_SLOPE = 1e-6
# In a box of this size relative to the violation, a flat slope still shows above rounding.
cdef double RESOLVING_RADIUS = 1e-7


cdef class Steering:
    cdef MeritModel model
    cdef object lp, resets_left
    cdef Py_ssize_t feasible_steps
    cdef double flat_gain
    cdef readonly bint violation_is_stationary

    def __init__(self, MeritModel model, lp, resets):
        self.model, self.lp, self.resets_left = model, lp, resets
        self.forget()

    def forget(self):
        self.feasible_steps, self.flat_gain = 0, -INFINITY
        self.violation_is_stationary = False

    def smallest_radius(self):
        return RESOLVING_RADIUS * self.model.start_violation

    def raise_penalty(self, LpStep found):
        cdef MeritModel model = self.model
        if not model.m:
            return found
        cdef double least = 0, slope = 1, gain = INFINITY
        cdef bint is_largest
        if found.working_set.any_violated():
            slope = min(1.0, model.steepest_row(found.working_set.violated_sides))
            least = self._least_violation(found, slope)
            gain = model.start_violation - least
        cdef double reach = slope * found.radius
        self.violation_is_stationary = self._is_stationary(gain, found.radius, reach)
        for _ in range(MOST_RAISES):
            is_largest = model.penalty * max(slope, 1 / LARGEST_PENALTY) >= LARGEST_PENALTY
            if is_largest or self._is_enough(found, least, reach):
                return found
            model.penalty *= GROWTH
            found = self.lp.solve(found.radius)
        self.flat_gain = -INFINITY
        return found

    def relax_penalty(self, LpStep found, multipliers):
        cdef MeritModel model = self.model
        if not (self.resets_left and model.m):
            return
        self.feasible_steps = 0 if found.working_set.any_violated() else self.feasible_steps + 1
        if self.feasible_steps < FEASIBLE_STEPS_BEFORE_RESET:
            return
        cdef double needed = model.penalty_for(doubles_of(multipliers))
        if model.penalty > EXCESS * (needed + 1):
            model.penalty = needed + 10
            self.feasible_steps = 0
            self.resets_left -= 1

    cdef double _least_violation(self, LpStep found, double slope) except? -1:
        """Without an objective the LP has found it, unless the rows cost too little to be seen."""
        cdef MeritModel model = self.model
        cdef double least = model.violation(found.step)
        if model.has_slope() or model.penalty * slope < FLAT_SLOPE:
            return min(least, <double> self.lp.least_violation())
        return least

    cdef bint _is_stationary(self, double gain, double radius, double reach) noexcept:
        """Whether the most that the box gains is nothing, beside what one violated row could.

        Nonlinear rows reach their least violation only in the limit. But a flat slope may also
        come of a row's scale or of a long way to go, and then the gain grows with the box. So it
        must be flat twice, and no larger the second time.
        """
        cdef double start = self.model.start_violation, last_gain = self.flat_gain
        cdef double flat = FLAT_SLOPE * min(1.0, start) * min(1.0, radius)
        cdef bint is_flat = gain <= (ROUNDING * start if self.model.rows_are_linear else flat)
        self.flat_gain = gain if is_flat else -INFINITY
        return is_flat and gain <= max(last_gain, min(ROUNDING * start, FLAT_SLOPE * reach))

    cdef bint _is_enough(self, LpStep found, double least, double reach) except -1:
        cdef MeritModel model = self.model
        cdef const double* d = doubles_of(found.step)
        cdef double start = model.start_violation, gain = start - model.violation_at(d)
        cdef double wanted, noise = ROUNDING * (start + reach)
        if found.working_set.any_violated():
            wanted = start - least if least <= noise else FEASIBILITY_SHARE * (start - least)
            if gain < wanted - noise:
                return False
        return gain <= noise or dot(model.n, model.g, d) <= MODEL_SHARE * model.penalty * gain
