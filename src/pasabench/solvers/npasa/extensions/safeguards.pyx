"""PASA's branching rules, with two safeguards against rounding."""

from libc.math cimport fabs

from pasabench.linalg.vector cimport sup_norm
from pasabench.solvers.polyhedral.phase_control cimport PhaseControl

# A step is futile if it leaves this share of e, and lowers f by less than that share.
cdef double KEPT_ERROR = 0.99, FUTILE_GAIN = 1e-11
# Along a flat ray of a quadratic, rounding in the curvature caps each step at about this length.
cdef double FAR = 1e14
cdef double DEEP_FALL = 1e12
cdef int FAR_STEPS = 5


cdef class SafeguardedControl(PhaseControl):
    cdef double last_f
    cdef bint was_futile
    cdef bint is_quadratic  # the iterate forgets that on a flat ray
    cdef int far_steps

    cpdef bint record(self, int phase, str method, double effort=1) except -1:
        cdef double error = self.region.local_error, f = self.last_f
        if self.iterations == 0:
            f = self.first_f
        cdef bint is_new_face = PhaseControl.record(self, phase, method, effort)
        self.last_f = self.point.f
        self.was_futile = (
            phase == 2
            and self.region.local_error > KEPT_ERROR * error
            and f - self.last_f < FUTILE_GAIN * fabs(f)
        )
        return is_new_face

    cpdef bint face_is_promising(self) noexcept:
        """On a degenerate face, e may be rounding alone. So phase one follows a futile step."""
        return not self.was_futile and PhaseControl.face_is_promising(self)

    cdef bint _diverges(self) noexcept:
        """Also finds a quadratic unbounded along a flat ray, which the steps cannot follow far."""
        self.is_quadratic |= self.point.quadratic
        cdef bint is_far = (
            self.is_quadratic
            and self.first_f - self.point.f > DEEP_FALL * max(1.0, fabs(self.first_f))
            and sup_norm(self.point.n, self.point.x) > FAR
        )
        self.far_steps = self.far_steps + 1 if is_far else 0
        return self.far_steps > FAR_STEPS or PhaseControl._diverges(self)
