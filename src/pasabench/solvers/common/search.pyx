"""Searches along a ray: Armijo's backtracking, and bracketing for the Wolfe conditions.

Both fall back on slopes where values are too close to compare (Hager and Zhang 2005, SIAM J.
Optim. 16). The plain backtracking loop, for searches on a model, is in `search.pxd`.
"""

from libc.math cimport INFINITY, NAN, fabs, isfinite, isnan, sqrt

from pasabench.linalg.vector cimport clip

# The relative error assumed in a value of f: ε of the approximate Wolfe conditions.
cdef double VALUE_ERROR = 1e-6
# δ of Armijo's condition; δ and σ of the Wolfe conditions.
cdef double ARMIJO = 1e-4, DECREASE = 0.1, CURVATURE = 0.9
cdef double EXPANSION = 5
# A bracket that two trials did not shrink by this factor is bisected.
cdef double SHRINKAGE = 0.66
# Values closer than this, relatively, are useless for interpolation.
cdef double RESOLUTION = 1e-12
# A larger mismatch of values and slopes is a wrong gradient, not rounding error.
cdef double MOST_NOISE = 1e-6
cdef Py_ssize_t MOST_BACKTRACKS = 100, MOST_TRIALS = 80


cdef class Ray:
    """A function of the step. A search probes some steps, and moves to the last of them."""

    cdef double value(self, double step) except? -1:
        """φ(step) alone."""
        raise NotImplementedError

    cdef Trial probe(self, double step) except *:
        """φ(step) and φ'(step); both are NaN unless both are finite."""
        raise NotImplementedError

    cdef void move(self, Trial trial) noexcept:
        """Accept the trial that was probed last."""

    cdef double tolerance(self) noexcept:
        """The rise in f that may be rounding error alone."""
        return VALUE_ERROR * fabs(self.f) + self.noise


cdef double armijo(Ray ray, double reference, bint interpolate) except -1:
    """Move by a step of at most 1 that brings f enough below `reference`, and return it, or 0.

    A step that fails is halved, or with `interpolate` replaced by the minimizer of a parabola.
    """
    cdef double step = 1, slope = ray.slope, allowance = reference - ray.f, shorter
    cdef bint decreases, flattens
    cdef Trial trial
    for _ in range(MOST_BACKTRACKS):
        trial = ray.probe(step)
        decreases = trial.f - reference <= ARMIJO * step * slope
        flattens = (
            fabs(trial.f - ray.f) <= ray.tolerance()
            and trial.slope <= 2 * allowance / step + (2 * ARMIJO - 1) * slope
        )
        if decreases or flattens:
            ray.move(trial)
            return step
        if interpolate:
            shorter = parabola_minimizer(Trial(0, ray.f, slope), trial)
            step = 0.25 * step if isnan(shorter) else clip(shorter, 0.1 * step, 0.9 * step)
        else:
            step *= 0.5
    return 0


