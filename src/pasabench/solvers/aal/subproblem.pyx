"""The trust-region subproblem (2.14) and its Cauchy steps (Algorithms 2, 3 and 5).

With a penalty of zero, it is the steering subproblem (2.10).
"""

from libc.math cimport INFINITY, fabs, sqrt

from pasabench.linalg.vector cimport clip, dot, scale, zero
from pasabench.linalg.workspace cimport read_vector, to_array
from pasabench.solvers.aal.slack_form cimport SlackForm, SlackPoint
from pasabench.solvers.common.search cimport backtrack, step_to_bound

cdef double SHORTEST_STEP = 1e-100
cdef Py_ssize_t MOST_BACKTRACKS = 1_000_000


cdef class QuadraticModel:
    """Problem (3.1): minimize q(s) = gradient's + s'Gs / 2 with lower <= s <= upper.

    G = mu W + A'A, with W the Hessian of the Lagrangian. Neither term is formed.
    """

    def __init__(self, Lagrangian lagrangian, options):
        cdef Py_ssize_t size = lagrangian.form.size, m = lagrangian.form.m
        self.memory, self.lagrangian, self.size = Workspace(), lagrangian, size
        self.hessian = Hessian(lagrangian.form.evaluator, False, -1)
        self.is_relative = options.relative_radius
        self.uses_estimate = options.multipliers == "newton"
        self.gradient = self.memory.doubles(size)
        self.lower, self.upper = self.memory.doubles(size), self.memory.doubles(size)
        self.room_below, self.room_above = self.memory.doubles(size), self.memory.doubles(size)
        self.reach, self.columns = self.memory.doubles(size), self.memory.doubles(size)
        self.multipliers, self.rows = self.memory.doubles(m), self.memory.doubles(m)

    def build(self, double penalty, double radius):
        """Model L with this penalty at the current point. The trust region is a box."""
        cdef Lagrangian lagrangian = self.lagrangian
        cdef SlackForm form = lagrangian.form
        cdef double* y = lagrangian.estimate if self.uses_estimate else lagrangian.y
        cdef Py_ssize_t i
        self.penalty, self.radius, self.has_curvature = penalty, radius, penalty > 0
        lagrangian.gradient(penalty, self.gradient)
        _set_bounds(self)
        self.objective_factor = penalty * form.objective_weight
        for i in range(form.m):
            self.multipliers[i] = penalty * y[i] * form.weights[i]
        self.hessian.move_to(lagrangian.point.z, self.multipliers, self.objective_factor)

    def apply_correction(self):
        """Let the gradient take in the Lagrangian's second-order correction."""
        self.lagrangian.gradient(self.penalty, self.gradient)
        self.lagrangian.point.add_transposed(self.lagrangian.correction, self.gradient)

    def constraint_factors(self):
        return to_array(self.lagrangian.form.m, self.multipliers)

    def to_arrays(self):
        """The gradient at zero, and the lower and upper bounds."""
        cdef Py_ssize_t size = self.size
        return to_array(size, self.gradient), to_array(size, self.lower), to_array(size, self.upper)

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

    cpdef double length(self, Step step, bint is_euclidean=False) noexcept:
        """The smallest radius of a box, or of a ball, that holds the step."""
        cdef Py_ssize_t j
        cdef double entry, length = 0
        for j in range(self.size):
            entry = fabs(step.s[j]) / self.reach[j]
            length = length + entry * entry if is_euclidean else max(length, entry)
        return sqrt(length) if is_euclidean else length

    cdef int multiply(self, const double* v, double* out) except -1:
        cdef SlackPoint point = self.lagrangian.point
        zero(self.size, out)
        if self.has_curvature:
            self.hessian.multiply(v, out)
        point.multiply(v, self.rows)
        point.add_transposed(self.rows, out)
        return 0

    cdef bint is_truncated(self, const double* s) noexcept:
        """Whether s has met the trust region's edge, so that an exact solution is worth little."""
        cdef Py_ssize_t j
        for j in range(self.size):
            is_at_edge = s[j] == self.lower[j] or s[j] == self.upper[j]
            if is_at_edge and self.room_below[j] < s[j] < self.room_above[j]:
                return True
        return False


cdef void _set_bounds(QuadraticModel model) noexcept:
    cdef SlackForm form = model.lagrangian.form
    cdef double* z = model.lagrangian.point.z
    cdef double* approach = model.lagrangian.approach
    cdef double half_width
    cdef Py_ssize_t j
    for j in range(model.size):
        model.room_below[j] = approach[j] * (form.lower[j] - z[j])
        model.room_above[j] = approach[j] * (form.upper[j] - z[j])
        if j >= form.n:
            model.reach[j] = INFINITY if model.lagrangian.has_exact_slacks else 1
        else:
            model.reach[j] = max(1.0, fabs(z[j])) if model.is_relative else 1
        half_width = model.radius * model.reach[j] if model.radius > 0 else 0
        model.lower[j] = max(model.room_below[j], -half_width)
        model.upper[j] = min(model.room_above[j], half_width)


