"""The trial step from factors of the KKT matrix, for models on which CG is slow.

Clipping a Newton step to the bounds spoils its linearized constraints, which a small mu punishes.
So the bounds get an augmented Lagrangian of their own (Hestenes 1969): each is a spring, with a
multiplier and a stiffness, that acts only beyond its bound. A round minimizes the model with the
springs by semismooth Newton steps, and then renews the multipliers and stiffens the stretched
springs, until clipping costs little. Damping keeps the step near the trust region (Moré 1978).
"""

from libc.math cimport INFINITY, fabs, isfinite, sqrt

from pasabench.linalg.vector cimport axpy, clip, copy, dot, scale, sup_norm, zero
from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.aal.extensions.damped_kkt cimport DampedKkt
from pasabench.solvers.aal.lagrangian cimport Lagrangian
from pasabench.solvers.aal.slack_form cimport SlackPoint, Step
from pasabench.solvers.aal.subproblem cimport QuadraticModel

cdef int MOST_STEPS = 60, ROUND_STEPS = 10, LINE_SEARCH_STEPS = 50
# Shares of the decrease: what Newton's method may still promise, and what clipping may lose.
cdef double SETTLED = 0.1, CLIPPING_LOSS = 0.3
cdef double NEGLIGIBLE = 0.1, LEVEL = 0.02, WHOLE_STEP = 0.9
# The springs are too stiff if they cut a step to this length, or take more steps than this.
cdef double SHORT_STEP = 0.3
cdef int STIFF_STEPS = 2
cdef double STIFFEST = 1e4, SOFTENING = 0.01, STIFFENING = 10, STRETCH_POWER = 0.3
# From one solve to the next: the least stiffness grows, and an acting spring keeps this share.
cdef double RECOVERY = 30, KEPT_STIFFNESS = 0.1
# A step may be this many radii long, and a corrected one that many.
cdef double OVERSHOOT = 2, WILD_CORRECTION = 4
# A step is doubled if the damping's curvature is this share of its decrease, while that grows so.
cdef double HELD_BACK = 0.8, WORTHWHILE_GROWTH = 1.5


cdef class Springs:
    """The augmented Lagrangian of the bounds on a step."""

    cdef Workspace memory
    cdef Py_ssize_t size
    cdef const double* lower
    cdef const double* upper
    cdef double least_stiffness, most_stiffness
    cdef bint was_softened
    cdef double* stiffness
    cdef double* multipliers
    cdef double* forces  # positive at an upper bound
    cdef double* acting  # the stiffness, where there is a force
    cdef double* held  # by its sign, the bound to which a spring is tied from both sides

    def __init__(self, QuadraticModel model):
        cdef Workspace memory = Workspace()
        self.memory, self.size, self.least_stiffness = memory, model.size, STIFFEST
        self.lower, self.upper = model.room_below, model.room_above
        self.stiffness, self.multipliers = memory.doubles(self.size), memory.doubles(self.size)
        self.forces, self.acting = memory.doubles(self.size), memory.doubles(self.size)
        self.held = memory.doubles(self.size)

    cdef void begin(self, double curvature) noexcept:
        """`curvature` is the size of the damped mu W. That of A'A is about 1."""
        cdef Py_ssize_t j
        self.most_stiffness = STIFFEST * max(1.0, curvature)
        if not self.was_softened:
            self.least_stiffness *= RECOVERY
        self.least_stiffness = min(self.most_stiffness, self.least_stiffness)
        self.was_softened = False
        for j in range(self.size):
            self.stiffness[j] *= KEPT_STIFFNESS if self.multipliers[j] != 0 else 0
            self.stiffness[j] = max(self.stiffness[j], self.least_stiffness)
        zero(self.size, self.held)

    cdef inline double force(self, Py_ssize_t j, double v) noexcept:
        cdef double above = self.multipliers[j] + self.stiffness[j] * (v - self.upper[j])
        cdef double below = self.multipliers[j] + self.stiffness[j] * (v - self.lower[j])
        if self.held[j] != 0:
            return above if self.held[j] > 0 else below
        return max(above, 0.0) + min(below, 0.0)

    cdef inline double anchor(self, Py_ssize_t j, double v) noexcept:
        """The bound of a spring that acts, and else v."""
        cdef double side = self.held[j] or self.forces[j]
        return v if side == 0 else self.upper[j] if side > 0 else self.lower[j]

    cdef bint measure(self, const double* v, bint holds) noexcept:
        """Find the forces at v, and tell whether other springs act than before."""
        cdef Py_ssize_t j
        cdef double force
        cdef bint has_changed = False
        for j in range(self.size):
            force = self.force(j, v[j])
            if self.held[j] == 0:
                has_changed |= force * self.forces[j] <= 0 and force != self.forces[j]
                self.held[j] = force if holds else 0
            self.forces[j] = force
            self.acting[j] = self.stiffness[j] if force != 0 or self.held[j] != 0 else 0
        return has_changed

    cdef double energy(self, const double* v) noexcept:
        """The bounds' term of the ordinary Lagrangian, with the forces as multipliers."""
        cdef Py_ssize_t j
        cdef double total = 0
        for j in range(self.size):
            total += self.forces[j] * (v[j] - self.anchor(j, v[j]))
        return total

    cdef void soften(self) noexcept:
        self.least_stiffness, self.was_softened = SOFTENING * self.least_stiffness, True
        scale(self.size, SOFTENING, self.stiffness, self.stiffness)

    cdef void renew(self, const double* v, double* clipped) noexcept:
        """Make the forces the multipliers, and put the variables that feel one on their bounds."""
        cdef Py_ssize_t j
        zero(self.size, self.held)
        self.measure(v, False)
        copy(self.size, self.forces, self.multipliers)
        for j in range(self.size):
            clipped[j] = clip(self.anchor(j, v[j]), self.lower[j], self.upper[j])

    cdef void stiffen(self, const double* v, const double* clipped) noexcept:
        """The more, the further a spring is stretched."""
        cdef Py_ssize_t j
        cdef double factor, furthest = 0
        for j in range(self.size):
            furthest = max(furthest, fabs(v[j] - clipped[j]))
        for j in range(self.size):
            if v[j] != clipped[j]:
                factor = STIFFENING * (fabs(v[j] - clipped[j]) / furthest) ** STRETCH_POWER
                self.stiffness[j] = min(self.most_stiffness, max(1.0, factor) * self.stiffness[j])


