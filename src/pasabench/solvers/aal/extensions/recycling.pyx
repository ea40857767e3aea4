"""ASPCG for the ill-conditioned models that a small mu gives.

In floating point, CG loses conjugacy and needs many times n steps on a penalty function's Hessian,
and Algorithm 7 starts it afresh at each bound. Here CG is preconditioned and keeps its directions
through changes of the face, so a face takes at most n products and a new bound about one.
"""

from libc.math cimport INFINITY, copysign, fabs, frexp, isfinite, ldexp, sqrt

from pasabench.linalg.columns cimport subtract_columns
from pasabench.linalg.vector cimport axpy, clip, copy, dot, scale, sup_norm, zero
from pasabench.linalg.workspace cimport Workspace, is_overdue
from pasabench.solvers.aal.aspcg cimport CLOCK_INTERVAL, Aspcg, wrong_multiplier
from pasabench.solvers.aal.slack_form cimport SlackForm, SlackPoint
from pasabench.solvers.aal.subproblem cimport QuadraticModel
from pasabench.solvers.common.irregular cimport next_irregular
from pasabench.solvers.common.search cimport backtrack, step_to_bound

cdef enum:
    PROJECTED_TRIALS = 3
    LONGEST_PAUSE = 16

cdef double PROJECTED_BACKTRACK = 0.25
# Bounds are released once the face's residual is this share of the worst wrong multiplier.
cdef double RELEASE_SHARE = 0.1
cdef double TINY = 1e-150
# Plain CG lives on the clustered eigenvalues of mu W + A'A, which a diagonal would scatter. So it
# is scaled only where an entry is further than this from the mean.
cdef double PLAIN_CG_SPREAD = 10


