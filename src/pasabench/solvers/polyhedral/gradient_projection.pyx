"""Gradient projection: phase one, and the active-set variant that opens phase two.

Hager and Zhang (2022), Algorithm 4.2, with cyclic Barzilai–Borwein steps and the reference value
of Hager and Zhang (2006, SIAM J. Optim. 17, appendix).
"""

from libc.math cimport fabs

from pasabench.linalg.vector cimport clip, scale, sup_norm
from pasabench.solvers.common.search cimport armijo

cdef double SMALLEST_ALPHA = 1e-20, LARGEST_ALPHA = 1e20
# When s and y are this parallel, s is nearly an eigenvector, and the step has done its work.
cdef double PARALLEL = 0.975
# The farthest point that is projected onto rows, in multiples of |x|.
cdef double FARTHEST = 1e4


cdef class ReferenceValue:
    """The value f^r that the nonmonotone search must stay below."""

    cdef void reset(self, double f) noexcept:
        self.value = self.least = self.largest_since_least = self.recent[0] = f
        self.count, self.unimproved, self.unit_steps = 1, 0, 0

    cdef double largest_recent(self) noexcept:
        cdef double largest = self.recent[0]
        cdef Py_ssize_t k
        for k in range(1, min(self.count, REMEMBERED_VALUES)):
            largest = max(largest, self.recent[k])
        return largest

    cdef void record(self, double f, bint unit_step) noexcept:
        self.recent[self.count % REMEMBERED_VALUES] = f
        self.count += 1
        self.unit_steps = self.unit_steps + 1 if unit_step else 0
        if f < self.least:
            self.least = self.largest_since_least = f
            self.unimproved = 0
        else:
            self.largest_since_least = max(self.largest_since_least, f)
            self.unimproved += 1

        cdef double largest = self.largest_recent(), candidate = self.largest_since_least
        if self.unimproved == 3:
            self.unimproved = 0
            if largest - self.least > 8.0 / 3.0 * (candidate - self.least):
                self.value = candidate
            else:
                self.value = largest
        elif self.unit_steps > 40 and largest > f and self.value - f > 5 * (largest - f):
            self.value = largest
        if self.value - f > 1000 * fabs(f):
            self.value = largest


cdef class GradientProjection:
    """Each step needs the region measured at the point, and tells whether it moved the point."""

    def __init__(
        self, Iterate point, Py_ssize_t cycle=4, *,
        bint monotone=False, bint interpolate=True, bint simple_cycle=True,
    ):
        self.point, self.region, self.cycle = point, point.region, cycle
        self.monotone, self.interpolates, self.simple_cycle = monotone, interpolate, simple_cycle
        self.reference = ReferenceValue()
        self.largest_alpha = LARGEST_ALPHA
        self.workspace = Workspace()
        self.target = self.workspace.doubles(point.n)
        self.restart()

    cpdef void restart(self) noexcept:
        """Forget the past, after another method has moved the point."""
        self.reference.reset(self.point.f)
        self.interrupted = True

    cpdef bint step(self) except -1:
        """One iteration over the whole region."""
        self._renew_alpha()
        cdef double reference = self.point.f if self.monotone else self.reference.value, step = 0
        if self.uses > 0:
            reference = min(reference, self.reference.largest_recent())
        if self._aim(False):  # step 1
            step = armijo(self.point, reference, self.interpolates)  # steps 2 and 3
        self.reference.record(self.point.f, step == 1)
        self.interrupted = step < 1 or self.reference.count == 2
        self.uses += 1
        return step > 0

    cdef bint step_on_face(self, bint only_if_blocked) except -1:
        """One monotone iteration that releases no constraint (A-GP).

        With `only_if_blocked`, none is made unless the boundary is in the step's way.
        """
        self.interrupted = True
        self._renew_alpha()
        if only_if_blocked:
            scale(self.point.n, -1, self.region.face_gradient, self.target)
            if self.region.max_step(self.point.x, self.target) > self.alpha:
                return False
        return self._aim(True) and armijo(self.point, self.point.f, self.interpolates) > 0

    cdef void _renew_alpha(self) noexcept:
        cdef double cosine
        cdef double spectral = self.point.spectral_step(&cosine), size
        if spectral > 0:
            if self.interrupted or self.uses >= self.cycle or self._ends_cycle(cosine):
                self.alpha, self.uses = spectral, 0
        else:
            size = sup_norm(self.point.n, self.point.x)
            size = (size if size > 0 else 1.0) / sup_norm(self.point.n, self.point.g)
            self.alpha = max(2 * self.alpha, size)
        self.alpha = clip(self.alpha, SMALLEST_ALPHA, self.largest_alpha)
        if self.region.m > 0:
            # A step of no curvature makes α all but infinite, and the projection of so distant a
            # point is slow and inexact, if it is found at all.
            size = max(1.0, sup_norm(self.point.n, self.point.x))
            self.alpha = min(self.alpha, FARTHEST * size / self.region.global_error)

    cdef bint _ends_cycle(self, double cosine) noexcept:
        """The early ends of a cycle in Hager and Zhang (2006); a simple cycle has only the last."""
        cdef Iterate point = self.point
        if self.simple_cycle:
            return cosine >= PARALLEL
        cdef double length = point.last_length
        cdef double typical = 0.1 * fabs(point.f) / sup_norm(point.n, point.g)
        return (
            _has_met_bound(point)
            or length > max(typical, 1.0)
            or (cosine >= PARALLEL and length <= min(typical, 1.0))
        )

    cdef bint _aim(self, bint on_face) except -1:
        """Aim at P(x - α g), with a larger α for as long as rounding hides the descent."""
        cdef const double* g = self.region.face_gradient if on_face else self.point.g
        cdef double alpha = self.alpha
        while 0 < alpha <= LARGEST_ALPHA:
            if not self.region.project(self.point.x, -alpha, g, on_face, self.target):
                self.largest_alpha = max(0.01 * self.alpha, SMALLEST_ALPHA)
                return False
            self.largest_alpha = LARGEST_ALPHA
            self.point.aim_at(self.target)
            if self.point.slope < 0:
                return True
            alpha *= 1e4
        return False


cdef bint _has_met_bound(Iterate point) noexcept:
    cdef Py_ssize_t i
    for i in range(point.n):
        if point.x[i] != point.last_x[i] and not point.region.free[i]:
            return True
    return False
