"""The two uses of the projected gradient: the steps of Algorithm 1, and the measure E of (18)."""

from libc.math cimport INFINITY, fabs

from pasabench.linalg.projection.dual cimport EMPTY, TIMED_OUT
from pasabench.linalg.projection.projector cimport Projector
from pasabench.linalg.vector cimport scale, sup_norm, zero
from pasabench.linalg.workspace cimport Workspace, read_vector, to_array
from pasabench.solvers.common.search cimport Trial, backtrack
from pasabench.solvers.polyhedral.box cimport Box
from pasabench.solvers.polyhedral.gradient_projection cimport GradientProjection
from pasabench.solvers.polyhedral.iterate cimport Iterate
from pasabench.solvers.polyhedral.phase_control cimport PhaseControl

import numpy as np

cdef double BACKTRACK = 0.5  # η
cdef int MOST_BACKTRACKS = 100


cdef class ArcSearch(GradientProjection):
    """Algorithm 1: a monotone search along P(x - t g), from the cyclic Barzilai–Borwein step."""

    cdef double decrease  # δ

    def __init__(self, Iterate point, double decrease):
        super().__init__(point, simple_cycle=False)
        self.decrease = decrease

    cpdef bint step(self) except -1:
        self._renew_alpha()
        cdef bint is_first = not self.point.has_moved
        cdef double t = backtrack(_takes_step, self, self.alpha, BACKTRACK, 0, MOST_BACKTRACKS)
        self.interrupted, self.uses = is_first or t < self.alpha, self.uses + 1
        return t > 0


cdef bint _takes_step(object owner, double t) except -1:
    cdef ArcSearch search = <ArcSearch> owner
    cdef Iterate point = search.point
    if not search.region.project(point.x, -t, point.g, False, search.target):
        return False
    point.aim_at(search.target)
    if not point.slope < 0:
        return False
    cdef Trial trial = point.probe(1)
    if not trial.f <= point.f + search.decrease * point.slope:
        return False
    point.move(trial)
    return True


cdef class TangentConeControl(PhaseControl):
    """E is the length of the projection of -g onto the tangent cone (19), and e that of Z'g.

    The run stops on that projection's largest entry (section 5). The objective is always
    evaluated, also if it is quadratic.
    """

    cdef Workspace memory
    cdef Projector cone  # None without rows
    cdef double* row_lower
    cdef double* row_upper
    cdef double* values
    cdef double* projected
    cdef double largest_entry

    def __init__(self, problem, Iterate point, budget, double theta, double decay, max_iterations):
        cdef Py_ssize_t m = problem.m
        self.memory = Workspace()
        self.row_lower, self.row_upper = self.memory.doubles(m), self.memory.doubles(m)
        self.values, self.projected = self.memory.doubles(m), self.memory.doubles(point.n)
        if m > 0:
            origin = np.zeros(point.n)
            constants = problem.constraints(origin)
            rows = problem.con_lower - constants, problem.con_upper - constants
            evaluator = problem.evaluator
            matrix = *evaluator.jacobian_pattern(), evaluator.jacobian_values(origin)
            read_vector(rows[0], m, self.row_lower)
            read_vector(rows[1], m, self.row_upper)
            self.cone = Projector(*matrix, *rows, problem.lower, problem.upper)
            self.cone.deadline = budget.deadline
        point.region.euclidean, point.quadratic = True, False
        super().__init__(point, budget, theta, decay, max_iterations)

    def multipliers(self):
        """Those of the projection, with which the Lagrangian's gradient is as small as E."""
        return to_array(self.region.m, NULL if self.cone is None else self.cone.y)

    cdef double _stopping_measure(self) noexcept:
        return self.largest_entry

    cdef int _measure(self) except -1:
        cdef Box region = self.region
        region.measure(self.point.x, self.point.g, 0)
        scale(region.n, -1, self.point.g, self.projected)
        if self.cone is None:
            self._project_onto_bounds()
        elif self._project_onto_cone() in (EMPTY, TIMED_OUT):
            self.largest_entry = INFINITY
            return 0
        region.global_error = region.norm(self.projected)
        self.largest_entry = sup_norm(region.n, self.projected)
        return 0

    cdef void _project_onto_bounds(self) noexcept:
        cdef Box region = self.region
        cdef Py_ssize_t j
        for j in range(region.n):
            if self.point.x[j] == (region.upper[j] if self.projected[j] > 0 else region.lower[j]):
                self.projected[j] = 0

    cdef int _project_onto_cone(self) except -1:
        cdef Box region = self.region
        cdef double* lower = self.cone.given.lower
        cdef double* upper = self.cone.given.upper
        cdef double below, above
        cdef Py_ssize_t i, n = region.n
        for i in range(n):
            lower[i] = 0 if self.point.x[i] == region.lower[i] else -INFINITY
            upper[i] = 0 if self.point.x[i] == region.upper[i] else INFINITY
        self.cone.multiply(self.point.x, self.values)
        for i in range(region.m):
            below = fabs(self.values[i] - self.row_lower[i])
            above = fabs(self.values[i] - self.row_upper[i])
            lower[n + i] = 0 if region.is_active_row(i) and below <= above else -INFINITY
            upper[n + i] = 0 if region.is_active_row(i) and above <= below else INFINITY
        self.cone.scale_bounds()
        zero(region.m, self.cone.y)
        return self.cone.project(self.projected, self.projected)
