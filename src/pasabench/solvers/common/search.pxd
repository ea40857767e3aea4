# φ(step) = f(x + step d), with its derivative.
ctypedef struct Trial:
    double step
    double f
    double slope

ctypedef bint (*StepTest)(object owner, double step) except -1


cdef class Ray:
    # φ(0), φ'(0), and the error that searches have found in values of φ.
    cdef readonly double f
    cdef double slope, noise

    cdef double value(self, double step) except? -1
    cdef Trial probe(self, double step) except *
    cdef void move(self, Trial trial) noexcept
    cdef double tolerance(self) noexcept


cdef double armijo(Ray ray, double reference, bint interpolate) except -1


cdef class WolfeSearch:
    cdef Ray ray
    cdef bint approximate
    cdef double average, weight

    # The last accepted step, φ' at its two ends, and its change in f.
    cdef double step, first_slope, last_slope, change

    cdef void restart(self) noexcept
    cdef double first_step(self, double guess, double limit) except -1
    cdef bint run(self, double step, double limit) except -1
    cdef bint _bracket(self, double step, double limit) except -1
    cdef bint _settle(self, Trial low, Trial high) except -1
    cdef bint _is_too_high(self, Trial trial) noexcept
    cdef bint _is_acceptable(self, Trial trial, double limit) noexcept
    cdef void _accept(self, Trial trial) noexcept


cdef inline double backtrack(
    StepTest accepts, object owner, double step, double factor, double shortest, Py_ssize_t trials
) except -1:
    """The first of step, factor step, ... above `shortest` that passes the test, or 0."""
    while step > shortest and trials > 0:
        if accepts(owner, step):
            return step
        step, trials = factor * step, trials - 1
    return 0


cdef inline double step_to_bound(double value, double rate, double lower, double upper) noexcept:
    """The t at which value + t rate reaches a bound; the rate is not zero."""
    return ((upper if rate > 0 else lower) - value) / rate


cdef inline double parabola_minimizer(Trial a, Trial b) noexcept:
    """Of the parabola through both values and the slope at `a`."""
    cdef double width = b.step - a.step
    return a.step - 0.5 * a.slope * width * width / (b.f - a.f - a.slope * width)


cdef inline double secant_root(Trial a, Trial b) noexcept:
    """Of the line through both slopes."""
    return a.step - a.slope * (b.step - a.step) / (b.slope - a.slope)
