"""The minimizer of the model within a radius, roughly, on a large face.

The KKT matrix [H + λI, A'; A, -δI] has one positive pivot per variable exactly when H + λI is
definite on the face. Its factor preconditions CG, which undoes both shifts: one or two steps give
Newton's direction where H is definite, and lead to negative curvature where it is not. Where the
factor is costly, CG is first tried without it.
"""

from libc.math cimport INFINITY, fabs, sqrt

from pasabench.linalg.ldl.analysis cimport Analysis
from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.vector cimport copy, dot, scale, zero
from pasabench.linalg.workspace cimport is_overdue
from pasabench.solvers.common.face_kkt cimport FaceKkt, convexify, shift_row, shift_variable
from pasabench.solvers.common.projected_cg cimport (
    LEFT_REGION, NEGATIVE_CURVATURE, OUT_OF_STEPS, CgLimits
)
from pasabench.solvers.npasa.direction cimport CgDirection, Lanczos, Reach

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


cdef class TruncatedDirection(CgDirection):
    """Algorithm 4, with its steps cut or extended to the reach (Steihaug 1983)."""

    cdef int descend(self, Reach reach, double* d) except -1:
        cdef double forcing = min(self.model.forcing, sqrt(self.region.local_error))
        self.truncate(reach, forcing, 2 * self.region.free_count + 20, d)
        return 0

    cdef bint truncate(self, Reach reach, double forcing, Py_ssize_t steps, double* d) except -1:
        """Run CG until (71) holds or d is out of reach; False if the steps run out first."""
        cdef CgLimits limits = CgLimits(forcing * self.region.local_error, 0, reach.convex, steps)
        zero(self.n, d)
        copy(self.n, self.region.face_gradient, self.cg.residual)
        cdef int ending = self.cg.run(self, limits, d)
        self.kind = "newton"
        if ending == NEGATIVE_CURVATURE:
            self.kind = "curvature"
            self.cg.extend(reach.nonconvex, d)
        elif ending == LEFT_REGION:
            self.kind = "regularized"
            self.cg.extend(reach.convex, d)
        return ending != OUT_OF_STEPS


