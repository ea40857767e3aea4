"""The dual active set algorithm for a projection (Hager and Zhang 2016, algorithm DASA).

Each iteration solves (A_RF A_RF' + delta I) d = (Ax - b)_R for the active rows R and the free
columns F, and searches along d. The term in delta is a proximal term centred at the iterate: it
admits dependent rows, and sends d along a ray of the dual when the polyhedron is empty.
"""

from libc.math cimport INFINITY, fabs

from pasabench.linalg.projection.dual cimport EMPTY, PROJECTED, STALLED, TIMED_OUT, certifies_empty
from pasabench.linalg.ldl.factor cimport kkt_factor
from pasabench.linalg.vector cimport scale, sup_norm, zero
from pasabench.linalg.workspace cimport is_overdue

cdef double NORMAL_REGULARIZATION = 2.0**-44
cdef double AUGMENTED_REGULARIZATION = 2.0**-36  # where a row may be eliminated before a column
cdef double REGULARIZATION_GROWTH = 16
cdef double MODEL_ERROR = 1.0 / 32  # from which a modified factor is computed afresh
cdef double LONG_STEP = 0.5  # ends a pass
cdef double EXACT = 1e-4  # the share of the tolerance that needs no step at all
cdef double FIRST_EASING = 1e-2, EASING_DECAY = 4
cdef double FAINTEST_CURVATURE = 1e-6  # relative to the regularization; less is taken for rounding
cdef int COLD_PATIENCE = 3, WARM_PATIENCE = 12
cdef int IDLE_PASSES = 12, PASSES = 200, RAY_INTERVAL = 4


cdef class DualActiveSet:
    def __init__(self, DualPoint point):
        self.memory, self.point = Workspace(), point
        self.search = DualSearch(point)
        self.factor = kkt_factor(None, point.matrix)
        self.shift = self.memory.doubles(point.n + point.m)
        self.solution = self.memory.doubles(point.n + point.m)
        self.least_regularization = NORMAL_REGULARIZATION
        if self.factor.analysis.leading < point.n:
            self.least_regularization = AUGMENTED_REGULARIZATION
        self.regularization = self.least_regularization

    cdef int factor_sides(self, const signed char* side) except -1:
        """Factor [I A'; A -delta I] on the free columns and active rows."""
        cdef int n = self.point.n, k
        while True:
            for k in range(n):
                self.shift[k] = INFINITY if side[k] else 1
            for k in range(n, n + self.point.m):
                self.shift[k] = -max(self.regularization, self.easing) if side[k] else INFINITY
            self.factor.reshift(self.shift)
            if self.factor.has_kkt_inertia() or self.regularization > 1:
                return 0
            if self.factor.age == 0:
                self.regularization *= REGULARIZATION_GROWTH
            self.factor.current = False

    cdef int maximize(self, double tol, double deadline) except -1:
        if self.point.impose() <= EXACT * tol:
            return PROJECTED
        self.patience = WARM_PATIENCE if self.iterations else COLD_PATIENCE
        try:
            return _run_passes(self, tol, deadline)
        finally:
            self.easing = 0


cdef int _run_passes(DualActiveSet method, double tol, double deadline) except -1:
    """Between passes, the violated bounds and rows are imposed."""
    cdef DualPoint point = method.point
    cdef double error, best = INFINITY
    cdef int passes = 0, idle = 0, active, status
    cdef long long start
    cdef bint has_same_face, is_slow
    while idle < IDLE_PASSES and passes < PASSES + point.n + point.m:
        start, active = method.iterations, _count_active(point)
        status = _run_pass(method, idle % 2, deadline)
        error = point.impose()
        if error <= tol:
            return PROJECTED
        if status != PROJECTED:
            return status
        if error == INFINITY:
            break
        has_same_face = method.iterations == start + 1 and active == _count_active(point)
        has_same_face &= method.search.crossings == 0
        is_slow = has_same_face and method.easing < method.regularization and error > best / 2
        passes, idle = passes + 1, idle + 1 if is_slow else 0
        if error < best / 2:
            best, passes = error, 0
        elif passes % RAY_INTERVAL == 0 and _has_reached_ray(method):
            return EMPTY
    return STALLED


cdef int _count_active(DualPoint point) noexcept:
    cdef int count = 0, k
    for k in range(point.n + point.m):
        count += point.side[k] != 0
    return count


cdef int _run_pass(DualActiveSet method, bint stretch, double deadline) except -1:
    """Until a step is long, only free columns and drop rows: this keeps the method from jamming."""
    cdef DualSearch search = method.search
    cdef int short_steps = 0
    cdef bint has_changed
    while True:
        method.iterations += 1
        if is_overdue(deadline):
            return TIMED_OUT
        _find_direction(method)
        if _follows_ray(method):
            return EMPTY
        if stretch and short_steps == 0:
            _stretch(method)
        search.run(short_steps > 0)
        has_changed = search.crossings + search.refused > 0
        if search.step >= LONG_STEP or not has_changed:
            method.easing /= EASING_DECAY if has_changed else EASING_DECAY**3
            return PROJECTED
        method.point.keep_sides()
        short_steps += 1
        if short_steps == method.patience:
            method.easing, method.patience = FIRST_EASING, 0


cdef void _stretch(DualActiveSet method) noexcept:
    """Undo the regularization along a direction whose own curvature it swamps.

    With no curvature to speak of, go as far as y or z is large: that adds no rounding error.
    """
    cdef DualPoint point = method.point
    cdef DualSearch search = method.search
    cdef double* direction = method.solution + point.n
    cdef double curvature = search.curvature - search.damping, factor = search.slope / curvature
    if not curvature > FAINTEST_CURVATURE * search.damping:
        factor = max(sup_norm(point.m, point.y), sup_norm(point.n, point.unclipped))
        factor /= sup_norm(point.m, search.direction)
    if 1 < factor < INFINITY:
        scale(point.m, factor, search.direction, direction)
        search.aim(direction, 0)


cdef int _find_direction(DualActiveSet method) except -1:
    cdef DualPoint point = method.point
    cdef DualSearch search = method.search
    method.factor_sides(point.side)
    zero(point.n, method.solution)
    scale(point.m, -1, point.residual, method.solution + point.n)
    method.factor.substitute(method.solution, method.solution)
    search.aim(method.solution + point.n, max(method.regularization, method.easing))
    # Along an exact Newton direction the slope equals the curvature.
    cdef bint is_exact = fabs(search.slope - search.curvature) <= MODEL_ERROR * search.slope
    if not (is_exact or search.refused or method.factor.age == 0):
        method.factor.current = False
        return _find_direction(method)
    return 0


cdef bint _has_reached_ray(DualActiveSet method) except -1:
    """Steps that zigzag are no rays, but their sum y is one."""
    cdef DualPoint point = method.point
    cdef double* image = method.solution
    zero(point.n, image)
    point.matrix.add_transposed(1, point.y, image)
    return _is_ray(point, point.y, image)


cdef bint _follows_ray(DualActiveSet method) except -1:
    cdef DualSearch search = method.search
    if search.damping <= search.curvature / 2:
        return False
    return _is_ray(method.point, search.direction, search.image)


cdef bint _is_ray(DualPoint point, const double* ray, const double* image) except -1:
    cdef double extent = sup_norm(point.n, point.x)
    return certifies_empty(point.matrix, point.bounds, ray, image, extent, not point.has_point)
