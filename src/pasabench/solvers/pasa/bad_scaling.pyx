"""A test for variables of very different scales, on which gradient steps scatter the small ones."""

from libc.math cimport fabs, isfinite, log10, sqrt

# In decades: the spread of a gradient that raises the question, and of curvatures that settle it.
cdef double SUSPECT_SPREAD = 1, BAD_SPREAD = 2
cdef Py_ssize_t SAMPLES = 101


cdef bint is_badly_scaled(Iterate point) except -1:
    """The curvatures are those of one Hessian product. A probed trial is lost."""
    cdef double* probe = point.trial_x
    cdef double* product = point.trial_g
    cdef Py_ssize_t i
    if _spread(point.n, point.g) < SUSPECT_SPREAD:
        return False
    for i in range(point.n):
        probe[i] = 1 + 0.3 * (i % 7)  # uneven, since a row of differences sums to zero
    point.evaluator.eval_hv(point.x, NULL, 1.0, probe, product)
    return _spread(point.n, product) > BAD_SPREAD


cdef double _spread(Py_ssize_t n, const double* values) noexcept:
    """The standard deviation of the logarithms of a sample of the nonzero magnitudes."""
    cdef double value, total = 0, squares = 0, count = 0
    cdef Py_ssize_t i, taken = min(n, SAMPLES)
    for i in range(taken):
        value = fabs(values[i * n // taken])
        if value != 0 and isfinite(value):
            value = log10(value)
            total, squares, count = total + value, squares + value * value, count + 1
    return sqrt(max(0.0, squares / count - (total / count) ** 2)) if count else 0