cdef class RecyclingAspcg(Aspcg):
    cdef ConjugateDirections directions
    cdef Preconditioner preconditioner
    cdef bint releases_many
    cdef double least_gain
    cdef Py_ssize_t edge_faces, edge_faces_left
    cdef double face_error, multiplier_error, change_at_first_bound
    # Whether s does not yet minimize q along the kept directions, and whether it just came to.
    cdef bint is_stale, is_refreshed
    cdef Py_ssize_t searches_to_skip, search_pause

    def __init__(self, QuadraticModel model, options, double deadline=INFINITY):
        Aspcg.__init__(self, model, options, deadline)
        cdef Py_ssize_t size = model.size, n = model.lagrangian.form.n
        capacity = options.kept_directions(size, n if options.precondition else size)
        self.directions = ConjugateDirections(size, capacity)
        if options.precondition:
            self.preconditioner = Preconditioner(model, 1 if capacity > 1 else PLAIN_CG_SPREAD)
        self.releases_many = options.release == "all"
        self.least_gain, self.edge_faces = options.least_gain, options.edge_faces

    def follow_model(self):
        if self.preconditioner is not None and self.model.has_curvature:
            self.preconditioner.probe_hessian()

    cdef void start(self) noexcept:
        Aspcg.start(self)
        self._select_face()
        self.directions.count = self.searches_to_skip = self.search_pause = 0
        self.is_refreshed = False

    cdef int iterate(self, double enough) except -1:
        """End at a projected gradient of `enough`, or of kappa_tol times the one at 0."""
        cdef Py_ssize_t k
        cdef double tol = max(enough, self.kappa_tol * sup_norm(self.size, self.cauchy.direction))
        self.edge_faces_left, self.is_stale = self.edge_faces, True
        for k in range(1, self.step_limit):
            self.is_complete = not self._choose_face(tol)
            if self.is_complete or not self._step_on_face():
                break
            if k % CLOCK_INTERVAL == 0 and is_overdue(self.deadline):
                break
        return 0

    cdef void _select_face(self) noexcept:
        if self.preconditioner is not None:
            self.preconditioner.select_face(self.free)

    cdef void _precondition(self, double* out) noexcept:
        if self.preconditioner is None:
            self.project(self.residual, out)
        else:
            self.preconditioner.apply(self.free, self.residual, out)

    cdef bint _choose_face(self, double tol) noexcept:
        """Release bounds once the face is solved (lines 13 to 17). False if nothing is to gain."""
        self._measure_errors()
        if max(self.face_error, self.multiplier_error) <= tol:
            return False
        cdef double share = RELEASE_SHARE if self.releases_many else 0
        if self.face_error > max(tol, share * self.multiplier_error):
            return True
        cdef double decrease = self.current_decrease()
        cdef double gain = decrease - self.decrease_at_release
        if not gain > 0:
            return self.face_error > tol
        if gain < self.least_gain * decrease and self.model.is_truncated(self.s):
            return False
        self._release(tol)
        self.decrease_at_release = decrease
        return True

    cdef void _measure_errors(self) noexcept:
        cdef Py_ssize_t j
        cdef double face = 0, multiplier = 0
        for j in range(self.size):
            if self.free[j]:
                face = max(face, fabs(self.residual[j]))
            else:
                multiplier = max(multiplier, wrong_multiplier(self, j))
        self.face_error, self.multiplier_error = face, multiplier

    cdef void _release(self, double tol) noexcept:
        """Remove the most negative multiplier's bound from the working set, or every one's."""
        cdef Py_ssize_t j
        if self.releases_many:
            for j in range(self.size):
                if wrong_multiplier(self, j) >= tol:
                    self.free[j] = 1
        else:
            self.release_worst(0)
        self._select_face()

    cdef bint _step_on_face(self) except -1:
        """One pass of Algorithm 6. False if the method must stop here."""
        cdef bint is_new = not (self.is_stale and self.directions.count > 0)
        self.iterations += 1
        if is_new and self._find_conjugate_direction():
            self.model.multiply(self.d, self.product)
        else:
            is_new = False
            self.directions.minimize(self.residual, self.d, self.product)
        self.is_stale, self.is_refreshed = False, not is_new
        cdef double slope = dot(self.size, self.residual, self.d)
        cdef double curvature = dot(self.size, self.d, self.product)
        if not (slope < 0 and isfinite(curvature)):
            return not is_new
        if curvature <= 0 and not self.follows_negative_curvature:
            return False
        if curvature > 0 and is_new:
            self.directions.add(self.d, self.product, curvature)
        return self._search(slope, curvature)

    cdef bint _find_conjugate_direction(self) noexcept:
        """Set d. False if rounding has left much along the kept directions to mend first."""
        self._precondition(self.trial)
        scale(self.size, -1, self.trial, self.d)
        self.directions.conjugate(self.d)
        # In exact arithmetic the two are equal.
        cdef double expected = dot(self.size, self.residual, self.trial)
        cdef double descent = -dot(self.size, self.residual, self.d)
        if self.directions.count == 0 or fabs(descent - expected) <= 0.5 * expected:
            return True
        if not self.is_refreshed:
            return False
        self.directions.count = 0
        scale(self.size, -1, self.trial, self.d)
        return True

    cdef bint _search(self, double slope, double curvature) except -1:
        """Move along d to the minimizer or, past a bound, to a point of the projected path."""
        cdef Py_ssize_t j, blocking = 0
        cdef double alpha = -slope / curvature if curvature > 0 else INFINITY
        cdef double t, first = INFINITY, last = 0
        cdef double* lower = self.model.lower
        cdef double* upper = self.model.upper
        for j in range(self.size):
            if self.d[j] != 0:
                t = step_to_bound(self.s[j], self.d[j], lower[j], upper[j])
                if t < alpha:
                    blocking += 1
                    first, last = min(first, t), max(last, t)
        if blocking == 0:
            if alpha == INFINITY:
                return False
            self.advance(alpha)
            return True
        cdef double change = first * (slope + 0.5 * first * curvature)
        alpha = alpha if curvature > 0 else last
        if not (blocking > 1 and self._search_path(alpha, first, change)):
            self.advance_to_bound(first)
        self._fix_blocked_variables()
        if self.edge_faces == 0 or not self.model.is_truncated(self.s):
            return True
        self.edge_faces_left -= 1
        return self.edge_faces_left > 0

    cdef bint _search_path(self, double alpha, double first, double change_at_first) except -1:
        """Take the projected point (3.8), or a nearer one, if it beats the first breakpoint.

        Failures cost products, so each doubles the number of bounds that are met without a search.
        """
        if self.searches_to_skip > 0:
            self.searches_to_skip -= 1
            return False
        self.change_at_first_bound = change_at_first
        alpha = backtrack(
            _beats_first_bound, self, alpha, PROJECTED_BACKTRACK, first, PROJECTED_TRIALS
        )
        if alpha > 0:
            self.take_projection(alpha)
        self.search_pause = 0 if alpha > 0 else min(2 * self.search_pause + 1, LONGEST_PAUSE)
        self.searches_to_skip = self.search_pause
        return alpha > 0

    cdef void _fix_blocked_variables(self) noexcept:
        """Add the bounds that d runs into to the working set, as in (3.7)."""
        cdef Py_ssize_t j
        cdef double bound
        for j in range(self.size):
            bound = self.model.upper[j] if self.d[j] > 0 else self.model.lower[j]
            if self.d[j] != 0 and self.s[j] == bound:
                self.free[j] = 0
                self.directions.fix(j)
        self._select_face()
        self.is_stale = True


