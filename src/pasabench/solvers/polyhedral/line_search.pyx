"""The line search of phase two: the approximate Wolfe search of CG_DESCENT, kept on a face.

Hager and Zhang (2005, SIAM J. Optim. 16; 2006, ACM TOMS 32).
"""

from libc.math cimport INFINITY, NAN, fabs, isfinite, isnan, sqrt

from pasabench.linalg.vector cimport clip

# δ and σ of the Wolfe conditions.
cdef double DECREASE = 0.1, CURVATURE = 0.9
cdef double BENT_DECREASE = 1e-4
cdef double EXPANSION = 5
# A bracket that two trials did not shrink by this factor is bisected.
cdef double SHRINKAGE = 0.66
# Values closer than this, relatively, are useless for interpolation.
cdef double RESOLUTION = 1e-12
# A larger mismatch of values and slopes is a wrong gradient, not rounding error.
cdef double MOST_NOISE = 1e-6
cdef Py_ssize_t MOST_TRIALS = 80, MOST_BENDS = 8


cdef inline double _secant(Trial a, Trial b) noexcept:
    """The root of the line through both slopes."""
    return a.step - a.slope * (b.step - a.step) / (b.slope - a.slope)


cdef inline double _parabola(Trial a, Trial b) noexcept:
    """The minimizer of the parabola through both values and the slope at `a`."""
    cdef double width = b.step - a.step
    return a.step - 0.5 * a.slope * width * width / (b.f - a.f - a.slope * width)


cdef inline double _cubic(Trial a, Trial b) noexcept:
    """The minimizer of the cubic through both values and slopes; NaN if it has none."""
    cdef double width = b.step - a.step
    cdef double v = a.slope + b.slope - 3 * (b.f - a.f) / width
    cdef double w = sqrt(v * v - a.slope * b.slope)
    return b.step - width * (b.slope + w - v) / (b.slope - a.slope + 2 * w)


cdef double _inside(Trial low, Trial high) noexcept:
    """The next step in a bracket."""
    cdef double width = high.step - low.step, step
    if isnan(high.f):
        return low.step + (0.5 if low.step > 0 else 0.1) * width
    if fabs(high.f - low.f) <= RESOLUTION * fabs(low.f):
        step = _secant(low, high)
    elif high.f > low.f and _parabola(low, high) < low.step + 0.1 * width:
        step = max(_parabola(low, high), min(_cubic(low, high), low.step + 0.1 * width))
    else:
        step = _cubic(low, high)
    return step if low.step < step < high.step else low.step + 0.5 * width


cdef double _beyond(Trial before, Trial low) noexcept:
    """The next step while the slope is still steep."""
    if low.slope > before.slope:
        return clip(_secant(before, low), EXPANSION * low.step, 200 * low.step)
    return EXPANSION * low.step


cdef class LineSearch:
    def __init__(self, Iterate point):
        self.point, self.region = point, point.region
        self.workspace = Workspace()
        self.target = self.workspace.doubles(point.n)

    cdef bint search(self, const double* d, double guess, bint interpolate) except -1:
        """Move the point along d, or along its projection past the boundary, if possible."""
        self.point.aim(d)
        if not (self.point.slope < 0 and 0 < guess < INFINITY):
            return False
        cdef double limit = self.region.max_step(self.point.x, d)
        cdef double step = self._first_trial(guess, limit, interpolate)
        if step > limit:
            if self._bend(d, step, limit):
                return True
            self.point.aim(d)
            step = limit
        if self._bracket(step, limit):
            return True
        self.approximate = True
        return self._bracket(step, limit)

    cdef double _first_trial(self, double guess, double limit, bint interpolate) except -1:
        cdef Iterate point = self.point
        if point.quadratic:
            if point.curvature > 0:
                return -point.slope / point.curvature
            if isfinite(limit):
                return EXPANSION * max(guess, limit)
            # Only true values tell an unbounded ray from rounding error in a flat one.
            point.quadratic = False
        return self._interpolate(guess, limit) if interpolate and guess < limit else guess

    cdef double _interpolate(self, double guess, double limit) except -1:
        """The minimizer of a parabola fitted by one evaluation, which keeps CG's conjugacy."""
        cdef Iterate point = self.point
        cdef Trial origin = Trial(0, point.f, point.slope), trial
        if -guess * point.slope > 1e3 * RESOLUTION * fabs(point.f) + point.noise:
            trial = Trial(guess, point.value(guess), NAN)
            if not isfinite(trial.f):
                return 0.1 * guess
            if trial.f > point.f + guess * point.slope:
                return max(_parabola(origin, trial), 1e-10 * guess)
        else:
            trial = point.probe(guess)
            if trial.slope > point.slope:
                return _secant(origin, trial)
        return 2 * guess

    cdef bint _bend(self, const double* d, double step, double limit) except -1:
        """Backtrack along the projected path, which can activate many constraints at once."""
        cdef Iterate point = self.point
        cdef Trial trial
        for _ in range(MOST_BENDS):
            if step <= limit or not self.region.project(point.x, step, d, True, self.target):
                break
            point.aim_at(self.target)
            if point.slope < 0:
                trial = point.probe(1)
                if trial.f - point.f <= BENT_DECREASE * point.slope or (
                    trial.slope <= -0.8 * point.slope and trial.f <= point.f + point.tolerance()
                ):
                    self._accept(trial)
                    return True
            step *= 0.25
        return False

    cdef bint _bracket(self, double step, double limit) except -1:
        """Keep `low` below the ceiling with a negative slope, and a minimizer before `high`."""
        cdef Iterate point = self.point
        cdef Trial low = Trial(0, point.f, point.slope), high = Trial(INFINITY, NAN, NAN)
        cdef Trial trial, before = low
        cdef double width = INFINITY
        cdef Py_ssize_t count
        for count in range(MOST_TRIALS):
            trial = point.probe(step)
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

        if low.f < point.f:
            self._accept(point.probe(low.step))
            return True
        if high.slope < 0 and high.f > point.f:
            # The values rise where the slopes fall, so they are less accurate than was assumed.
            point.noise = clip(
                10 * (high.f - point.f), point.noise, MOST_NOISE * max(1.0, fabs(point.f))
            )
        return False

    cdef bint _is_too_high(self, Trial trial) noexcept:
        cdef Iterate point = self.point
        if self.approximate:
            return trial.f > point.f + point.tolerance()
        return trial.f - point.f > DECREASE * trial.step * point.slope

    cdef bint _is_acceptable(self, Trial trial, double limit) noexcept:
        cdef Iterate point = self.point
        cdef bint long_enough = trial.slope >= CURVATURE * point.slope or trial.step == limit
        cdef bint decreases = trial.f - point.f <= DECREASE * trial.step * point.slope
        cdef bint flattens = (
            trial.slope <= (2 * DECREASE - 1) * point.slope
            and trial.f <= point.f + point.tolerance()
        )
        # A step too short to change f noticeably, such as one to a nearby bound, has only slopes.
        cdef bint blind = -trial.step * point.slope <= RESOLUTION * fabs(point.f)
        return long_enough and (decreases or (flattens and (self.approximate or blind)))

    cdef void _accept(self, Trial trial) noexcept:
        """Move, and admit the approximate conditions once f has all but settled."""
        self.weight = 1 + 0.7 * self.weight
        self.average += (fabs(trial.f) - self.average) / self.weight
        self.approximate |= fabs(trial.f - self.point.f) < 1e-3 * self.average
        self.step, self.first_slope, self.last_slope = trial.step, self.point.slope, trial.slope
        self.point.move(trial)