cdef class WarmStart:
    """What one model's solution leaves to the next. A wild correction would spoil it."""

    cdef Workspace memory
    cdef double* multipliers
    cdef double* stiffness
    cdef double least_stiffness, shift, damping, accurate_damping
    cdef bint is_saved, was_softened, was_raised

    def __init__(self, Py_ssize_t size):
        self.memory = Workspace()
        self.multipliers, self.stiffness = self.memory.doubles(size), self.memory.doubles(size)

    cdef void save(self, Springs springs, DampedKkt system) noexcept:
        copy(springs.size, springs.multipliers, self.multipliers)
        copy(springs.size, springs.stiffness, self.stiffness)
        self.least_stiffness, self.was_softened = springs.least_stiffness, springs.was_softened
        self.shift, self.was_raised = system.shift, system.was_raised
        self.damping, self.accurate_damping = system.damping, system.accurate_damping
        self.is_saved = True

    cdef void restore(self, Springs springs, DampedKkt system) noexcept:
        copy(springs.size, self.multipliers, springs.multipliers)
        copy(springs.size, self.stiffness, springs.stiffness)
        springs.least_stiffness, springs.was_softened = self.least_stiffness, self.was_softened
        system.shift, system.was_raised = self.shift, self.was_raised
        system.damping, system.accurate_damping = self.damping, self.accurate_damping
        self.is_saved = False