cdef class FactoredDirection(TruncatedDirection):
    cdef FaceKkt kkt
    cdef Lanczos inverse_lanczos
    cdef double last_shift
    cdef Py_ssize_t plain_steps  # of CG, that cost as much as one factorization
    cdef Py_ssize_t factored_turns, patience
    cdef bint is_too_large

    cdef bint suits_face(self) except -1:
        self.cg.precondition = NULL
        if self.is_too_large or not self.model.hessian.fits():
            return False
        if self.kkt is None:
            try:
                self._analyze()
            except MemoryError:
                self.is_too_large = True
        return not self.is_too_large

    cdef int descend(self, Reach reach, double* d) except -1:
        cdef double forcing = max(LEAST_FORCING, self.region.local_error)
        if self._prefers_products():
            if self.truncate(reach, min(LARGEST_PLAIN_FORCING, forcing), self.plain_steps, d):
                return 0
            self.factored_turns = self.patience = 2 * self.patience + 1
        self.factored_turns -= 1
        self._load()
        self._shorten(self._convexify(0, True), reach)
        self.truncate(reach, min(LARGEST_FORCING, forcing), CG_STEPS, d)
        return 0

    cdef int find_negative_curvature(self, int most, double* vectors) except -1:
        if self._prefers_products() and not self._is_convexified():
            return TruncatedDirection.find_negative_curvature(self, most, vectors)
        self._load()
        cdef double negligible = self.model.negligible_curvature(self.kkt.largest)
        if not self._is_convexified():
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

    cdef bint _is_convexified(self) noexcept:
        """Whether the factor is that of the present face and Hessian."""
        return self.cg.precondition != NULL

    cdef bint _prefers_products(self) noexcept:
        """Whether to try CG without the factor first. Each failure doubles the wait."""
        return self.plain_steps >= FEWEST_PLAIN_STEPS and self.factored_turns <= 0

    cdef int _analyze(self) except -1:
        cdef Matrix rows = self.region.unit_rows()
        self.kkt = FaceKkt(self.model.hessian.triangle, rows)
        cdef Analysis analysis = self.kkt.factor.analysis
        cdef double step_cost = 4 * self.model.hessian.entries + 20 * self.n
        if rows.rows > 0:
            step_cost += 4 * analysis.nonzeros  # at most, for a projection
        self.plain_steps = <Py_ssize_t> (FACTOR_FLOP_COST * analysis.flops / step_cost)
        self.is_too_large = analysis.storage > MOST_FILL or analysis.flops > MOST_FLOPS
        return 0

    cdef int _load(self) except -1:
        """Give the factor the Hessian. A constant one stays, so that the factor can be updated."""
        if not (self.model.hessian.constant and self.kkt.largest > 0):
            self.kkt.load_hessian(1, SCALE_MEMORY, 0)
        return 0

    cdef int _shorten(self, double shift, Reach reach) except -1:
        """Raise λ, by Newton's method, until the step is about within reach."""
        cdef double radius = reach.nonconvex if shift > 0 else reach.convex, length, rate
        cdef double even = 0
        cdef double* step = self.cg.direction
        for _ in range(MOST_RAISES):
            _precondition(self, self.region.face_gradient, step)
            length = sqrt(dot(self.n, step, step))
            if not SLACK * radius < length < INFINITY or is_overdue(self.model.deadline):
                break
            _precondition(self, step, self.cg.preconditioned)
            rate = fabs(dot(self.n, step, self.cg.preconditioned))
            even += length * length / rate * (length / radius - 1)
            self._factorize(Shift(even, shift))
        return 0

    cdef double _convexify(self, double least, bint is_scaled) except -1:
        """Factor with about the least λ that gives the right inertia, and return it.

        A scaled λ gives better steps, but only an even one keeps the eigenvectors.
        """
        cdef double floor = LEAST_SHIFT * self.kkt.largest
        cdef double shift = max(least, self.last_shift / SHIFT_GROWTH)
        cdef double growth = SHIFT_GROWTH if shift > floor else FAST_SHIFT_GROWTH
        self.cg.precondition = _precondition
        if least == 0 and not self.is_curved() and self._factorize(Shift(0, 0)):
            return 0
        shift = max(shift, floor)
        convexify(
            _factorize_scaled if is_scaled else _factorize_even, self, &shift, growth,
            FAST_SHIFT_GROWTH, MOST_SHIFT * self.kkt.largest, self.model.deadline,
        )
        self.last_shift = shift
        return shift

    cdef bint _factorize(self, Shift shift) except -1:
        """Tell whether the shifted H is definite on the face."""
        cdef FaceKkt kkt = self.kkt
        cdef double own, floor = LEAST_SHIFT * kkt.largest, least = min(shift.scaled, floor)
        cdef Py_ssize_t i
        for i in range(self.n):
            own = DIAGONAL_ROUNDING * kkt.diagonal[i] if kkt.diagonal[i] else floor
            own += max(least, shift.scaled * (kkt.scales[i] / kkt.largest or 1))
            shift_variable(kkt, i, self.region.free[i] != 0, shift.even + own)
        own = ROW_SHIFT / (kkt.largest + shift.even + shift.scaled)
        for i in range(self.region.m):
            shift_row(kkt, i, self.region.is_active_row(i), own)
        return kkt.factorize()


cdef bint _factorize_even(object direction, double shift) except -1:
    return (<FactoredDirection> direction)._factorize(Shift(shift, 0))


cdef bint _factorize_scaled(object direction, double shift) except -1:
    return (<FactoredDirection> direction)._factorize(Shift(0, shift))


cdef int _precondition(object owner, const double* v, double* out) except -1:
    cdef FactoredDirection direction = <FactoredDirection> owner
    return direction.region.project_onto_face(direction.kkt.solve_on_face(v), out)


cdef int _negated_inverse(object owner, const double* v, double* out) except -1:
    """An operator with the eigenvectors of H in their order, and the leftmost well apart."""
    _precondition(owner, v, out)
    scale((<FactoredDirection> owner).n, -1, out, out)
    return 0
