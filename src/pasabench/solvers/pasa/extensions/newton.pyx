"""Newton's method on a face, by a sparse factorization of its KKT matrix."""

from libc.math cimport INFINITY

from pasabench.linalg.vector cimport scale
from pasabench.solvers.common.face_kkt cimport convexify, shift_row, shift_variable

# Neither the Hessian nor its factor may have more entries.
cdef Py_ssize_t MOST_ENTRIES = 30_000_000
# Rough costs, in units of what one variable costs in a CG iteration.
cdef double ENTRY_COST = 0.3, FILL_COST = 0.2, FLOP_COST = 0.003, CALL_COST = 20
# Relative to the Hessian: the shift of every variable, and that of the rows.
cdef double LEAST_SHIFT = 1e-15, ROW_SHIFT = 1e-9
cdef double PIVOT_ERROR = 1e-14
cdef double FIRST_DAMPING = 1e-6, LEAST_DAMPING = 1e-20, MOST_DAMPING = 1e30
cdef double SLOW_GROWTH = 4, FAST_GROWTH = 30


cdef class Newton:
    """`step` may be called once `is_affordable` has said yes."""

    def __init__(self, FaceSearch line):
        self.line, self.point, self.region = line, line.point, line.region
        self.hessian, self.n = self.point.hessian, self.point.n

    cdef double estimated_cost(self) except -1:
        """The work of a step in CG iterations, less that of the fill before the analysis."""
        cdef double entries = self.hessian.size(), fill = 0, flops = 0
        if self.kkt is not None:
            fill, flops = self.kkt.factor.analysis.nonzeros, self.kkt.factor.analysis.flops
        if max(entries, fill) > MOST_ENTRIES or self.out_of_memory:
            return INFINITY
        cdef double work = ENTRY_COST * entries + FILL_COST * fill + FLOP_COST * flops
        # On a quadratic, CG needs one product in place of two evaluations.
        return (2 + work / (self.n + CALL_COST)) * (2 if self.point.quadratic else 1)

    cdef bint is_affordable(self, double work) except -1:
        """Whether a step costs less than `work`. The matrix is analyzed only if it might."""
        if self.kkt is None and self.estimated_cost() < work:
            try:
                self.hessian.load_pattern()
                self.kkt = FaceKkt(self.hessian.triangle, self.region.unit_rows())
            except MemoryError:
                self.out_of_memory = True
        return self.estimated_cost() < work

    cdef bint step(self) except -1:
        """One iteration; tells whether it moved the point."""
        if not (self.hessian.constant and self.kkt.largest > 0):
            self.hessian.evaluate(self.point.x)
            # A variable's share of the damping is its largest curvature so far.
            self.kkt.load_hessian(self.region.local_error, 1, LEAST_SHIFT)
        if not self._convexify():
            return False
        cdef double* direction = self.kkt.solve_on_face(self.region.face_gradient)
        scale(self.n, -1, direction, direction)
        self.region.project_onto_face(direction, direction)
        return self.line.search(direction, 1, False)

    cdef bint _convexify(self) except -1:
        """Factor with about the least damping that makes the Hessian definite on the face."""
        if not self.was_indefinite and _factorize(self, 0):
            return True
        cdef double first = max(self.damping / SLOW_GROWTH, LEAST_DAMPING)
        cdef double growth = SLOW_GROWTH
        if self.damping == 0:
            first, growth = FIRST_DAMPING, FAST_GROWTH
        cdef double damping = first
        cdef bint is_convex = convexify(
            _factorize, self, &damping, growth, FAST_GROWTH, MOST_DAMPING, INFINITY
        )
        self.was_indefinite = damping > first
        if is_convex:
            self.damping = damping
        return is_convex


cdef bint _factorize(object owner, double damping) except -1:
    cdef FaceKkt kkt = (<Newton> owner).kkt
    cdef Box region = (<Newton> owner).region
    cdef double row_shift = ROW_SHIFT / (kkt.largest * (1 + damping)), rounding
    cdef Py_ssize_t i
    for i in range(kkt.n):
        shift_variable(
            kkt, i, region.free[i] != 0, damping * kkt.scales[i] + LEAST_SHIFT * kkt.diagonal[i]
        )
    for i in range(kkt.m):
        rounding = _pivot_rounding(kkt, i, damping) if damping > 0 else 0
        shift_row(kkt, i, region.is_active_row(i), max(row_shift, rounding))
    return kkt.factorize()


cdef double _pivot_rounding(FaceKkt kkt, Py_ssize_t row, double damping) noexcept:
    """The error of a row's pivot, which its softest variables decide.

    Under a smaller shift, a dependent row spoils the inertia whatever the damping.
    """
    cdef double total = 0
    cdef Py_ssize_t j, p
    for p in range(kkt.rows.start[row], kkt.rows.start[row + 1]):
        j = kkt.rows.index[p]
        if kkt.diagonal[j] > 0:
            total += kkt.rows.value[p] ** 2 / (kkt.diagonal[j] + damping * kkt.scales[j])
    return PIVOT_ERROR * total