cdef class NewtonSolver(Step):
    """The solver, and the step that it last found. Its iterate v may lie outside the bounds."""

    cdef QuadraticModel model
    cdef DampedKkt system
    cdef Springs springs
    cdef WarmStart uncorrected
    cdef Step cauchy
    cdef Py_ssize_t m, steps_left
    cdef readonly bint is_complete
    cdef readonly double factor_entries, factor_flops
    cdef bint fits_radius
    cdef double promise  # the decrease that the last Newton direction promised
    # The model is mu g'v + mu v'Wv / 2 + |origin + Av|^2 / 2. These are the gradient of the first
    # two terms, the vector in the third, and the KKT system's own estimate of that vector.
    cdef double* v
    cdef double* origin
    cdef double* gradient
    cdef double* residual
    cdef double* dual
    # A direction in v and in `dual`, and products with mu W and with A.
    cdef double* d
    cdef double* curved
    cdef double* linear
    cdef double* work

    def __init__(self, QuadraticModel model, Step cauchy, double deadline):
        Step.__init__(self, model.size)
        cdef Workspace memory = self.memory
        cdef Py_ssize_t size = self.size, m = model.lagrangian.form.m
        self.model, self.cauchy, self.m = model, cauchy, m
        self.system, self.springs = DampedKkt(model, deadline), Springs(model)
        self.uncorrected = WarmStart(size)
        self.factor_entries = self.system.kkt.factor.analysis.storage
        self.factor_flops = self.system.kkt.factor.analysis.flops
        self.v, self.gradient = memory.doubles(size), memory.doubles(size)
        self.origin, self.residual = memory.doubles(m), memory.doubles(m)
        self.dual, self.linear = memory.doubles(m), memory.doubles(m)
        self.curved = memory.doubles(size)
        self.d, self.work = memory.doubles(size + m), memory.doubles(size + m)

    def follow_model(self):
        cdef double* multipliers = self.springs.multipliers
        if self.uncorrected.is_saved:
            self.uncorrected.restore(self.springs, self.system)
        scale(self.size, self.model.penalty / self.system.penalty, multipliers, multipliers)
        self.system.load()

    def solve(self, double enough=0):
        """The accuracy is relative to the decrease, whatever is `enough`."""
        cdef Py_ssize_t i
        zero(self.size, self.v)
        for i in range(self.m):
            self.dual[i] = self.model.multipliers[i] / self.model.lagrangian.form.weights[i]
        self._run(True)
        if self.system.damping_term(self.s, self.s) >= HELD_BACK * self.decrease:
            self._extend()
        if not self.decrease >= self.cauchy.decrease:
            copy(self.size, self.cauchy.s, self.s)
            self.decrease = self.cauchy.decrease
        return self

    def resume(self, double enough=0):
        """Solve again from the last iterate, with the same damping, after a correction."""
        if not self.uncorrected.is_saved:
            self.uncorrected.save(self.springs, self.system)
        self._run(False)
        if self.steps_left < 0:
            zero(self.size, self.v)
        return self

    def estimate_multipliers(self):
        """Give the Lagrangian those of v, which clipping has not spoiled. Returns |c + Av|."""
        cdef Lagrangian lagrangian = self.model.lagrangian
        cdef Py_ssize_t i, j
        for i in range(self.m):
            j = lagrangian.form.slack[i]
            is_active = j < 0 or self.residual[i] * self.springs.multipliers[j] > 0
            lagrangian.estimate[i] = self.residual[i] / self.model.penalty if is_active else 0
        return sqrt(self._squared_violation())

    cdef int _run(self, bint fits_radius) except -1:
        cdef double bound = 0, loss
        self.fits_radius, self.steps_left, self.is_complete = fits_radius, MOST_STEPS, False
        self.decrease = 0
        zero(self.size, self.s)
        self._evaluate()
        self.springs.begin(self.system.damping + self.system.kkt.largest)
        cdef bint is_settled = self._first_round()
        while self.steps_left >= 0:
            self.springs.renew(self.v, self.work)
            bound = self._relaxed_decrease()
            loss = fabs(bound - self._offer(self.work))
            if is_settled and self._is_ready_for_update(bound):
                self.is_complete = True
                break
            if loss > CLIPPING_LOSS * fabs(bound):
                self.springs.stiffen(self.v, self.work)
            elif is_settled:
                self.is_complete = self._is_minimizer(loss + self.promise)
                break
            copy(self.size, self.springs.multipliers, self.springs.held)
            is_settled = self._later_round()
        if self.steps_left < 0 and not self.decrease > self.cauchy.decrease:
            zero(self.size, self.springs.multipliers)
        if self.steps_left < 0 and fits_radius:
            self.system.ease(fabs(bound) / (dot(self.size, self.v, self.v) or INFINITY))
        return 0

    cdef int _extend(self) except -1:
        """The shift that one direction of negative curvature needs holds back all the others.

        Without an objective, the damped step is the one that keeps clear of false minima.
        """
        cdef QuadraticModel model = self.model
        cdef Py_ssize_t j
        cdef double enough = 0
        if sup_norm(model.lagrangian.form.n, model.lagrangian.point.g) == 0:
            return 0
        while self.decrease > enough and 4 * self._length(self.s) <= model.radius:
            enough = WORTHWHILE_GROWTH * self.decrease
            for j in range(self.size):
                self.work[j] = clip(2 * self.s[j], model.room_below[j], model.room_above[j])
            self._offer(self.work)
        return 0

    cdef bint _first_round(self) except -1:
        """Search along each direction, and soften the springs for as long as they hinder it."""
        cdef Springs springs = self.springs
        cdef int steps = 0
        cdef double alpha
        springs.measure(self.v, False)
        while steps < ROUND_STEPS and self._find_direction():
            alpha = self._search()
            if not self._advance(alpha, False):
                continue
            if self._is_settled():
                return True
            steps += 1
            is_hindered = alpha < SHORT_STEP or steps > STIFF_STEPS
            if is_hindered and springs.least_stiffness > STIFFENING * self.system.damping:
                springs.soften()
                springs.measure(self.v, False)
                steps = min(steps, STIFF_STEPS - 1)
        return False

    cdef bint _later_round(self) except -1:
        """Take whole steps, and let no spring go. A search would stop at each new bound."""
        self.springs.measure(self.v, True)
        self.system.relax_shift()
        for _ in range(ROUND_STEPS):
            if not self._find_direction():
                break
            if self._advance(1, True) and self._is_settled():
                return True
        return False

    cdef bint _is_settled(self) noexcept:
        return fabs(self.promise) <= SETTLED * max(0.0, self._relaxed_decrease())

    cdef int _evaluate(self) except -1:
        cdef Lagrangian lagrangian = self.model.lagrangian
        cdef SlackPoint point = lagrangian.point
        self.model.hessian.multiply(self.v, self.gradient)
        axpy(point.form.n, self.model.objective_factor, point.g, self.gradient)
        copy(self.m, point.residual, self.origin)
        axpy(self.m, 1, lagrangian.correction, self.origin)
        axpy(self.m, self.model.penalty, lagrangian.y, self.origin)
        self.system.rows.multiply(self.v, self.residual)
        axpy(self.m, 1, self.origin, self.residual)
        return 0

    cdef bint _find_direction(self) except -1:
        """Newton's, with the springs that act. False, with no steps left, if there is none."""
        cdef double curvature
        self.steps_left -= 1
        while self.steps_left >= 0 and self.system.factorize(self.springs.acting):
            self._solve_system()
            curvature = self._multiply(self.d) + self.system.damping_term(self.d, self.d)
            self.promise = -0.5 * (self._slope() + dot(self.size, self.springs.forces, self.d))
            # An exact direction promises half its curvature, to which the springs add.
            if curvature <= 4 * self.promise + SETTLED * self.cauchy.decrease < INFINITY:
                return True
            self.system.stabilize()
            self.steps_left -= ROUND_STEPS
        self.steps_left = -1
        return False

    cdef void _solve_system(self) noexcept:
        """With `dual` in the right side, that is small near a solution, and so is its rounding."""
        cdef DampedKkt system = self.system
        cdef double* right = self.work
        cdef Py_ssize_t j
        for j in range(self.size):
            right[j] = -self.gradient[j] - system.diagonal[j] * self.v[j] - self.springs.forces[j]
        system.rows.add_transposed(-1, self.dual, right)
        for j in range(self.m):
            right[self.size + j] = self.dual[j] - self.residual[j]
        system.kkt.solve(right, self.d)
        system.kkt.factor.refine(right, self.d)

    cdef double _multiply(self, const double* u) except? -1:
        """Set `curved` and `linear`, and return the model's curvature along u."""
        self.model.hessian.multiply(u, self.curved)
        self.system.rows.multiply(u, self.linear)
        return dot(self.size, u, self.curved) + dot(self.m, self.linear, self.linear)

    cdef double _slope(self) noexcept:
        """Of the damped model along d, without the springs."""
        cdef double slope = dot(self.size, self.gradient, self.d)
        slope += dot(self.m, self.residual, self.linear)
        return slope + self.system.damping_term(self.v, self.d)

    cdef double _search(self) noexcept:
        """The minimizer along d up to 1, by a safeguarded Newton's method on its slope."""
        cdef Springs springs = self.springs
        cdef double low = 0, high = 1, alpha = 1, first, second, force, slope = self._slope()
        cdef double curvature = dot(self.size, self.d, self.curved)
        cdef Py_ssize_t j
        curvature += dot(self.m, self.linear, self.linear)
        curvature += self.system.damping_term(self.d, self.d)
        for _ in range(LINE_SEARCH_STEPS if self.promise > 0 else 0):
            first, second = slope + alpha * curvature, curvature
            for j in range(self.size):
                force = springs.force(j, self.v[j] + alpha * self.d[j])
                first += force * self.d[j]
                second += springs.stiffness[j] * self.d[j] * self.d[j] if force != 0 else 0
            if fabs(first) <= LEVEL * self.promise or (alpha == 1 and first < 0):
                return alpha
            low, high = (alpha, high) if first < 0 else (low, alpha)
            alpha -= first / second
            if not low < alpha < high:
                alpha = 0.5 * (low + high)
        return high if self.promise > 0 else 0

    cdef bint _advance(self, double alpha, bint holds) except -1:
        """Move along d. False if v is too long; then it is cut, or a correction given up."""
        axpy(self.size, alpha, self.d, self.v)
        axpy(self.size, alpha, self.curved, self.gradient)
        axpy(self.m, alpha, self.linear, self.residual)
        axpy(self.m, alpha, self.d + self.size, self.dual)
        cdef double excess = self._length(self.v) / self.model.radius
        cdef bint is_near = not excess > (OVERSHOOT if self.fits_radius else WILD_CORRECTION)
        if not (is_near or self.fits_radius):
            self.steps_left = -1
        elif not is_near:
            self.system.shorten(self.v, excess, self.work)
            scale(self.size, 1 / excess, self.v, self.v)
            self._evaluate()
        if not self.springs.measure(self.v, holds) and alpha > WHOLE_STEP:
            self.promise = 0
        return is_near

    cdef double _length(self, const double* u) noexcept:
        cdef QuadraticModel model = self.model
        cdef Py_ssize_t j
        cdef double entry, length = 0
        for j in range(self.size):
            entry = clip(u[j], model.room_below[j], model.room_above[j])
            length = max(length, fabs(entry) / model.reach[j])
        return length

    cdef double _objective_slope(self, const double* u) noexcept:
        cdef SlackPoint point = self.model.lagrangian.point
        return self.model.objective_factor * dot(point.form.n, point.g, u)

    cdef double _relaxed_decrease(self) noexcept:
        """At a minimizer v, no step within the bounds lowers the damped model by more."""
        cdef Py_ssize_t i
        cdef double twice = dot(self.size, self.gradient, self.v) + self._objective_slope(self.v)
        for i in range(self.m):
            twice += (self.residual[i] - self.origin[i]) * (self.residual[i] + self.origin[i])
        twice += self.system.damping_term(self.v, self.v)
        return -0.5 * twice - self.springs.energy(self.v)

    cdef double _offer(self, const double* u) except? -1:
        """Keep u, or its best part, if it beats the step. Returns u's damped decrease."""
        cdef double curvature = self._multiply(u)
        cdef double slope = self._objective_slope(u) + dot(self.m, self.origin, self.linear)
        cdef double share = 1
        if self.fits_radius and slope + 0.5 * curvature >= 0 and curvature > 0:
            share = clip(-slope / curvature, 0, 1)
        if self.fits_radius and share * self._length(u) > OVERSHOOT * self.model.radius:
            share = OVERSHOOT * self.model.radius / self._length(u)
        cdef double decrease = -share * (slope + 0.5 * share * curvature)
        if decrease > self.decrease or not self.fits_radius:
            self.decrease = decrease
            scale(self.size, share, u, self.s)
        return -slope - 0.5 * (curvature + self.system.damping_term(u, u))

    cdef double _squared_violation(self) noexcept:
        cdef Py_ssize_t i
        cdef double total = 0
        for i in range(self.m):
            total += (self.residual[i] - self.model.penalty * self.model.lagrangian.y[i]) ** 2
        return total

    cdef bint _is_ready_for_update(self, double bound) noexcept:
        """Whether all that is left to gain is lost beside the multiplier update that is due."""
        cdef double left = fabs(bound) + self.promise
        return (
            self._objective_slope(self.v) != 0
            and left <= NEGLIGIBLE * self._squared_violation()
            and 0.5 * self.system.damping_term(self.v, self.v) <= NEGLIGIBLE * left
        )

    cdef bint _is_minimizer(self, double error) noexcept:
        """The damping must be negligible, and so must all errors beside a multiplier update."""
        cdef double damped = 0.5 * self.system.damping_term(self.s, self.s)
        return (
            self.decrease >= (1 - CLIPPING_LOSS) * self.cauchy.decrease
            and damped <= NEGLIGIBLE * self.decrease
            and damped + error <= NEGLIGIBLE * self._squared_violation()
        )
