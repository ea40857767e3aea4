"""A step that meets the boundary, continued on the model without evaluating the objective."""

from libc.math cimport INFINITY, sqrt

from pasabench.linalg.vector cimport axpy, copy, dot, scale, sup_norm
from pasabench.solvers.npasa.direction cimport first_suitable

# A projected step must keep this share of the decrease that its slope promises.
cdef double MODEL_DECREASE = 0.01
cdef double BACKTRACK = 0.25
cdef int MOST_PROJECTIONS = 8
# The eigenvectors that compete, and their length in radii before the projection shortens them.
cdef int RIVAL_VECTORS = 6
cdef double RIVAL_REACH = 1.5
# Beyond this share of its reach the model is too poor a guide to turn by.
cdef double TURNING_REACH = 0.5
# The model counts as minimized on a face where its gradient has shrunk by this factor.
cdef double SETTLED = 1e-10


cdef class Path:
    """It starts at or beside the iterate, and each piece ends on a smaller face."""

    def __init__(self, Model model, tuple directions, int most_turns):
        self.model, self.region, self.n = model, model.region, model.n
        self.directions, self.most_turns = directions, most_turns
        self.workspace = Workspace()
        self.end = self.workspace.doubles(self.n)
        self.gradient = self.workspace.doubles(self.n)
        self.d = self.workspace.doubles(self.n)
        self.trial = self.workspace.doubles(self.n)
        self.segment = self.workspace.doubles(self.n)
        self.vectors = self.workspace.doubles(RIVAL_VECTORS * self.n)

    cdef int trace(
        self, const double* start, Direction direction, const double* d, Reach reach
    ) except -1:
        """Find `end`, setting out along the d that `direction` gave.

        It does not turn on a quadratic, whose iterations cost no evaluation anyway.
        """
        copy(self.n, start, self.end)
        copy(self.n, self.model.point.g, self.gradient)
        copy(self.n, d, self.d)
        self.has_turned = False
        if direction.is_curved():
            self._choose_curvature(direction, reach.nonconvex)
        cdef bint is_blocked = self._extend()
        cdef double radius
        for _ in range(0 if self.model.point.quadratic else self.most_turns):
            radius = reach.nonconvex if direction.is_curved() else reach.convex
            if not (is_blocked and self._length() < TURNING_REACH * radius and self._turn()):
                break
            direction = first_suitable(self.directions)
            direction.descend(reach, self.d)
            is_blocked = self._extend()
        return 0

    cdef bint _extend(self) except -1:
        """Add d, and tell whether the boundary was in its way.

        Then the piece is the projection of a multiple of d, or else d as far as the boundary.
        """
        cdef double limit = self.region.max_step(self.end, self.d), step = 1, change
        cdef bint is_found = False
        cdef int tries = 0
        while step > limit and tries < MOST_PROJECTIONS and not is_found:
            change = self._change(self.d, step)
            if change == INFINITY:
                break
            is_found = change < MODEL_DECREASE * min(0.0, dot(self.n, self.gradient, self.segment))
            step, tries = step if is_found else BACKTRACK * step, tries + 1
        self.stride = max(step, limit) * sqrt(dot(self.n, self.d, self.d)) if step < 1 else INFINITY
        if not is_found:
            self.region.advance(self.end, min(1.0, limit), self.d, self.trial)
            self._change_to_trial()
        copy(self.n, self.trial, self.end)
        axpy(self.n, 1, self.model.product, self.gradient)
        return limit < 1

    cdef int _choose_curvature(self, Direction direction, double radius) except -1:
        """Replace d by an eigenvector of either sign, if that does better once it is projected.

        Each time that none does, the next comparison waits twice as long.
        """
        self.waited += 1
        if self.waited < self.patience:
            return 0
        cdef int count = direction.find_negative_curvature(RIVAL_VECTORS, self.vectors), k
        cdef double least = min(0.0, self._change(self.d, 1)) if count else 0, change, step
        self.waited, self.patience = 0, max(1, 2 * self.patience)
        for k in range(2 * count):
            step = RIVAL_REACH * (radius if k % 2 else -radius)
            change = self._change(self.vectors + k // 2 * self.n, step)
            if change < least:
                least, self.patience = change, 0
                scale(self.n, step, self.vectors + k // 2 * self.n, self.d)
        return 0

    cdef bint _turn(self) except -1:
        """Put the region on the end's face, with the model's gradient; False to stop there."""
        cdef double before = self.region.local_error
        self.has_turned = True
        self.region.locate(self.end, True)
        self.region.project_onto_face(self.gradient, self.region.face_gradient)
        self.region.local_error = sup_norm(self.n, self.region.face_gradient)
        return self.region.local_error > SETTLED * before and not self.model.is_overdue()

    cdef double _length(self) noexcept:
        cdef const double* x = self.model.point.x
        cdef double total = 0
        cdef Py_ssize_t i
        for i in range(self.n):
            total += (self.end[i] - x[i]) ** 2
        return sqrt(total)

    cdef double _change(self, const double* d, double step) except? -1:
        """The model's change from the end to the projection of end + step d, the new `trial`."""
        if not self.region.project(self.end, step, d, True, self.trial):
            return INFINITY
        return self._change_to_trial()

    cdef double _change_to_trial(self) except? -1:
        cdef Py_ssize_t i
        for i in range(self.n):
            self.segment[i] = self.trial[i] - self.end[i]
        return dot(self.n, self.gradient, self.segment) + 0.5 * self.model.curvature(self.segment)
