"""ASPCG: an active-set projected CG method for bound-constrained QPs (Algorithms 6 and 7)."""

from libc.math cimport INFINITY, isfinite

from pasabench.linalg.vector cimport axpy, clip, copy, dot
from pasabench.linalg.workspace cimport is_overdue, read_vector
from pasabench.solvers.common.search cimport step_to_bound

cdef enum:  # how Algorithm 6 stands
    GOING_ON, FACE_SOLVED, BOUND_MET, GIVEN_UP


cdef class Aspcg(Step):
    """The solver, and the step that it last found."""

    def __init__(self, QuadraticModel model, options, double deadline=INFINITY):
        cdef Py_ssize_t size = model.size
        Step.__init__(self, size)
        self.model, self.cauchy, self.deadline = model, CauchyStep(model, options), deadline
        self.cg = ProjectedCg(size, deadline)
        self.cg.project = _project
        self.d, self.product = self.cg.direction, self.cg.product
        self.kappa_tol, self.step_limit = options.kappa_tol, options.cg_sweeps * (size + 10)
        self.follows_negative_curvature = options.negative_curvature == "follow"
        self.residual, self.origin = self.memory.doubles(size), self.memory.doubles(size)
        self.trial, self.trial_product = self.memory.doubles(size), self.memory.doubles(size)
        self.free = self.memory.doubles(size)

    def follow_model(self):
        """The model has been built anew."""

    def solve(self, double enough=0):
        """Algorithm 7. A residual of `enough` counts as zero."""
        self.cauchy.search_box()  # line 1
        self.start()  # line 3
        return _improve(self, enough)

    def solve_from(self, s):
        """Algorithm 7 from this step instead of the Cauchy step, which may be stuck at zero."""
        self.cauchy.search_box()
        read_vector(s, self.size, self.cauchy.s)
        self.model.multiply(self.cauchy.s, self.cauchy.product)
        self.start()
        return _improve(self, 0)

    def resume(self, double enough=0):
        """Solve again from the last step, after the model's gradient alone has changed."""
        cdef Py_ssize_t j
        for j in range(self.size):
            self.residual[j] += self.model.gradient[j] - self.origin[j]
        return _improve(self, enough)

    cdef void start(self) noexcept:
        cdef Py_ssize_t j
        copy(self.size, self.cauchy.s, self.s)
        for j in range(self.size):
            self.residual[j] = self.model.gradient[j] + self.cauchy.product[j]
        self._take_active_set()

    cdef int iterate(self, double enough) except -1:
        """Algorithm 7, lines 4 to 18."""
        cdef int ending
        self.steps_left = self.step_limit
        while True:
            ending = self._run_cg(enough)  # line 6
            while ending == BOUND_MET:  # lines 7 to 10
                self._take_active_set()
                ending = self._run_cg(enough)
            self.is_complete = ending == FACE_SOLVED
            # A release that gained nothing was due to rounding, and would be made for ever.
            if not (self.is_complete and self.current_decrease() > self.decrease_at_release):
                return 0
            self.decrease_at_release = self.current_decrease()
            if not self.release_worst(enough):  # lines 13 to 17
                return 0

    cdef int _run_cg(self, double enough) except -1:
        """Algorithm 6."""
        cdef ProjectedCg cg = self.cg
        cdef int state = GOING_ON
        self.project(self.residual, cg.residual)  # line 2
        cg.restart()
        cg.conjugate(self)
        cdef double goal = max(self.kappa_tol**2 * cg.square, enough**2)
        while cg.square > goal:  # line 13
            self.steps_left -= 1
            if self.steps_left % CLOCK_INTERVAL == 0 and is_overdue(self.deadline):
                return GIVEN_UP
            state = self._take_cg_step() if self.steps_left >= 0 else GIVEN_UP
            if state != GOING_ON:
                return state
            cg.conjugate(self)  # lines 15 and 16
        return FACE_SOLVED if isfinite(cg.square) else GIVEN_UP

    cdef int _take_cg_step(self) except -1:
        """Algorithm 6, lines 5 to 12, and the projection (3.8)."""
        self.iterations += 1
        self.model.multiply(self.d, self.product)
        cdef double curvature = dot(self.size, self.d, self.product), limit = _longest_step(self)
        if not curvature > 0:  # line 5
            if not (self.follows_negative_curvature and isfinite(limit - curvature)):
                return GIVEN_UP  # section 4.1
            self.advance_to_bound(limit)  # line 6
            return BOUND_MET
        cdef double alpha = self.cg.square / curvature  # line 7
        if alpha < limit:
            self.cg.advance(self, alpha, self.s)  # lines 8, 11 and 12
            axpy(self.size, alpha, self.product, self.residual)
            return GOING_ON
        if self.projected_change(alpha) < 0:  # line 9
            self.take_projection(alpha)
        else:
            self.advance_to_bound(limit)
        return BOUND_MET

    cdef bint release_worst(self, double least) noexcept:
        """Free the variable with the most negative multiplier, if one is below -least."""
        cdef Py_ssize_t j, worst = -1
        for j in range(self.size):
            if not self.free[j] and wrong_multiplier(self, j) > least:
                least, worst = wrong_multiplier(self, j), j
        if worst >= 0:
            self.free[worst] = 1
        return worst >= 0

    cdef void _take_active_set(self) noexcept:
        """(3.7)."""
        cdef Py_ssize_t j
        for j in range(self.size):
            self.free[j] = self.model.lower[j] < self.s[j] < self.model.upper[j]

    cdef void project(self, const double* v, double* out) noexcept:
        """(3.6)."""
        cdef Py_ssize_t j
        for j in range(self.size):
            out[j] = self.free[j] * v[j]

    cdef double current_decrease(self) noexcept:
        return -0.5 * (dot(self.size, self.s, self.origin) + dot(self.size, self.s, self.residual))

    cdef void advance(self, double alpha) noexcept:
        self._move(alpha)
        axpy(self.size, alpha, self.product, self.residual)

    cdef void advance_to_bound(self, double alpha) noexcept:
        """The same, with the variables that reach a bound exactly on it."""
        cdef Py_ssize_t j
        cdef double* lower = self.model.lower
        cdef double* upper = self.model.upper
        for j in range(self.size):
            if self.d[j] != 0 and step_to_bound(self.s[j], self.d[j], lower[j], upper[j]) <= alpha:
                self.s[j] = upper[j] if self.d[j] > 0 else lower[j]
        self.advance(alpha)

    cdef double projected_change(self, double alpha) except? -1:
        """The change of q from s to P[s + alpha d]."""
        cdef Py_ssize_t j
        cdef double* lower = self.model.lower
        cdef double* upper = self.model.upper
        for j in range(self.size):
            self.trial[j] = clip(alpha * self.d[j], lower[j] - self.s[j], upper[j] - self.s[j])
        self.model.multiply(self.trial, self.trial_product)
        cdef double curvature = dot(self.size, self.trial, self.trial_product)
        return dot(self.size, self.residual, self.trial) + 0.5 * curvature

    cdef void take_projection(self, double alpha) noexcept:
        """Move to the point that `projected_change` has just measured."""
        self._move(alpha)
        axpy(self.size, 1, self.trial_product, self.residual)

    cdef void _move(self, double alpha) noexcept:
        cdef Py_ssize_t j
        cdef double* lower = self.model.lower
        cdef double* upper = self.model.upper
        for j in range(self.size):
            self.s[j] = clip(self.s[j] + alpha * self.d[j], lower[j], upper[j])


cdef Aspcg _improve(Aspcg solver, double enough):
    copy(solver.size, solver.model.gradient, solver.origin)
    solver.decrease_at_release = -INFINITY
    solver.iterate(enough)
    solver.decrease = solver.current_decrease()
    return solver


cdef int _project(object solver, const double* v, double* out) except -1:
    (<Aspcg> solver).project(v, out)
    return 0


cdef double _longest_step(Aspcg solver) noexcept:
    """Along d, within the bounds."""
    cdef QuadraticModel model = solver.model
    cdef double t, limit = INFINITY
    cdef Py_ssize_t j
    for j in range(solver.size):
        if solver.d[j] != 0:
            t = step_to_bound(solver.s[j], solver.d[j], model.lower[j], model.upper[j])
            limit = min(limit, t)
    return max(limit, 0.0)
