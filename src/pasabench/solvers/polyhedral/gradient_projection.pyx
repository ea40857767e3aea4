"""Gradient projection: phase one, and the active-set variant that opens phase two.

Hager and Zhang (2022), Algorithm 4.2, with cyclic Barzilai–Borwein steps and the reference value
of Hager and Zhang (2006, SIAM J. Optim. 17, appendix).
"""

from libc.math cimport fabs, isnan

from pasabench.linalg.vector cimport clip, sup_norm

cdef double ARMIJO = 1e-4
cdef double SMALLEST_ALPHA = 1e-20, LARGEST_ALPHA = 1e20
# When s and y are this parallel, s is nearly an eigenvector, and the step has done its work.
cdef double PARALLEL = 0.975
# The farthest point that is projected onto rows, in multiples of |x|.
cdef double FARTHEST = 1e4
cdef Py_ssize_t MOST_BACKTRACKS = 100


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

    def __init__(self, Iterate point, Py_ssize_t cycle=4):
        self.point, self.region, self.cycle = point, point.region, cycle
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
        """One nonmonotone iteration over the whole region."""
        self._renew_alpha()
        cdef double reference = self.reference.value
        if self.uses > 0:
            reference = min(reference, self.reference.largest_recent())
        cdef double step = self._backtrack(reference) if self._aim(False) else 0
        self.reference.record(self.point.f, step == 1)
        self.interrupted = step < 1 or self.reference.count == 2
        self.uses += 1
        return step > 0

    cdef bint step_on_face(self) except -1:
        """One monotone iteration that releases no constraint, if it can activate one (A-GP)."""
        cdef Py_ssize_t i
        self.interrupted = True
        self._renew_alpha()
        for i in range(self.point.n):
            self.target[i] = -self.region.face_gradient[i]
        if self.region.max_step(self.point.x, self.target) > self.alpha:
            return False
        return self._aim(True) and self._backtrack(self.point.f) > 0

    cdef void _renew_alpha(self) noexcept:
        cdef double cosine
        cdef double spectral = self.point.spectral_step(&cosine), size
        if spectral > 0:
            if self.interrupted or self.uses >= self.cycle or cosine >= PARALLEL:
                self.alpha, self.uses = spectral, 0
        else:
            size = sup_norm(self.point.n, self.point.x)
            size = (size if size > 0 else 1.0) / sup_norm(self.point.n, self.point.g)
            self.alpha = max(2 * self.alpha, size)
        if self.region.m > 0:
            # A step of no curvature makes α all but infinite, and the projection of so distant a
            # point is slow and inexact, if it is found at all.
            size = max(1.0, sup_norm(self.point.n, self.point.x))
            self.alpha = min(self.alpha, FARTHEST * size / self.region.global_error)
        self.alpha = clip(self.alpha, SMALLEST_ALPHA, self.largest_alpha)

    cdef bint _aim(self, bint on_face) except -1:
        """Aim at P(x - α g), with a larger α for as long as rounding hides the descent."""
        cdef const double* g = self.region.face_gradient if on_face else self.point.g
        cdef double alpha = self.alpha
        while alpha <= LARGEST_ALPHA:
            if not self.region.project(self.point.x, -alpha, g, on_face, self.target):
                self.largest_alpha = 0.01 * self.alpha
                return False
            self.largest_alpha = LARGEST_ALPHA
            self.point.aim_at(self.target)
            if self.point.slope < 0:
                return True
            alpha *= 1e4
        return False

    cdef double _backtrack(self, double reference) except -1:
        """Move by an Armijo step and return it, or 0 if there is none."""
        cdef Iterate point = self.point
        cdef double step = 1, slope = point.slope, allowance = reference - point.f, shorter
        cdef bint decreases, flattens
        cdef Trial trial
        for _ in range(MOST_BACKTRACKS):
            trial = point.probe(step)
            decreases = trial.f - reference <= ARMIJO * step * slope
            # Where values are too close to compare, the same condition in terms of the slope.
            flattens = (
                fabs(trial.f - point.f) <= point.tolerance()
                and trial.slope <= 2 * allowance / step + (2 * ARMIJO - 1) * slope
            )
            if decreases or flattens:
                point.move(trial)
                return step
            shorter = -0.5 * slope * step * step / (trial.f - point.f - step * slope)
            step = 0.25 * step if isnan(shorter) else clip(shorter, 0.1 * step, 0.9 * step)
        return 0
