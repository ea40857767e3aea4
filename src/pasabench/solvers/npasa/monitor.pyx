"""PASA's monitor, with a further test for an unbounded quadratic."""

from libc.math cimport fabs

from pasabench.linalg.vector cimport sup_norm
from pasabench.solvers.polyhedral.monitor cimport Monitor

# Along a flat ray of a quadratic, rounding in the curvature caps each step at about this length.
cdef double FAR = 1e14
cdef double DEEP_FALL = 1e12
cdef int FAR_STEPS = 5


cdef class NewtonMonitor(Monitor):
    cdef bint is_quadratic  # the iterate forgets that on a flat ray
    cdef int far_steps

    cdef bint _diverges(self) noexcept:
        self.is_quadratic |= self.point.quadratic
        cdef bint is_far = (
            self.is_quadratic
            and self.first_f - self.point.f > DEEP_FALL * max(1.0, fabs(self.first_f))
            and sup_norm(self.point.n, self.point.x) > FAR
        )
        self.far_steps = self.far_steps + 1 if is_far else 0
        return self.far_steps > FAR_STEPS or Monitor._diverges(self)