cdef bint _beats_first_bound(object owner, double alpha) except -1:
    cdef RecyclingAspcg solver = <RecyclingAspcg> owner
    return solver.projected_change(alpha) < solver.change_at_first_bound


cdef class ConjugateDirections:
    """Directions P with P'GP = I, and their products GP. With room for one, this is plain CG."""

    cdef Workspace memory
    cdef Py_ssize_t size, capacity, count
    # Direction k and its product with G lie side by side, from `pairs + 2 k size`.
    cdef double* pairs
    cdef double* mixture
    cdef double* weights

    def __init__(self, Py_ssize_t size, Py_ssize_t capacity):
        self.memory, self.size, self.capacity = Workspace(), size, capacity
        self.pairs = self.memory.doubles(2 * size * capacity)
        self.mixture = self.memory.doubles(2 * size)
        self.weights = self.memory.doubles(capacity)

    cdef void add(self, const double* d, const double* product, double curvature) noexcept:
        """When there is no room, replace the newest: CG's recurrence needs no other."""
        self.count = min(self.count + 1, self.capacity)
        cdef double* pair = self.pairs + 2 * self.size * (self.count - 1)
        scale(self.size, 1 / sqrt(curvature), d, pair)
        scale(self.size, 1 / sqrt(curvature), product, pair + self.size)

    cdef void conjugate(self, double* d) noexcept:
        """Make d conjugate to the kept directions, by classical Gram-Schmidt."""
        self._weigh(self.pairs + self.size, d)
        subtract_columns(self.size, self.count, self.pairs, 2 * self.size, self.weights, d)

    cdef void minimize(self, const double* r, double* d, double* product) noexcept:
        """The step -PP'r to the minimizer along the kept directions, and its product."""
        cdef Py_ssize_t width = 2 * self.size
        self._weigh(self.pairs, r)
        zero(width, self.mixture)
        subtract_columns(width, self.count, self.pairs, width, self.weights, self.mixture)
        copy(self.size, self.mixture, d)
        copy(self.size, self.mixture + self.size, product)

    cdef void _weigh(self, const double* columns, const double* v) noexcept:
        """v's inner product with the first or the second half of each pair."""
        cdef Py_ssize_t k
        for k in range(self.count):
            self.weights[k] = dot(self.size, columns + 2 * self.size * k, v)

    cdef void fix(self, Py_ssize_t j) noexcept:
        """Reflect the directions so that the last alone moves variable j, and drop that one."""
        cdef Py_ssize_t k, width = 2 * self.size, last = self.count - 1
        cdef double* u = self.weights
        for k in range(self.count):
            u[k] = self.pairs[width * k + j]
        cdef double norm = sqrt(dot(self.count, u, u))
        if norm > 0:
            scale(self.count, 1 / norm, u, u)
            u[last] += copysign(1, u[last])
            zero(width, self.mixture)
            subtract_columns(width, self.count, self.pairs, width, u, self.mixture)
            for k in range(last):
                axpy(width, u[k] / abs(u[last]), self.mixture, self.pairs + width * k)
            self.count = last
        for k in range(self.count):
            self.pairs[width * k + j] = 0


