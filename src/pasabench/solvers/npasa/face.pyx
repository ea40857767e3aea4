"""Phase two, the Newton-type linearly constrained optimizer (Hager and Tarzanagh 2020)."""

from libc.math cimport INFINITY, fabs

from pasabench.linalg.vector cimport dot, scale
from pasabench.solvers.common.search cimport Trial
from pasabench.solvers.npasa.direction cimport first_suitable
from pasabench.solvers.polyhedral.phase_control cimport patience

# A change of f below this share is lost in rounding.
cdef double RESOLUTION = 1e-12
cdef int MOST_VAIN_ESCAPES = 3
# The run has stalled after this many steps that improve nothing.
cdef double IDLE_STEPS = 100


cdef class FaceNewton:
    """Each step is recorded with the phase control, and tells whether it moved the point."""

    def __init__(self, PhaseControl control, FaceModel model, tuple directions, options):
        self.control, self.point, self.region = control, control.point, control.region
        self.model, self.directions = model, directions
        self.search = CurvatureSearch(model, options.decrease, options.flattening)
        self.d = model.workspace.doubles(model.n)
        self.saddle_f = INFINITY

    def step(self):
        """One iteration of Algorithm 2 or 4."""
        self.model.hessian.move_to(self.point.x)
        cdef Direction direction = first_suitable(self.directions)
        direction.descend(self.reach(), self.d)
        return self.move(direction)

    def leave_saddle(self):
        """From a stationary point, follow negative curvature if there is any.

        If there is none, the region's measurements are lost.
        """
        cdef double f = self.point.f
        self.vain_escapes = 0 if f < self.saddle_f - least_gain(f) else self.vain_escapes + 1
        self.saddle_f = min(self.saddle_f, f)
        if self.vain_escapes >= MOST_VAIN_ESCAPES:
            return False
        self.model.hessian.move_to(self.point.x)
        return self.escape()

    cdef bint escape(self) except -1:
        cdef Direction direction = self.find_curvature()
        return direction is not None and self.move(direction)

    cdef Direction find_curvature(self):
        """Make d the face's leftmost eigenvector, pointing downhill; return its source, or None."""
        cdef Py_ssize_t n = self.point.n
        cdef Direction direction = first_suitable(self.directions)
        if not direction.find_negative_curvature(1, self.d):
            return None
        cdef double length = self.eigenvector_length()
        scale(n, -length if dot(n, self.point.g, self.d) > 0 else length, self.d, self.d)
        direction.kind = "curvature"
        return direction

    cdef double eigenvector_length(self) except? -1:
        return -self.model.curvature(self.d)  # (11)

    cdef Reach reach(self) noexcept:
        return Reach(INFINITY, INFINITY)

    cdef bint move(self, Direction direction) except -1:
        """(10). The constraints that block the step become active, and none is released (17)."""
        cdef double limit = self.region.max_step(self.point.x, self.d)
        return self.search.follow(self.d, limit) and self.record(direction.kind)

    cdef bint record(self, str kind) except -1:
        self.curvature_steps += kind == "curvature"
        self.control.record(2, kind, patience(self.point.n) / IDLE_STEPS)
        return True


cdef class CurvatureSearch(WolfeSearch):
    """The step length by conditions (16a) and (16b)."""

    def __init__(self, FaceModel model, double decrease, double flattening):
        super().__init__(model.point)
        self.point, self.model = model.point, model
        self.decrease, self.flattening = decrease, flattening

    cdef bint follow(self, const double* d, double limit) except -1:
        """Move the point along d, by a step of at most `limit`; tell whether that succeeded."""
        self.point.aim(d)
        if not self.is_promising():
            return False
        return self.search_ray(min(self.point.exact_step(1, limit), limit), limit)

    cdef bint is_promising(self) except -1:
        """Take the curvature of the ray aimed at, and tell whether (16a) asks for a decrease."""
        cdef Iterate point = self.point
        cdef double curvature = point.curvature
        if not point.quadratic:
            curvature = self.model.curvature(point.d)
        self.negative_curvature, self.was_cut = min(curvature, 0.0), False
        return -INFINITY < self.predicted(1) < 0

    cdef bint search_ray(self, double step, double limit) except -1:
        if self._bracket(step, limit):
            return True
        # The search may have found the values noisier than it assumed.
        return self.point.noise > 0 and self._bracket(step, limit)

    cdef double predicted(self, double step) noexcept:
        return step * (self.point.slope + 0.5 * step * self.negative_curvature)

    cdef bint _is_too_high(self, Trial trial) noexcept:
        """Whether (16a) fails. Where values are too close to compare, the slopes decide."""
        cdef Iterate point = self.point
        cdef double promised = self.predicted(trial.step), change = trial.f - point.f
        if -promised <= RESOLUTION * fabs(point.f) + point.noise and change <= point.tolerance():
            change = 0.5 * trial.step * (point.slope + trial.slope)
        return not change <= self.decrease * promised

    cdef bint _is_acceptable(self, Trial trial, double limit) noexcept:
        """(16a) and (16b); at the boundary, (16a) alone."""
        if self._is_too_high(trial):
            self.was_cut = True
            return False
        cdef double slope = self.point.slope + trial.step * self.negative_curvature
        return trial.step == limit or fabs(trial.slope) <= self.flattening * fabs(slope)