cdef class WolfeSearch:
    """Brackets by cubic interpolation. A subclass may change the conditions or the bracketing."""

    def __init__(self, Ray ray):
        self.ray = ray

    cdef void restart(self) noexcept:
        """The next direction has nothing to do with the last."""

    cdef double first_step(self, double guess, double limit) except -1:
        """The minimizer of a parabola fitted by one evaluation, which keeps CG's conjugacy."""
        cdef Ray ray = self.ray
        cdef Trial origin = Trial(0, ray.f, ray.slope), trial
        if guess >= limit:
            return guess
        if -guess * ray.slope > 1e3 * RESOLUTION * fabs(ray.f) + ray.noise:
            trial = Trial(guess, ray.value(guess), NAN)
            if not isfinite(trial.f):
                return 0.1 * guess
            if trial.f > ray.f + guess * ray.slope:
                return max(parabola_minimizer(origin, trial), 1e-10 * guess)
        else:
            trial = ray.probe(guess)
            if trial.slope > ray.slope:
                return secant_root(origin, trial)
        return 2 * guess

    cdef bint run(self, double step, double limit) except -1:
        """Move by at most `limit`, trying `step` first; tell whether that succeeded."""
        if self._bracket(step, limit):
            return True
        self.approximate = True
        return self._bracket(step, limit)

    cdef bint _bracket(self, double step, double limit) except -1:
        """Keep `low` below the ceiling with a negative slope, and a minimizer before `high`."""
        cdef Ray ray = self.ray
        cdef Trial low = Trial(0, ray.f, ray.slope), high = Trial(INFINITY, NAN, NAN)
        cdef Trial trial, before = low
        cdef double width = INFINITY
        cdef Py_ssize_t count
        for count in range(MOST_TRIALS):
            trial = ray.probe(step)
            if self._is_acceptable(trial, limit):
                self._accept(trial)
                return True
            if trial.slope < 0 and not self._is_too_high(trial):
                before, low = low, trial
            else:
                high = trial
            if high.step == INFINITY:
                step = min(_beyond(before, low), limit)
            elif high.step - low.step <= 1e-10 * high.step:
                break
            elif count % 2 == 0 and high.step - low.step > SHRINKAGE * width:
                step = 0.5 * (low.step + high.step)
            else:
                step = _inside(low, high)
            if count % 2 == 0:
                width = high.step - low.step
        return self._settle(low, high)

    cdef bint _settle(self, Trial low, Trial high) except -1:
        """No step met the conditions: take the bracket's low end if that is any better."""
        cdef Ray ray = self.ray
        if low.f < ray.f:
            self._accept(ray.probe(low.step))
            return True
        if high.slope < 0 and high.f > ray.f:
            # The values rise where the slopes fall, so they are less accurate than was assumed.
            ray.noise = clip(10 * (high.f - ray.f), ray.noise, MOST_NOISE * max(1.0, fabs(ray.f)))
        return False

    cdef bint _is_too_high(self, Trial trial) noexcept:
        cdef Ray ray = self.ray
        if self.approximate:
            return trial.f > ray.f + ray.tolerance()
        return trial.f - ray.f > DECREASE * trial.step * ray.slope

    cdef bint _is_acceptable(self, Trial trial, double limit) noexcept:
        cdef Ray ray = self.ray
        cdef bint long_enough = trial.slope >= CURVATURE * ray.slope or trial.step == limit
        cdef bint decreases = trial.f - ray.f <= DECREASE * trial.step * ray.slope
        cdef bint flattens = (
            trial.slope <= (2 * DECREASE - 1) * ray.slope and trial.f <= ray.f + ray.tolerance()
        )
        # A step too short to change f noticeably, such as one to a nearby bound, has only slopes.
        cdef bint blind = -trial.step * ray.slope <= RESOLUTION * fabs(ray.f)
        return long_enough and (decreases or (flattens and (self.approximate or blind)))

    cdef void _accept(self, Trial trial) noexcept:
        """Move, and admit the approximate conditions once f has all but settled."""
        self.step, self.first_slope, self.last_slope = trial.step, self.ray.slope, trial.slope
        self.change = trial.f - self.ray.f
        self.weight = 1 + 0.7 * self.weight
        self.average += (fabs(trial.f) - self.average) / self.weight
        self.approximate |= fabs(self.change) < 1e-3 * self.average
        self.ray.move(trial)


cdef inline double _cubic_minimizer(Trial a, Trial b) noexcept:
    """Of the cubic through both values and slopes; NaN if it has none."""
    cdef double width = b.step - a.step
    cdef double v = a.slope + b.slope - 3 * (b.f - a.f) / width
    cdef double w = sqrt(v * v - a.slope * b.slope)
    return b.step - width * (b.slope + w - v) / (b.slope - a.slope + 2 * w)


cdef double _inside(Trial low, Trial high) noexcept:
    """The next step in a bracket."""
    cdef double width = high.step - low.step, step
    if isnan(high.f):
        return low.step + (0.5 if low.step > 0 else 0.1) * width
    cdef double parabola = parabola_minimizer(low, high), near = low.step + 0.1 * width
    if fabs(high.f - low.f) <= RESOLUTION * fabs(low.f):
        step = secant_root(low, high)
    elif high.f > low.f and parabola < near:
        step = max(parabola, min(_cubic_minimizer(low, high), near))
    else:
        step = _cubic_minimizer(low, high)
    return step if low.step < step < high.step else low.step + 0.5 * width


cdef double _beyond(Trial before, Trial low) noexcept:
    """The next step while the slope is still steep."""
    if low.slope > before.slope:
        return clip(secant_root(before, low), EXPANSION * low.step, 200 * low.step)
    return EXPANSION * low.step