cdef class Preconditioner:
    """Eliminates the free slacks exactly, and estimates the diagonal of what is left of G."""

    cdef QuadraticModel model
    cdef double spread
    cdef double* hessian_row_squares
    cdef double* diagonal
    cdef double* rows
    cdef unsigned long long seed

    def __init__(self, QuadraticModel model, double spread):
        cdef SlackForm form = model.lagrangian.form
        self.model, self.spread, self.seed = model, spread, 1
        self.hessian_row_squares = model.memory.doubles(form.n)
        self.diagonal, self.rows = model.memory.doubles(form.n), model.memory.doubles(form.m)

    cdef int probe_hessian(self) except -1:
        """Estimate the norms of W's rows from a product with a random vector.

        A W that is zero is left out of the model, which saves its products.
        """
        cdef QuadraticModel model = self.model
        cdef SlackForm form = model.lagrangian.form
        cdef double* v = model.columns
        cdef double* product = self.diagonal
        cdef double uniform, square
        cdef Py_ssize_t j
        for j in range(form.n):
            uniform = next_irregular(&self.seed)
            v[j] = form.movable[j] * (uniform + (0.75 if uniform > 0 else -0.75))
        model.hessian.multiply(v, product)
        model.has_curvature = sup_norm(form.n, product) > 0
        for j in range(form.n):
            square = (product[j] / model.penalty) ** 2
            square = 0.25 * self.hessian_row_squares[j] + 0.75 * square
            self.hessian_row_squares[j] = square if isfinite(square) else 0
        return 0

    cdef void select_face(self, const double* free) noexcept:
        cdef QuadraticModel model = self.model
        cdef SlackPoint point = model.lagrangian.point
        cdef SlackForm form = point.form
        cdef Py_ssize_t i, j, k
        for j in range(form.n):
            # A variable without curvature is sent as far as the edge of the trust region.
            self.diagonal[j] = fabs(model.gradient[j]) / (model.radius * model.reach[j])
            if model.has_curvature:
                self.diagonal[j] += model.penalty * sqrt(self.hessian_row_squares[j])
        for i in range(form.m):
            if form.slack[i] < 0 or not free[form.slack[i]]:
                for k in range(form.indptr[i], form.indptr[i + 1]):
                    self.diagonal[form.indices[k]] += (form.weights[i] * point.jacobian[k]) ** 2
        _invert(form.n, free, self.spread, self.diagonal)

    cdef void apply(self, const double* free, const double* r, double* out) noexcept:
        cdef SlackPoint point = self.model.lagrangian.point
        cdef SlackForm form = point.form
        cdef Py_ssize_t i, j, k
        cdef double total
        copy(form.size, r, out)
        if form.size > form.n:
            for i in range(form.m):
                j = form.slack[i]
                self.rows[i] = free[j] * r[j] if j >= 0 else 0
            point.add_transposed(self.rows, out)
        for j in range(form.n):
            out[j] *= self.diagonal[j]
        for i in range(form.m if form.size > form.n else 0):
            j = form.slack[i]
            if j >= 0:
                total = 0
                for k in range(form.indptr[i], form.indptr[i + 1] if free[j] else 0):
                    total += point.jacobian[k] * out[form.indices[k]]
                out[j] = free[j] * r[j] + form.weights[i] * total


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
