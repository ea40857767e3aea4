"""ASPCG: an active-set projected CG method for bound-constrained QPs (Algorithms 5 to 7)."""

from libc.math cimport INFINITY, fabs, isfinite

from pasabench.linalg.vector cimport axpy, clip, copy, dot, scale, sup_norm
from pasabench.linalg.workspace cimport is_overdue
from pasabench.solvers.aal.directions cimport ConjugateDirections
from pasabench.solvers.aal.quadratic cimport GradientPath, Quadratic, Step, breakpoint

cdef enum:
    CLOCK_INTERVAL = 32
    PROJECTED_TRIALS = 3
    LONGEST_PAUSE = 16

cdef double PROJECTED_BACKTRACK = 0.25
# Bounds are released once the face's residual is this share of the worst wrong multiplier.
cdef double RELEASE_SHARE = 0.1


cdef class Aspcg(Step):
    """The solver, and the step that it last found."""

    cdef Quadratic quadratic
    cdef GradientPath path
    cdef ConjugateDirections directions
    cdef double beta_1, beta_2, mu_pg, kappa_tol, least_gain, deadline
    cdef bint follows_negative_curvature, releases_many
    cdef Py_ssize_t iteration_limit, edge_faces, edge_faces_left
    cdef readonly long long iterations
    # False if the last solve was ended by a limit or by negative curvature.
    cdef readonly bint is_complete
    # The gradient of q at s, and the one at 0 that it was computed from.
    cdef double* residual
    cdef double* origin
    cdef double* free
    cdef double* d
    cdef double* product
    cdef double* trial
    cdef double* trial_product
    cdef double face_error, multiplier_error, decrease_at_release
    # Whether s does not yet minimize q along the kept directions, and whether it just came to.
    cdef bint is_stale, is_refreshed
    cdef Py_ssize_t searches_to_skip, search_pause

    def __init__(self, Quadratic quadratic, options, double deadline=INFINITY):
        cdef Py_ssize_t size = quadratic.size
        Step.__init__(self, size)
        self.quadratic, self.path, self.deadline = quadratic, GradientPath(quadratic), deadline
        capacity = options.kept_directions(size, quadratic.dimension())
        self.directions = ConjugateDirections(size, capacity)
        self.beta_1, self.beta_2 = options.beta_1, options.beta_2
        self.mu_pg, self.kappa_tol = options.mu_pg, options.kappa_tol
        self.least_gain, self.edge_faces = options.least_gain, options.edge_faces
        self.follows_negative_curvature = options.negative_curvature == "follow"
        self.releases_many = options.release == "all"
        self.iteration_limit = options.cg_sweeps * (size + 10)
        self.residual, self.origin = self.memory.doubles(size), self.memory.doubles(size)
        self.d, self.product = self.memory.doubles(size), self.memory.doubles(size)
        self.trial, self.trial_product = self.memory.doubles(size), self.memory.doubles(size)
        self.free = self.memory.doubles(size)

    def solve(self, double enough=0):
        """Algorithm 7, to a projected gradient of `enough`, or of kappa_tol times the first."""
        self._find_cauchy_step()
        self._start_from_path()
        self._iterate(enough)
        return self

    def resume(self, double enough=0):
        """Solve again from the last step, after the quadratic's gradient alone has changed."""
        cdef Py_ssize_t j
        for j in range(self.size):
            self.residual[j] += self.quadratic.gradient[j] - self.origin[j]
        self.is_stale = True
        self._iterate(enough)
        return self

    cdef int _find_cauchy_step(self) except -1:
        """Algorithm 5."""
        cdef GradientPath path = self.path
        cdef double alpha = 1
        path.start(self.quadratic.lower, self.quadratic.upper)
        path.move(alpha)
        if not path.decreases_by(self.mu_pg):
            path.move(self.beta_1 * alpha)
            return path.backtrack(self.beta_1, self.mu_pg)
        while alpha < path.last_break:
            path.move(self.beta_2 * alpha)
            if not path.decreases_by(self.mu_pg):
                path.move(alpha)
                return path.evaluate()
            alpha *= self.beta_2
        return 0

    cdef void _start_from_path(self) noexcept:
        cdef Py_ssize_t j
        copy(self.size, self.path.s, self.s)
        for j in range(self.size):
            self.residual[j] = self.quadratic.gradient[j] + self.path.product[j]
            self.free[j] = self.quadratic.lower[j] < self.s[j] < self.quadratic.upper[j]
        self.quadratic.select_face(self.free)
        self.directions.count = self.searches_to_skip = self.search_pause = 0
        self.is_stale = self.is_refreshed = False

    cdef int _iterate(self, double enough) except -1:
        cdef Py_ssize_t k
        cdef double tol = max(enough, self.kappa_tol * sup_norm(self.size, self.path.direction))
        copy(self.size, self.quadratic.gradient, self.origin)
        self.decrease_at_release, self.edge_faces_left = -INFINITY, self.edge_faces
        for k in range(1, self.iteration_limit):
            self.is_complete = not self._choose_face(tol)
            if self.is_complete or not self._step_on_face():
                break
            if k % CLOCK_INTERVAL == 0 and is_overdue(self.deadline):
                break
        self.decrease = self._current_decrease()
        return 0

    cdef bint _choose_face(self, double tol) noexcept:
        """Release bounds once the face is solved (lines 13 to 17). False if nothing is to gain."""
        self._measure_errors()
        if max(self.face_error, self.multiplier_error) <= tol:
            return False
        cdef double share = RELEASE_SHARE if self.releases_many else 0
        if self.face_error > max(tol, share * self.multiplier_error):
            return True
        cdef double decrease = self._current_decrease()
        cdef double gain = decrease - self.decrease_at_release
        if not gain > 0:
            return self.face_error > tol
        if gain < self.least_gain * decrease and self.quadratic.is_truncated(self.s):
            return False
        self._release(tol)
        self.decrease_at_release = decrease
        return True

    cdef double _current_decrease(self) noexcept:
        return -0.5 * (
            dot(self.size, self.s, self.origin) + dot(self.size, self.s, self.residual)
        )

    cdef inline double _wrong_multiplier(self, Py_ssize_t j) noexcept:
        """By how much the multiplier of a bound in the working set is negative, as in (3.9c)."""
        cdef double r = self.residual[j]
        if r < 0:
            return -r if self.s[j] < self.quadratic.upper[j] else 0
        return r if self.s[j] > self.quadratic.lower[j] else 0

    cdef void _measure_errors(self) noexcept:
        cdef Py_ssize_t j
        cdef double face = 0, multiplier = 0
        for j in range(self.size):
            if self.free[j]:
                face = max(face, fabs(self.residual[j]))
            else:
                multiplier = max(multiplier, self._wrong_multiplier(j))
        self.face_error, self.multiplier_error = face, multiplier

    cdef void _release(self, double tol) noexcept:
        """Remove the most negative multiplier's bound from the working set, or every one's."""
        cdef Py_ssize_t j
        cdef double least = tol if self.releases_many else self.multiplier_error
        for j in range(self.size):
            if not self.free[j] and self._wrong_multiplier(j) >= least:
                self.free[j] = 1
                if not self.releases_many:
                    break
        self.quadratic.select_face(self.free)

    cdef bint _step_on_face(self) except -1:
        """One pass of Algorithm 6. False if the method must stop here."""
        cdef bint is_new = not (self.is_stale and self.directions.count > 0)
        self.iterations += 1
        if is_new and self._find_conjugate_direction():
            self.quadratic.multiply(self.d, self.product)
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
        self.quadratic.precondition(self.free, self.residual, self.trial)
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
        cdef double* lower = self.quadratic.lower
        cdef double* upper = self.quadratic.upper
        for j in range(self.size):
            if self.d[j] != 0:
                t = breakpoint(self.s[j], self.d[j], lower[j], upper[j])
                if t < alpha:
                    blocking += 1
                    first, last = min(first, t), max(last, t)
        if blocking == 0:
            if alpha == INFINITY:
                return False
            self._advance(alpha)
            return True
        cdef double change = first * (slope + 0.5 * first * curvature)
        alpha = alpha if curvature > 0 else last
        if not (blocking > 1 and self._search_path(alpha, first, change)):
            self._advance_to_bound(first)
        self._fix_blocked_variables()
        if self.edge_faces == 0 or not self.quadratic.is_truncated(self.s):
            return True
        self.edge_faces_left -= 1
        return self.edge_faces_left > 0

    cdef void _move(self, double alpha) noexcept:
        cdef Py_ssize_t j
        cdef double* lower = self.quadratic.lower
        cdef double* upper = self.quadratic.upper
        for j in range(self.size):
            self.s[j] = clip(self.s[j] + alpha * self.d[j], lower[j], upper[j])

    cdef void _advance(self, double alpha) noexcept:
        self._move(alpha)
        axpy(self.size, alpha, self.product, self.residual)

    cdef void _advance_to_bound(self, double alpha) noexcept:
        cdef Py_ssize_t j
        cdef double* lower = self.quadratic.lower
        cdef double* upper = self.quadratic.upper
        for j in range(self.size):
            if self.d[j] != 0 and breakpoint(self.s[j], self.d[j], lower[j], upper[j]) <= alpha:
                self.s[j] = upper[j] if self.d[j] > 0 else lower[j]
        self._advance(alpha)

    cdef bint _search_path(self, double alpha, double first, double change_at_first) except -1:
        """Take the projected point (3.8), or a nearer one, if it beats the first breakpoint.

        Failures cost products, so each doubles the number of bounds that are met without a search.
        """
        cdef Py_ssize_t _
        if self.searches_to_skip > 0:
            self.searches_to_skip -= 1
            return False
        for _ in range(PROJECTED_TRIALS):
            if alpha <= first:
                break
            if self._projected_change(alpha) < change_at_first:
                self._move(alpha)
                axpy(self.size, 1, self.trial_product, self.residual)
                self.search_pause = 0
                return True
            alpha *= PROJECTED_BACKTRACK
        self.search_pause = self.searches_to_skip = min(2 * self.search_pause + 1, LONGEST_PAUSE)
        return False

    cdef double _projected_change(self, double alpha) except? -1:
        cdef Py_ssize_t j
        cdef double* lower = self.quadratic.lower
        cdef double* upper = self.quadratic.upper
        for j in range(self.size):
            self.trial[j] = clip(alpha * self.d[j], lower[j] - self.s[j], upper[j] - self.s[j])
        self.quadratic.multiply(self.trial, self.trial_product)
        cdef double curvature = dot(self.size, self.trial, self.trial_product)
        return dot(self.size, self.residual, self.trial) + 0.5 * curvature

    cdef void _fix_blocked_variables(self) noexcept:
        """Add the bounds that d runs into to the working set, as in (3.7)."""
        cdef Py_ssize_t j
        cdef double bound
        for j in range(self.size):
            bound = self.quadratic.upper[j] if self.d[j] > 0 else self.quadratic.lower[j]
            if self.d[j] != 0 and self.s[j] == bound:
                self.free[j] = 0
                self.directions.fix(j)
        self.quadratic.select_face(self.free)
        self.is_stale = True
