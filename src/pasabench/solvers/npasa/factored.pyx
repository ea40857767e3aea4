"""Algorithm 2 of Hager and Tarzanagh (2020) on a large face, by a sparse factor.

The KKT matrix [H + λI, A'; A, -δI] has one positive pivot per variable exactly when H + λI is
definite on the face. Its factor preconditions CG, which undoes both shifts: one or two steps give
Newton's direction where H is definite, and lead to negative curvature where it is not. Where the
factor is costly, CG is first tried without it.
"""

from libc.math cimport INFINITY, fabs, sqrt

from pasabench.linalg.ldl.factor cimport LDL, kkt_factor
from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.ldl.analysis cimport Analysis
from pasabench.linalg.vector cimport copy, dot, scale, sup_norm, zero
from pasabench.solvers.npasa.direction cimport Reach
from pasabench.solvers.npasa.lanczos cimport Lanczos
from pasabench.solvers.npasa.truncated cimport TruncatedDirection

# A larger factor is not computed.
cdef double MOST_FILL = 30e6, MOST_FLOPS = 3e10
# Relative to the Hessian: δ, and the range of λ.
cdef double ROW_SHIFT = 1e-9, LEAST_SHIFT = 1e-10, MOST_SHIFT = 1e10
cdef double DIAGONAL_ROUNDING = 1e-15
cdef double SHIFT_GROWTH = 4, FAST_SHIFT_GROWTH = 100
cdef double SCALE_MEMORY = 0.3
cdef double LARGEST_FORCING = 1e-4, LARGEST_PLAIN_FORCING = 0.1, LEAST_FORCING = 1e-10
# The cost of an operation in a large factorization, relative to one in CG.
cdef double FACTOR_FLOP_COST = 0.3
cdef Py_ssize_t FEWEST_PLAIN_STEPS = 30
# λ is raised, at most so often, for a step that is this many times too long.
cdef int MOST_RAISES = 2
cdef double SLACK = 2
cdef int CG_STEPS = 10, LANCZOS_STEPS = 12


# λ in two parts: one that all variables get, and one that each gets in proportion to its scale.
cdef struct Shift:
    double even
    double scaled


cdef int _negated_inverse(object owner, const double* v, double* out) except -1:
    """An operator with the eigenvectors of H in their order, and the leftmost well apart."""
    cdef FactoredDirection direction = <FactoredDirection> owner
    direction.precondition(v, out)
    scale(direction.n, -1, out, out)
    return 0


