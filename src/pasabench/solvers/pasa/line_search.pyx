"""The line search of phase two: that of CG_DESCENT, kept within the polyhedron by (5.3).

Hager and Zhang (2005, SIAM J. Optim. 16; 2006, ACM TOMS 32).
"""

from libc.math cimport INFINITY, NAN, fabs

from pasabench.linalg.vector cimport clip
from pasabench.solvers.common.search cimport Ray, Trial, parabola_minimizer, secant_root

# ρ and γ of the 2006 paper, and the relative change in f below which no parabola is fitted.
cdef double EXPANSION = 5, SHRINKAGE = 0.66, RESOLUTION = 1e-12
cdef Py_ssize_t MOST_TRIALS = 150


cdef class FaceSearch:
    def __init__(self, Iterate point, WolfeSearch wolfe):
        self.point, self.region, self.wolfe = point, point.region, wolfe

    cdef bint search(self, const double* d, double guess, bint refine) except -1:
        """Move the point along d, if possible. With `refine`, the guess may be improved first."""
        cdef Iterate point = self.point
        point.aim(d)
        if not (point.slope < 0 and 0 < guess < INFINITY):
            return False
        cdef double limit = self.region.max_step(point.x, d)
        cdef double step = point.exact_step(guess, limit)
        if refine and not point.quadratic:
            step = self.wolfe.first_step(guess, limit)
        return self._meet_boundary(d, step, limit) if step > limit else self.wolfe.run(step, limit)

    cdef bint _meet_boundary(self, const double* d, double step, double limit) except -1:
        """The search where the first trial `step` lies beyond α_max, the `limit`."""
        return self.wolfe.run(limit, limit)


cdef class SecantSearch(WolfeSearch):
    """CG_DESCENT's first step, and its bracketing by double secant steps."""

    cdef bint has_last_step, has_moved
    # φ(low) is below the ceiling and φ'(low) < 0; φ'(high) >= 0 once there is a bracket.
    cdef Trial low, high
    cdef double limit
    cdef Py_ssize_t trials

    cdef void restart(self) noexcept:
        self.has_last_step = False

    cdef double first_step(self, double guess, double limit) except -1:
        """The guess serves the first iteration alone."""
        cdef Ray ray = self.ray
        cdef double probe = guess
        if self.has_last_step:
            guess = 2 * self.step
            if fabs(self.change) <= RESOLUTION * fabs(ray.f):
                return guess
            probe = guess * clip(0.5 * self.first_slope / ray.slope, 0.1, 10)
        probe = min(probe, limit)
        cdef Trial origin = Trial(0, ray.f, ray.slope)
        cdef double fitted = parabola_minimizer(origin, Trial(probe, ray.value(probe), NAN))
        return fitted if 0 < fitted < INFINITY else guess

    cdef bint _bracket(self, double step, double limit) except -1:
        cdef double width
        self.low, self.high = Trial(0, self.ray.f, self.ray.slope), Trial(INFINITY, NAN, NAN)
        self.limit, self.trials, self.has_moved = limit, 0, False
        while self._goes_on() and self.high.step == INFINITY and self.low.step < step < INFINITY:
            self._update(step)
            step = min(EXPANSION * step, limit)
        while self._goes_on() and self.high.step < INFINITY:
            width = self.high.step - self.low.step
            self._double_secant()
            if self.high.step - self.low.step >= SHRINKAGE * width:
                self._update(self._middle())
        self.has_last_step = self.has_moved or (
            self.approximate and self._settle(self.low, self.high)
        )
        return self.has_last_step

    cdef double _middle(self) noexcept:
        return 0.5 * self.low.step + 0.5 * self.high.step

    cdef bint _goes_on(self) noexcept:
        if self.has_moved or self.trials >= MOST_TRIALS:
            return False
        return self.high.step == INFINITY or self.low.step < self._middle() < self.high.step

    cdef int _double_secant(self) except -1:
        """A secant step, and another through the old and the new place of the end that moved."""
        cdef Trial low = self.low, high = self.high
        cdef double step = secant_root(low, high)
        self._update(step)
        if step == self.high.step:
            self._update(secant_root(high, self.high))
        elif step == self.low.step:
            self._update(secant_root(low, self.low))
        return 0

    cdef int _update(self, double step) except -1:
        """Try a step within the bracket. One that falls, yet is too high, starts a bisection."""
        cdef Trial trial
        while self._goes_on() and self.low.step < step < self.high.step:
            trial = self.ray.probe(step)
            self.trials += 1
            if self._is_acceptable(trial, self.limit):
                self._accept(trial)
                self.has_moved = True
            elif trial.slope < 0 and trial.f <= self.ray.f + self.ray.tolerance():
                self.low = trial
            else:
                self.high = trial
            if self.high.step == INFINITY or self.high.slope >= 0:
                break
            step = self._middle()
        return 0
