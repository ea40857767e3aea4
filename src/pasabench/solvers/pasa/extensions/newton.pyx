"""Newton's method on a face, by a sparse factorization of its KKT matrix."""

from libc.math cimport INFINITY, fabs

from pasabench.linalg.ldl.factor cimport kkt_factor
from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.vector cimport copy, scale, sup_norm, zero

# Neither the Hessian nor its factor may have more entries.
cdef Py_ssize_t MOST_ENTRIES = 30_000_000
# Rough costs, in units of what one variable costs in a CG iteration.
cdef double ENTRY_COST = 0.3, FILL_COST = 0.2, FLOP_COST = 0.003, CALL_COST = 20
# Relative to the Hessian: the shift of every variable, and that of the rows.
cdef double LEAST_SHIFT = 1e-15, ROW_SHIFT = 1e-9
cdef double FIRST_DAMPING = 1e-6, LEAST_DAMPING = 1e-20, MOST_DAMPING = 1e30


cdef class Newton:
    """`step` may be called once `is_affordable` has said yes."""

    def __init__(self, FaceSearch line):
        self.line, self.point, self.region = line, line.point, line.region
        self.hessian, self.n = self.point.hessian, self.point.n

    cdef double estimated_cost(self) except -1:
        """The work of a step in CG iterations, less that of the fill before the analysis."""
        cdef double entries = self.hessian.size(), fill = 0, flops = 0
        if self.factor is not None:
            fill, flops = self.factor.analysis.nonzeros, self.factor.analysis.flops
        if max(entries, fill) > MOST_ENTRIES or self.out_of_memory:
            return INFINITY
        cdef double work = ENTRY_COST * entries + FILL_COST * fill + FLOP_COST * flops
        # On a quadratic, CG needs one product in place of two evaluations.
        return (2 + work / (self.n + CALL_COST)) * (2 if self.point.quadratic else 1)

    cdef bint is_affordable(self, double work) except -1:
        """Whether a step costs less than `work`. The matrix is analyzed only if it might."""
        if self.factor is None and self.estimated_cost() < work:
            try:
                self._analyze()
            except MemoryError:
                self.out_of_memory = True
        return self.estimated_cost() < work

    cdef int _analyze(self) except -1:
        cdef Matrix rows = self.region.unit_rows()
        cdef Py_ssize_t size = self.n + rows.rows, row_entries = rows.start[rows.rows]
        self.hessian.load_pattern()
        self.factor = kkt_factor(self.hessian.triangle, rows)
        self.workspace = Workspace()
        self.entries = self.workspace.doubles(self.hessian.entries + row_entries)
        self.scales = self.workspace.doubles(self.n)
        self.shifts = self.workspace.doubles(size)
        self.direction = self.workspace.doubles(size)
        copy(row_entries, rows.value, self.entries + self.hessian.entries)
        return 0

    cdef bint step(self) except -1:
        """One iteration; tells whether it moved the point."""
        if not (self.hessian.constant and self.largest > 0):
            self._load_hessian()
        if not self._convexify():
            return False
        scale(self.n, -1, self.region.face_gradient, self.direction)
        zero(self.region.m, self.direction + self.n)
        self.factor.substitute(self.direction, self.direction)
        self.region.project_onto_face(self.direction, self.direction)
        return self.line.search(self.direction, 1, False)

    cdef int _load_hessian(self) except -1:
        """Evaluate it. A variable's share of the damping is its largest curvature so far."""
        cdef Hessian hessian = self.hessian
        cdef Py_ssize_t i
        hessian.evaluate(self.point.x)
        copy(hessian.entries, hessian.triangle.value, self.entries)
        self.factor.set_entries(self.entries)
        self.largest = sup_norm(hessian.entries, self.entries)
        if self.largest == 0:
            self.largest = self.region.local_error
        for i in range(self.n):
            self.scales[i] = max(self.scales[i], self._diagonal(i), LEAST_SHIFT * self.largest)
        return 0

    cdef double _diagonal(self, Py_ssize_t i) noexcept:
        return fabs(self.hessian.diagonal(i))

    cdef bint _convexify(self) except -1:
        """Factor with about the least damping that makes the Hessian definite on the face."""
        cdef double damping = self.damping / 4 if self.damping else FIRST_DAMPING
        cdef double growth = 4 if self.damping else 30
        if not self.was_indefinite and self._factorize(0):
            return True
        self.was_indefinite = False
        damping = max(damping, LEAST_DAMPING)
        while not self._factorize(damping):
            self.was_indefinite = True
            damping *= growth
            growth = min(2 * growth, 30.0)
            if damping > MOST_DAMPING:
                return False
        self.damping = damping
        return True

    cdef bint _factorize(self, double damping) except -1:
        cdef Box region = self.region
        cdef double shift
        cdef Py_ssize_t i
        for i in range(self.n):
            shift = damping * self.scales[i] + LEAST_SHIFT * self._diagonal(i)
            self.shifts[i] = shift if region.free[i] else INFINITY
        shift = -ROW_SHIFT / (self.largest * (1 + damping))
        for i in range(region.m):
            self.shifts[self.n + i] = shift if region.is_active_row(i) else INFINITY
        self.factor.reshift(self.shifts)
        return self.factor.has_kkt_inertia()
