"""The step length of phase two: conditions (16a) and (16b) of Hager and Tarzanagh (2020).

The bracketing is that of PASA's search.
"""

from libc.math cimport INFINITY, fabs

from pasabench.solvers.polyhedral.iterate cimport Iterate, Trial

# A change of f below this share is lost in rounding.
cdef double RESOLUTION = 1e-12
cdef double SHORTEST_CROSSING = 1e-6


cdef class CurvatureSearch(LineSearch):
    def __init__(self, Model model, double decrease, double flattening):
        super().__init__(model.point)
        self.model, self.decrease, self.flattening = model, decrease, flattening

    cdef bint follow(self, const double* d, double limit) except -1:
        """Move the point along d, by a step of at most `limit`; tell whether that succeeded."""
        self.point.aim(d)
        if not self._is_promising():
            return False
        return self._search_ray(min(self._first_trial(1, limit, False), limit), limit)

    cdef bint approach(self, const double* target) except -1:
        """The same on the segment to `target`."""
        self.point.aim_at(target)
        if not self._is_promising():
            return False
        return self._search_ray(1, 1) if self.point.slope <= 0 else self._cross_rise()

    cdef bint _cross_rise(self) except -1:
        """On a segment that rises first, backtrack for as long as the model falls by its end."""
        cdef Trial trial
        cdef double step = 1
        while step > SHORTEST_CROSSING and self._predicted(step) < 0:
            trial = self.point.probe(step)
            if not self._is_too_high(trial):
                self._accept(trial)
                return True
            step, self.was_cut = 0.25 * step, True
        return False

    cdef bint _is_promising(self) except -1:
        """Take the curvature of the ray aimed at, and tell whether (16a) asks for a decrease."""
        cdef Iterate point = self.point
        cdef double curvature = point.curvature
        if not point.quadratic:
            curvature = self.model.curvature(point.d)
        self.negative_curvature, self.was_cut = min(curvature, 0.0), False
        return -INFINITY < self._predicted(1) < 0

    cdef bint _search_ray(self, double step, double limit) except -1:
        if self._bracket(step, limit):
            return True
        # The search may have found the values noisier than it assumed.
        return self.point.noise > 0 and self._bracket(step, limit)

    cdef double _predicted(self, double step) noexcept:
        return step * (self.point.slope + 0.5 * step * self.negative_curvature)

    cdef bint _is_too_high(self, Trial trial) noexcept:
        """Whether (16a) fails. Where values are too close to compare, the slopes decide."""
        cdef Iterate point = self.point
        cdef double predicted = self._predicted(trial.step), change = trial.f - point.f
        if -predicted <= RESOLUTION * fabs(point.f) + point.noise and change <= point.tolerance():
            change = 0.5 * trial.step * (point.slope + trial.slope)
        return not change <= self.decrease * predicted

    cdef bint _is_acceptable(self, Trial trial, double limit) noexcept:
        """(16a) and (16b); at the boundary, (16a) alone."""
        if self._is_too_high(trial):
            self.was_cut = True
            return False
        cdef double slope = self.point.slope + trial.step * self.negative_curvature
        return trial.step == limit or fabs(trial.slope) <= self.flattening * fabs(slope)