cdef class CauchyStep(Step):
    """The step P[-alpha gradient]. Each search sets alpha, and returns this step itself."""

    def __init__(self, QuadraticModel model, options):
        Step.__init__(self, model.size)
        self.model, self.gamma, self.epsilon_r = model, options.gamma, options.epsilon_r
        self.beta_1, self.beta_2, self.mu_pg = options.beta_1, options.beta_2, options.mu_pg
        self.direction = self.memory.doubles(self.size)
        self.direction_product = self.memory.doubles(self.size)
        self.product = self.memory.doubles(self.size)

    def search_steering(self):
        """Algorithm 2."""
        cdef double outside = self._enter_trust_region()  # line 2
        self.expansion = min(2.0, 0.5 * (1 + outside / self.model.radius))  # lines 3 to 6
        self.epsilon, self.share = 0, self.epsilon_r
        while not self._is_sufficient() and self.decrease > -INFINITY:  # lines 8 to 10
            self.epsilon = max(self.epsilon, -self.decrease / self.slope)
            self._move(self.gamma * self.alpha)
        return self

    def search_trial(self, double epsilon):
        """Algorithm 3."""
        self._enter_trust_region()
        self.share = 0.5 * (self.epsilon_r + epsilon)
        if not self._is_sufficient():
            self._backtrack(self.gamma)
        return self

    cpdef search_box(self):
        """Algorithm 5, which projects onto the trust region too."""
        cdef double alpha = 1
        self._start(self.model.lower, self.model.upper)
        self.share = self.mu_pg
        if not _suffices(self, alpha):
            self._backtrack(self.beta_1)  # lines 9 to 11
            return self
        while alpha < self.last_break:  # lines 4 to 7
            if not _suffices(self, self.beta_2 * alpha):
                _suffices(self, alpha)
                break
            alpha *= self.beta_2
        return self

    cdef double _enter_trust_region(self) noexcept:
        """Backtrack from 1 into the region; return the length of the last step outside, if any."""
        cdef bint is_euclidean = self.model.lagrangian.is_euclidean
        cdef double outside = INFINITY
        self._start(self.model.room_below, self.model.room_above)
        self._move(1 if self.model.radius > 0 else 0)
        cdef double length = self.model.length(self, is_euclidean)
        while length > self.model.radius and self.alpha > 0:
            outside = length
            self._move(self.gamma * self.alpha)
            length = self.model.length(self, is_euclidean)
        return outside

    cdef void _start(self, const double* lower, const double* upper) noexcept:
        cdef Py_ssize_t j
        cdef double d, t
        self.lower, self.upper = lower, upper
        self.first_break, self.last_break = INFINITY, 0
        self.has_direction_product = False
        for j in range(self.size):
            d = -self.model.gradient[j]
            t = step_to_bound(0, d, lower[j], upper[j]) if d != 0 else 0
            self.direction[j] = d if t > 0 else 0
            if t > 0:
                self.first_break = min(self.first_break, t)
                self.last_break = max(self.last_break, t)

    cdef void _move(self, double alpha) noexcept:
        """Set `s` and its `slope`, gradient's."""
        cdef Py_ssize_t j
        self.alpha = alpha
        for j in range(self.size):
            self.s[j] = clip(alpha * self.direction[j], self.lower[j], self.upper[j])
        self.slope = dot(self.size, self.model.gradient, self.s)

    cdef bint _is_sufficient(self) except -1:
        """Set `product`, Gs, and `decrease`; test (2.13), (2.17) or (3.3).

        Up to the first breakpoint, one product serves every alpha.
        """
        if self.slope == 0:
            zero(self.size, self.product)
        elif self.alpha > self.first_break:
            self.model.multiply(self.s, self.product)
        else:
            if not self.has_direction_product:
                self.model.multiply(self.direction, self.direction_product)
                self.has_direction_product = True
            scale(self.size, self.alpha, self.direction_product, self.product)
        self.decrease = -self.slope - 0.5 * dot(self.size, self.s, self.product)
        return INFINITY > self.decrease >= -self.share * self.slope

    cdef int _backtrack(self, double factor) except -1:
        """Shorten the step until it suffices; if none does, as after an overflow, it is zero."""
        cdef double alpha = factor * self.alpha
        if backtrack(_suffices, self, alpha, factor, SHORTEST_STEP, MOST_BACKTRACKS) == 0:
            zero(self.size, self.s)
            self.slope = 0
            self._is_sufficient()
        return 0


cdef bint _suffices(object step, double alpha) except -1:
    (<CauchyStep> step)._move(alpha)
    return (<CauchyStep> step)._is_sufficient()
