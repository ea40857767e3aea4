"""Phase two with a radius, and with steps that go on along the boundary.

The paper's step ends at the first constraint that it meets, which is hopeless with thousands of
bounds. Here it is projected, and continued on the model without evaluating the objective.
"""

from libc.math cimport INFINITY, sqrt

from pasabench.linalg.vector cimport axpy, copy, dot, scale, sup_norm
from pasabench.linalg.workspace cimport Workspace, is_overdue, to_array
from pasabench.solvers.common.irregular cimport fill_irregularly
from pasabench.solvers.common.search cimport Trial, backtrack
from pasabench.solvers.npasa.direction cimport Direction, FaceModel, Reach, first_suitable
from pasabench.solvers.npasa.face cimport CurvatureSearch, FaceNewton, least_gain
from pasabench.solvers.polyhedral.box cimport Box
from pasabench.solvers.polyhedral.iterate cimport Iterate
from pasabench.solvers.polyhedral.phase_control cimport PhaseControl

# How many radii a step may be long where the model is convex.
cdef double CONVEX_REACH = 10
cdef double RADIUS_GROWTH = 2, LEAST_SHRINKAGE = 0.01
# A slope below this share of the curvature counts as zero, as does about this multiplier.
cdef double LEVEL = 1e-3, ZERO_MULTIPLIER = 1e-5
cdef double SHORTEST_CROSSING = 1e-6
cdef int MOST_CROSSINGS = 10
# A projected step must keep this share of the decrease that its slope promises.
cdef double MODEL_DECREASE = 0.01
cdef double BACKTRACK = 0.25
cdef int MOST_PROJECTIONS = 8
# The length of competing eigenvectors, in radii, before the projection shortens them.
cdef double RIVAL_REACH = 1.5
# Beyond this share of its reach the model is too poor a guide to turn by.
cdef double TURNING_REACH = 0.5
# The model counts as minimized on a face where its gradient has shrunk by this factor.
cdef double SETTLED = 1e-10


cdef class ProjectingFaceNewton(FaceNewton):
    cdef ModelPath path
    cdef bint projects, searches_degenerate
    cdef double* inside
    cdef double radius  # how far the model has lately held

    def __init__(self, PhaseControl control, FaceModel model, tuple directions, options):
        super().__init__(control, model, directions, options)
        self.path = ModelPath(model, directions, options)
        self.projects, self.searches_degenerate = options.project_steps, options.degenerate_saddles
        self.inside = model.workspace.doubles(model.n)
        self.radius = max(1.0, sqrt(dot(model.n, self.point.x, self.point.x)))

    cdef Reach reach(self) noexcept:
        return Reach(CONVEX_REACH * self.radius, self.radius)

    cdef double eigenvector_length(self) except? -1:
        return self.radius

    cdef bint move(self, Direction direction) except -1:
        cdef str kind = direction.kind
        cdef double limit = self.region.max_step(self.point.x, self.d), radius = self.radius
        if not (limit < 1 and self.projects and self._take_path(direction)):
            return self.search.follow(self.d, limit) and self.record(kind)
        self.record(kind)
        if self.point.quadratic and self.region.m > 0 and self.path.stride < INFINITY:
            # Here the projections are the cost, so the next d starts as short as this one ended.
            self.radius = max(self.path.stride / CONVEX_REACH, LEAST_SHRINKAGE * radius)
        return True

    cdef bint record(self, str kind) except -1:
        """Adapt the radius to the search that has just moved the point."""
        cdef Iterate point = self.point
        cdef double length = self.search.step * sqrt(dot(point.n, point.d, point.d))
        self.radius = length if self.search.was_cut else max(self.radius, RADIUS_GROWTH * length)
        return FaceNewton.record(self, kind)

    cdef bint _take_path(self, Direction direction) except -1:
        """Follow the model along the boundary, and search the segment to where that ends."""
        self.path.trace(self.point.x, direction, self.d, self.reach())
        cdef bint has_moved = _approach(self.search, self.path.end)
        if self.path.has_turned and not (has_moved and self.search.step == 1):
            self._put_region_at(self.point.x)
            self.region.measure(self.point.x, self.point.g, self.control.theta)
        return has_moved

    cdef bint escape(self) except -1:
        self.path.patience = 0
        cdef Direction direction = self.find_curvature()
        if direction is not None:
            return self.move(direction)
        return self.searches_degenerate and self.region.constrained and self._leave_boundary()

    cdef bint _leave_boundary(self) except -1:
        """Seek negative curvature off the constraints whose multipliers are zero."""
        cdef Iterate point = self.point
        cdef double* inside = self.inside
        if not (_step_off_degenerate_constraints(point, inside) and self._put_region_at(inside)):
            return False
        cdef Direction direction = self.find_curvature()
        if direction is None:
            return False
        self.path.trace(inside, direction, self.d, self.reach())
        if not (self._falls_toward(self.path.end) and _approach(self.search, self.path.end)):
            return False
        self._put_region_at(point.x)
        return self.record("curvature")

    cdef bint _falls_toward(self, const double* end) except -1:
        """Whether the segment starts level and has negative curvature."""
        cdef Iterate point = self.point
        point.aim_at(end)
        cdef double curvature = self.model.curvature(point.d)
        cdef double bar = -self.model.negligible_curvature(1) * dot(point.n, point.d, point.d)
        return curvature < bar - least_gain(point.f) and point.slope < -LEVEL * curvature

    cdef bint _put_region_at(self, const double* x) except -1:
        """Take the face of x afresh, forgetting the constraints met before; tell if it is new."""
        self.region.nearest(to_array(self.point.n, x))
        return self.region.locate(x, False)


