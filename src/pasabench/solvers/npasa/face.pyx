"""Phase two, the Newton-type linearly constrained optimizer (Hager and Tarzanagh 2020)."""

from libc.math cimport INFINITY, fabs, sqrt

from pasabench.linalg.vector cimport dot, scale
from pasabench.linalg.workspace cimport Workspace, to_array
from pasabench.solvers.npasa.direction cimport Direction, Reach, first_suitable
from pasabench.solvers.npasa.model cimport Model
from pasabench.solvers.npasa.path cimport Path
from pasabench.solvers.npasa.search cimport CurvatureSearch
from pasabench.solvers.npasa.weak cimport step_off_weak_constraints
from pasabench.solvers.polyhedral.box cimport Box
from pasabench.solvers.polyhedral.iterate cimport Iterate
from pasabench.solvers.polyhedral.monitor cimport Monitor, patience

from pasabench.solvers.npasa.dense import DenseDirection
from pasabench.solvers.npasa.factored import FactoredDirection
from pasabench.solvers.npasa.truncated import TruncatedDirection

# How many radii a step may be long where the model is convex.
cdef double CONVEX_REACH = 10
cdef double RADIUS_GROWTH = 2, LEAST_SHRINKAGE = 0.01
cdef int MOST_TURNS = 8
# A slope below this share of the curvature counts as zero.
cdef double LEVEL = 1e-3
# A change of f below this share is no gain.
cdef double RESOLUTION = 1e-11
cdef int MOST_VAIN_ESCAPES = 3
# The run has stalled after this many steps that improve nothing.
cdef double IDLE_STEPS = 100


cdef class FaceNewton:
    """Each step is recorded with the monitor, and tells whether it moved the point."""

    cdef Monitor monitor
    cdef Iterate point
    cdef Box region
    cdef Model model
    cdef tuple directions
    cdef Path path
    cdef CurvatureSearch search
    cdef Workspace workspace
    cdef double* d
    cdef double* inside
    cdef double radius  # how far the model has lately held
    cdef double saddle_f  # the least value at a stationary point
    cdef int vain_escapes
    cdef readonly Py_ssize_t curvature_steps

    def __init__(self, Monitor monitor, options, budget):
        self.monitor, self.point, self.region = monitor, monitor.point, monitor.region
        self.model = Model(self.point, budget, options.flatness, options.truncated)
        exact = () if options.truncated else (DenseDirection, FactoredDirection)
        self.directions = tuple([method(self.model) for method in (*exact, TruncatedDirection)])
        self.path = Path(self.model, self.directions, 0 if options.truncated else MOST_TURNS)
        self.search = CurvatureSearch(self.model, options.decrease, options.flattening)
        self.workspace = Workspace()
        self.d = self.workspace.doubles(self.point.n)
        self.inside = self.workspace.doubles(self.point.n)
        self.saddle_f = INFINITY
        self.radius = max(1.0, sqrt(dot(self.point.n, self.point.x, self.point.x)))

    def step(self):
        """One iteration of Algorithm 2 or 4."""
        self.model.update()
        cdef Direction direction = first_suitable(self.directions)
        direction.descend(self._reach(), self.d)
        return self._move(direction)

    def leave_saddle(self):
        """From a stationary point, follow negative curvature if there is any.

        If there is none, the region's measurements are lost.
        """
        cdef double f = self.point.f
        self.vain_escapes = 0 if f < self.saddle_f - RESOLUTION * fabs(f) else self.vain_escapes + 1
        self.saddle_f = min(self.saddle_f, f)
        if self.vain_escapes >= MOST_VAIN_ESCAPES:
            return False
        self.model.update()
        self.path.patience = 0
        cdef Direction direction = self._find_curvature()
        if direction is not None:
            return self._move(direction)
        return self.region.constrained and self._leave_boundary()

    cdef Direction _find_curvature(self):
        """Make d the face's leftmost eigenvector and return its source, or None."""
        cdef Py_ssize_t n = self.point.n
        cdef Direction direction = first_suitable(self.directions)
        if not direction.find_negative_curvature(1, self.d):
            return None
        direction.kind = "curvature"
        scale(n, -self.radius if dot(n, self.point.g, self.d) > 0 else self.radius, self.d, self.d)
        return direction

    cdef bint _leave_boundary(self) except -1:
        """The same on the wider face without the constraints whose multipliers are zero."""
        cdef Iterate point = self.point
        cdef double* inside = self.inside
        if not (step_off_weak_constraints(point, inside) and self._put_region_at(inside)):
            return False
        cdef Direction direction = self._find_curvature()
        if direction is None:
            return False
        self.path.trace(inside, direction, self.d, self._reach())
        if not (self._falls_toward(self.path.end) and self.search.approach(self.path.end)):
            return False
        self._put_region_at(point.x)
        return self._record("curvature")

    cdef bint _falls_toward(self, const double* end) except -1:
        """Whether the segment starts level and has negative curvature."""
        cdef Iterate point = self.point
        point.aim_at(end)
        cdef double curvature = self.model.curvature(point.d)
        cdef double bar = -self.model.negligible_curvature(1) * dot(point.n, point.d, point.d)
        return curvature < bar - RESOLUTION * fabs(point.f) and point.slope < -LEVEL * curvature

    cdef Reach _reach(self) noexcept:
        return Reach(CONVEX_REACH * self.radius, self.radius)

    cdef bint _move(self, Direction direction) except -1:
        cdef str kind = direction.kind
        cdef double limit = self.region.max_step(self.point.x, self.d), radius = self.radius
        if not (limit < 1 and self._take_path(direction)):
            return self.search.follow(self.d, limit) and self._record(kind)
        self._record(kind)
        if self.point.quadratic and self.region.m > 0 and self.path.stride < INFINITY:
            # Here the projections are the cost, so the next d starts as short as this one ended.
            self.radius = max(self.path.stride / CONVEX_REACH, LEAST_SHRINKAGE * radius)
        return True

    cdef bint _record(self, str kind) except -1:
        """Adapt the radius to the search that has just moved the point, and tell the monitor."""
        cdef Iterate point = self.point
        cdef double length = self.search.step * sqrt(dot(point.n, point.d, point.d))
        self.radius = length if self.search.was_cut else max(self.radius, RADIUS_GROWTH * length)
        self.curvature_steps += kind == "curvature"
        self.monitor.record(2, kind, patience(point.n) / IDLE_STEPS)
        return True

    cdef bint _take_path(self, Direction direction) except -1:
        """Follow the model along the boundary, and search the segment to where that ends."""
        self.path.trace(self.point.x, direction, self.d, self._reach())
        cdef bint has_moved = self.search.approach(self.path.end)
        if self.path.has_turned and not (has_moved and self.search.step == 1):
            self._put_region_at(self.point.x)
            self.region.measure(self.point.x, self.point.g, self.monitor.theta)
        return has_moved

    cdef bint _put_region_at(self, const double* x) except -1:
        """Take the face of x afresh, forgetting the constraints met before; tell if it is new."""
        self.region.nearest(to_array(self.point.n, x))
        return self.region.locate(x, False)
