"""The two trust regions: a ball for the step, and a box for the LP."""

from libc.math cimport sqrt

from pasabench.solvers.slqp.merit cimport norm, sup_norm

SMALLEST_RADIUS = 1e-30
ACCEPTABLE_RATIO = 1e-8
cdef double GOOD_RATIO = 0.3
VERY_GOOD_RATIO = 0.9


cdef class Radii:
    cdef readonly double step, lp

    def __init__(self, double step, double lp):
        self.step, self.lp = step, lp

    @staticmethod
    def initial(options, Py_ssize_t n):
        cdef double radius = options.initial_radius
        return Radii(radius, options.initial_lp_radius or 0.8 * radius / sqrt(n))

    def after(self, step, cauchy, double ratio):
        cdef double lp_radius = cauchy.lp.radius, size = norm(step), largest = sup_norm(step)
        if ratio < ACCEPTABLE_RATIO:
            # (5.18)
            return Radii(
                0.5 * min(self.step, size), min(max(0.1 * lp_radius, 0.5 * largest), lp_radius)
            )
        cdef double growth = 7 if ratio >= VERY_GOOD_RATIO else 2 if ratio >= GOOD_RATIO else 0
        # (5.17)
        cdef double wanted = max(1.2 * largest, 1.2 * sup_norm(cauchy.step), 0.1 * lp_radius)
        cdef double allowed = 7 * lp_radius if cauchy.length == 1 else lp_radius
        return Radii(max(self.step, growth * size), min(wanted, allowed))