cdef class FactoredDirection(TruncatedDirection):
    cdef LDL factor
    cdef Lanczos inverse_lanczos
    cdef double* entries
    cdef double* shifts
    cdef double* solution
    cdef double* scales  # each variable's curvature, or a share of its last one if that is more
    cdef double largest, shift
    cdef Py_ssize_t plain_steps  # of CG, that cost as much as one factorization
    cdef Py_ssize_t factored_turns, patience
    cdef bint is_too_large
    cdef bint is_convexified  # whether the factor is that of the present face and Hessian

    cdef bint suits_face(self) except -1:
        self.is_convexified = False
        if self.model.hessian is None or self.is_too_large:
            return False
        if self.factor is None:
            try:
                self._analyze()
            except MemoryError:
                self.is_too_large = True
        return not self.is_too_large

    cdef int descend(self, Reach reach, double* d) except -1:
        cdef double forcing = max(LEAST_FORCING, self.region.local_error)
        if self._prefers_products():
            if self.solve(reach, min(LARGEST_PLAIN_FORCING, forcing), self.plain_steps, d):
                return 0
            self.factored_turns = self.patience = 2 * self.patience + 1
        self.factored_turns -= 1
        self._load()
        self._shorten(self._convexify(0, True), reach)
        self.solve(reach, min(LARGEST_FORCING, forcing), CG_STEPS, d)
        return 0

    cdef int find_negative_curvature(self, int most, double* vectors) except -1:
        if self._prefers_products() and not self.is_convexified:
            return TruncatedDirection.find_negative_curvature(self, most, vectors)
        self._load()
        cdef double negligible = self.model.negligible_curvature(self.largest)
        if not self.is_convexified:
            if self._factorize(Shift(negligible, 0)):
                return 0
            self._convexify(SHIFT_GROWTH * negligible, False)
        if self.inverse_lanczos is None:
            self.inverse_lanczos = Lanczos(self.model, LANCZOS_STEPS)
        cdef Lanczos lanczos = self.inverse_lanczos
        lanczos.run(_negated_inverse, self)
        cdef int count = 0
        while count < min(most, lanczos.count):
            lanczos.ritz_vector(count, vectors + count * self.n)
            if not self.model.curvature(vectors + count * self.n) < -negligible:
                break
            count += 1
        return count

    cdef int precondition(self, const double* v, double* out) except -1:
        if not self.is_convexified:
            return TruncatedDirection.precondition(self, v, out)
        copy(self.n, v, self.solution)
        zero(self.region.m, self.solution + self.n)
        self.factor.substitute(self.solution, self.solution)
        return self.region.project_onto_face(self.solution, out)

    cdef bint _prefers_products(self) noexcept:
        """Whether to try CG without the factor first. Each failure doubles the wait."""
        return self.plain_steps >= FEWEST_PLAIN_STEPS and self.factored_turns <= 0

    cdef int _analyze(self) except -1:
        cdef Matrix rows = self.region.unit_rows()
        cdef Py_ssize_t row_entries = rows.start[rows.rows], before = self.model.hessian.entries
        self.factor = kkt_factor(self.model.hessian.triangle, rows)
        self.entries = self.workspace.doubles(before + row_entries)
        self.scales = self.workspace.doubles(self.n)
        self.shifts = self.workspace.doubles(self.n + rows.rows)
        self.solution = self.workspace.doubles(self.n + rows.rows)
        copy(row_entries, rows.value, self.entries + before)
        cdef Analysis analysis = self.factor.analysis
        cdef double step_cost = 4 * before + 20 * self.n
        if rows.rows > 0:
            step_cost += 4 * analysis.nonzeros  # at most, for a projection
        self.plain_steps = <Py_ssize_t> (FACTOR_FLOP_COST * analysis.flops / step_cost)
        self.is_too_large = analysis.storage > MOST_FILL or analysis.flops > MOST_FLOPS
        return 0

    cdef void _load(self) noexcept:
        """Give the factor the Hessian. A constant one stays, so that the factor can be updated."""
        cdef Py_ssize_t count = self.model.hessian.entries, i
        if self.model.hessian.constant and self.largest > 0:
            return
        copy(count, self.model.hessian.triangle.value, self.entries)
        self.factor.set_entries(self.entries)
        self.largest = sup_norm(count, self.entries)
        if self.largest == 0:
            self.largest = 1
        for i in range(self.n):
            self.scales[i] = max(SCALE_MEMORY * self.scales[i], fabs(self.model.hessian.diagonal(i)))

    cdef int _shorten(self, double shift, Reach reach) except -1:
        """Raise λ, by Newton's method, until the step is about within reach."""
        cdef double radius = reach.nonconvex if shift > 0 else reach.convex, length, rate
        cdef double even = 0
        cdef double* step = self.conjugate
        for _ in range(MOST_RAISES):
            self.precondition(self.region.face_gradient, step)
            length = sqrt(dot(self.n, step, step))
            if not SLACK * radius < length < INFINITY or self.model.is_overdue():
                break
            self.precondition(step, self.preconditioned)
            rate = fabs(dot(self.n, step, self.preconditioned))
            even += length * length / rate * (length / radius - 1)
            self._factorize(Shift(even, shift))
        return 0

    cdef double _convexify(self, double least, bint is_scaled) except -1:
        """Factor with about the least λ that gives the right inertia, and return it.

        A scaled λ gives better steps, but only an even one keeps the eigenvectors.
        """
        cdef double floor = LEAST_SHIFT * self.largest
        cdef double shift = max(least, self.shift / SHIFT_GROWTH)
        cdef double growth = SHIFT_GROWTH if shift > floor else FAST_SHIFT_GROWTH
        self.is_convexified = True
        if least == 0 and not self.is_curved() and self._factorize(Shift(0, 0)):
            return 0
        shift = max(shift, floor)
        while not self._factorize(Shift(0, shift) if is_scaled else Shift(shift, 0)):
            if not shift < MOST_SHIFT * self.largest or self.model.is_overdue():
                break
            shift *= growth
            growth = min(2 * growth, FAST_SHIFT_GROWTH)
        self.shift = shift
        return shift

    cdef bint _factorize(self, Shift shift) except -1:
        """Tell whether the shifted H is definite on the face."""
        cdef double diagonal, own, least = min(shift.scaled, LEAST_SHIFT * self.largest)
        cdef Py_ssize_t i
        for i in range(self.n):
            diagonal = fabs(self.model.hessian.diagonal(i))
            own = DIAGONAL_ROUNDING * diagonal if diagonal else LEAST_SHIFT * self.largest
            own += max(least, shift.scaled * (self.scales[i] / self.largest or 1))
            self.shifts[i] = shift.even + own if self.region.free[i] else INFINITY
        own = -ROW_SHIFT / (self.largest + shift.even + shift.scaled)
        for i in range(self.region.m):
            self.shifts[self.n + i] = own if self.region.is_active_row(i) else INFINITY
        self.factor.reshift(self.shifts)
        return self.factor.has_kkt_inertia()
