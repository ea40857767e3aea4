"""The trust-region subproblem (2.14); with a penalty of zero, the steering subproblem (2.10)."""

from libc.math cimport INFINITY, fabs, frexp, isfinite, ldexp, sqrt

from pasabench.linalg.vector cimport clip, copy, dot, sup_norm, zero
from pasabench.linalg.workspace cimport read_vector, to_array
from pasabench.solvers.aal.lagrangian cimport Lagrangian
from pasabench.solvers.aal.point cimport Point, SlackForm
from pasabench.solvers.aal.quadratic cimport Quadratic, Step

cdef double TINY = 1e-150
# Plain CG lives on the clustered eigenvalues of mu W + A'A, which a diagonal would scatter. So it
# is scaled only where an entry is further than this from the mean.
cdef double PLAIN_CG_SPREAD = 10


cdef void _invert(Py_ssize_t n, const double* free, double spread, double* diagonal) noexcept:
    """Invert the free entries, each moved toward their geometric mean by the factor `spread`."""
    cdef Py_ssize_t j, count = 0, total = 0
    cdef int exponent
    for j in range(n):
        if free[j] and diagonal[j] > TINY:
            frexp(diagonal[j], &exponent)
            total += exponent
            count += 1
    cdef double entry, mean = ldexp(1, total // count) if count else 1
    for j in range(n):
        entry = diagonal[j] if diagonal[j] > TINY else mean
        diagonal[j] = free[j] / clip(mean, entry / spread, entry * spread)


cdef class Model(Quadratic):
    """G = mu W + A'A, with W the Hessian of the Lagrangian. Neither term is formed."""

    def __init__(self, Lagrangian lagrangian, options):
        cdef Py_ssize_t size = lagrangian.form.size, n = lagrangian.form.n, m = lagrangian.form.m
        Quadratic.__init__(self, size)
        self.lagrangian, self.seed = lagrangian, 1
        self.is_relative, self.is_preconditioned = options.relative_radius, options.precondition
        self.spread = 1 if options.kept_directions(size, n) > 1 else PLAIN_CG_SPREAD
        self.uses_estimate = options.multipliers == "newton"
        self.room_below, self.room_above = self.memory.doubles(size), self.memory.doubles(size)
        self.reach, self.columns = self.memory.doubles(size), self.memory.doubles(size)
        self.multipliers, self.rows = self.memory.doubles(m), self.memory.doubles(m)
        self.hessian_row_squares, self.diagonal = self.memory.doubles(n), self.memory.doubles(n)

    def dimension(self):
        return self.lagrangian.form.n if self.is_preconditioned else self.size

    def build(self, double penalty):
        """Model the augmented Lagrangian with this penalty at the current point."""
        cdef Lagrangian lagrangian = self.lagrangian
        cdef SlackForm form = lagrangian.form
        cdef double* z = lagrangian.point.z
        cdef double* y = lagrangian.estimate if self.uses_estimate else lagrangian.y
        cdef Py_ssize_t i, j
        self.penalty, self.has_curvature = penalty, False
        lagrangian.gradient(penalty, self.gradient)
        for j in range(self.size):
            self.room_below[j], self.room_above[j] = form.lower[j] - z[j], form.upper[j] - z[j]
            if j >= form.n:
                self.reach[j] = INFINITY if lagrangian.has_exact_slacks else 1
            else:
                self.reach[j] = max(1.0, fabs(z[j])) if self.is_relative else 1
        self.objective_factor = penalty * form.objective_weight
        for i in range(form.m):
            self.multipliers[i] = penalty * y[i] * form.weights[i]
        if penalty > 0:
            self._probe_hessian()

    def restrict(self, double radius):
        """Intersect the bounds with the trust region, a box."""
        cdef Py_ssize_t j
        cdef double half_width
        self.radius = radius
        for j in range(self.size):
            half_width = radius * self.reach[j] if radius > 0 else 0
            self.lower[j] = max(self.room_below[j], -half_width)
            self.upper[j] = min(self.room_above[j], half_width)

    def apply_correction(self):
        """Let the gradient take in the Lagrangian's second-order correction."""
        self.lagrangian.gradient(self.penalty, self.gradient)
        self.lagrangian.point.add_transposed(self.lagrangian.correction, self.gradient)

    def constraint_factors(self):
        return to_array(self.lagrangian.form.m, self.multipliers)

    def make_step(self, s):
        """The step to the feasible point nearest s, with its decrease."""
        cdef Step step = Step(self.size)
        cdef Py_ssize_t j
        read_vector(s, self.size, step.s)
        for j in range(self.size):
            step.s[j] = clip(step.s[j], self.lower[j], self.upper[j])
        self.multiply(step.s, self.columns)
        cdef double curvature = dot(self.size, step.s, self.columns)
        step.decrease = -dot(self.size, self.gradient, step.s) - 0.5 * curvature
        return step

    cpdef double length(self, Step step) noexcept:
        """The smallest radius that holds the step."""
        cdef Py_ssize_t j
        cdef double length = 0
        for j in range(self.size):
            length = max(length, fabs(step.s[j]) / self.reach[j])
        return length

    cdef int _probe_hessian(self) except -1:
        """Estimate the norms of W's rows from a product with a random vector.

        A W that is zero, or not finite as at the foot of x^1.5, is left out of the model.
        """
        cdef SlackForm form = self.lagrangian.form
        cdef double* v = self.columns
        cdef double* product = self.diagonal
        cdef double uniform, square
        cdef Py_ssize_t j
        for j in range(form.n):
            self.seed = self.seed * 6364136223846793005ULL + 1442695040888963407ULL
            uniform = (self.seed >> 11) / 9007199254740992.0 - 0.5
            v[j] = uniform + (0.75 if uniform > 0 else -0.75)
            if form.lower[j] == form.upper[j]:
                v[j] = 0
        form.evaluator.eval_hv(
            self.lagrangian.point.z, self.multipliers, self.objective_factor, v, product
        )
        self.has_curvature = 0 < sup_norm(form.n, product) < INFINITY
        for j in range(form.n):
            square = (product[j] / self.penalty) ** 2
            square = 0.25 * self.hessian_row_squares[j] + 0.75 * square
            self.hessian_row_squares[j] = square if isfinite(square) else 0
        return 0

    cdef int multiply(self, const double* v, double* out) except -1:
        cdef Point point = self.lagrangian.point
        zero(self.size, out)
        if self.has_curvature:
            point.form.evaluator.eval_hv(point.z, self.multipliers, self.objective_factor, v, out)
        point.multiply(v, self.rows)
        point.add_transposed(self.rows, out)
        return 0

    cdef bint is_truncated(self, const double* s) noexcept:
        cdef Py_ssize_t j
        for j in range(self.size):
            is_at_edge = s[j] == self.lower[j] or s[j] == self.upper[j]
            if is_at_edge and self.room_below[j] < s[j] < self.room_above[j]:
                return True
        return False

    cdef void select_face(self, const double* free) noexcept:
        """Estimate the diagonal that G has once the free slacks are eliminated."""
        cdef Point point = self.lagrangian.point
        cdef SlackForm form = point.form
        cdef Py_ssize_t i, j, k
        if not self.is_preconditioned:
            return
        for j in range(form.n):
            # A variable without curvature is sent as far as the edge of the trust region.
            self.diagonal[j] = fabs(self.gradient[j]) / (self.radius * self.reach[j])
            if self.has_curvature:
                self.diagonal[j] += self.penalty * sqrt(self.hessian_row_squares[j])
        for i in range(form.m):
            if form.slack[i] < 0 or not free[form.slack[i]]:
                for k in range(form.indptr[i], form.indptr[i + 1]):
                    self.diagonal[form.indices[k]] += (form.weights[i] * point.jacobian[k]) ** 2
        _invert(form.n, free, self.spread, self.diagonal)

    cdef void precondition(self, const double* free, const double* r, double* out) noexcept:
        """Eliminate the free slacks exactly, and take the diagonal for what is left."""
        cdef Point point = self.lagrangian.point
        cdef SlackForm form = point.form
        cdef Py_ssize_t i, j, k
        cdef double total
        if not self.is_preconditioned:
            Quadratic.precondition(self, free, r, out)
            return
        copy(self.size, r, out)
        if self.size > form.n:
            for i in range(form.m):
                j = form.slack[i]
                self.rows[i] = free[j] * r[j] if j >= 0 else 0
            point.add_transposed(self.rows, out)
        for j in range(form.n):
            out[j] *= self.diagonal[j]
        for i in range(form.m if self.size > form.n else 0):
            j = form.slack[i]
            if j >= 0:
                total = 0
                for k in range(form.indptr[i], form.indptr[i + 1] if free[j] else 0):
                    total += point.jacobian[k] * out[form.indices[k]]
                out[j] = free[j] * r[j] + form.weights[i] * total