cdef bint _approach(CurvatureSearch search, const double* target) except -1:
    """Search the segment to `target`. If it rises first, backtrack while the model falls."""
    search.point.aim_at(target)
    if not search.is_promising():
        return False
    if search.point.slope <= 0:
        return search.search_ray(1, 1)
    cdef double rise = -2 * search.point.slope / search.negative_curvature
    cdef double shortest = max(SHORTEST_CROSSING, rise)
    return backtrack(_crosses_rise, search, 1, BACKTRACK, shortest, MOST_CROSSINGS) > 0


cdef bint _crosses_rise(object owner, double step) except -1:
    cdef CurvatureSearch search = <CurvatureSearch> owner
    cdef Trial trial = search.point.probe(step)
    if search._is_too_high(trial):
        search.was_cut = True
        return False
    search._accept(trial)
    return True


cdef bint _step_off_degenerate_constraints(Iterate point, double* out) except -1:
    """A feasible point near x off the constraints with zero multipliers; False if that fails.

    It lies midway between P(x - g + r) and P(x - g - r), for a short r. The gradient holds both on
    the constraints with nonzero multipliers, and r lifts one of them off each of the others.
    """
    cdef Py_ssize_t n = point.n, i
    cdef Workspace memory = Workspace()
    cdef double* r = memory.doubles(n)
    cdef double* d = memory.doubles(n)
    cdef double* other = memory.doubles(n)
    cdef double step = -max(1.0, sup_norm(n, point.x))
    fill_irregularly(n, r)
    copy(n, point.g, d)
    axpy(n, ZERO_MULTIPLIER, r, d)
    if not point.region.project(point.x, step, d, False, out):
        return False
    axpy(n, -2 * ZERO_MULTIPLIER, r, d)
    if not point.region.project(point.x, step, d, False, other):
        return False
    for i in range(n):
        out[i] = 0.5 * (out[i] + other[i])
    return True


cdef class ModelPath:
    """It starts at or beside the iterate, and each piece ends on a smaller face."""

    cdef FaceModel model
    cdef Box region
    cdef tuple directions
    cdef Workspace workspace
    cdef Py_ssize_t n
    cdef double* end
    cdef double* gradient  # the model's, at `end`
    cdef double* d
    cdef double* trial
    cdef double* segment
    cdef double* vectors
    cdef int most_turns, most_rivals
    cdef double last_step, last_change  # a search's next step, and its last one's change
    cdef double stride  # the length that the last d had to be cut to, or infinity
    cdef bint has_turned  # whether the region has left the iterate's face
    cdef Py_ssize_t patience, waited

    def __init__(self, FaceModel model, tuple directions, options):
        self.model, self.region, self.n = model, model.region, model.n
        self.directions, self.most_rivals = directions, options.rival_vectors
        self.most_turns = 0 if options.truncated else options.turns
        self.workspace = Workspace()
        self.end = self.workspace.doubles(self.n)
        self.gradient = self.workspace.doubles(self.n)
        self.d = self.workspace.doubles(self.n)
        self.trial = self.workspace.doubles(self.n)
        self.segment = self.workspace.doubles(self.n)
        self.vectors = self.workspace.doubles(self.most_rivals * self.n)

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
        if direction.is_curved() and self.most_rivals > 0:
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
        cdef double limit = self.region.max_step(self.end, self.d)
        self.last_step, self.last_change = 1, 0
        cdef double step = backtrack(_ends_search, self, 1, BACKTRACK, limit, MOST_PROJECTIONS)
        cdef bint is_found = step > 0 and self.last_change < INFINITY
        step = step or self.last_step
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
        cdef int count = direction.find_negative_curvature(self.most_rivals, self.vectors), k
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
        return self.region.local_error > SETTLED * before and not is_overdue(self.model.deadline)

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


cdef bint _ends_search(object owner, double step) except -1:
    """Whether the projected step lowers the model enough, or its projection failed."""
    cdef ModelPath path = <ModelPath> owner
    path.last_step, path.last_change = BACKTRACK * step, path._change(path.d, step)
    cdef double slope = dot(path.n, path.gradient, path.segment)
    return path.last_change == INFINITY or path.last_change < MODEL_DECREASE * min(0.0, slope)
