"""A model, minimized by EQPs whose working sets change by many constraints at once.

The working constraints are held by multipliers and a stiffness that grows from stage to stage, as
in the method of multipliers. Soft constraints let the working set move far, and stiff ones make
the step accurate. Without the Hessian, the model is the LP with a proximal term for its box.
"""

from libc.math cimport NAN, fabs, isnan

from pasabench.linalg.matrix cimport row_dot
from pasabench.linalg.vector cimport clip, dot
from pasabench.linalg.workspace cimport doubles_of
from pasabench.solvers.slqp.extensions.factored_eqp cimport FactoredEqp
from pasabench.solvers.slqp.merit cimport MeritModel

import numpy as np

OVERSHOOT = 3.0
# These are relative to the model's curvature.
cdef double SOFTEST = 1e-12, FIRST_STIFFNESS = 100, STIFFEST_START = 1e5, STIFFEST = 1e12
# An equation never leaves the working set, so it can be stiffer from the start.
cdef double EQUATION_FACTOR = 1e3
cdef double PIVOT_SHARE = 1e-16, LEAST_DAMPING = 1e-6
cdef double FASTEST_GROWTH = 30, SLOWEST_GROWTH = 4
cdef int MOST_ATTEMPTS = 4, MOST_STAGES = 25, MOST_EQPS = 300, MOST_STAGE_EQPS = 50
# The first EQPs of a stage are not searched, as in a primal-dual active set method. That is turned
# off, or on again, after each sequence that does not settle.
cdef int FULL_STEPS = 5
cdef int EASY_STAGE = 2, HARD_STAGE = 6
# A working constraint must be this much stiffer than the negative curvature that it holds.
cdef double WALL = 10
cdef double CLOSE = 0.01, CLOSE_GROWTH = 1.5
cdef double VIOLATION_SHARE = 0.01, OBJECTIVE_SHARE = 0.1, STEP_SHARE = 1e-3, ROUNDING = 1e-13
# Shares of a violation that a step leaves.
cdef double SOME_GAIN = 0.9, NO_GAIN = 0.95, ANY_GAIN = 0.999
cdef double LAGGING_SHARE = 0.1


cdef class ModelStep:
    pass


cdef struct Efforts:
    # The number of stages, and the EQPs of the first, of the last, and of all.
    int stages, first, last, total


cdef class EqpSequence:
    cdef MeritModel model
    cdef bint has_objective
    cdef double start, needed_damping
    cdef int full_steps
    cdef Efforts efforts
    cdef readonly FactoredEqp eqp
    cdef readonly double least_damping
    cdef public double first_stiffness
    cdef public long long wasted

    def __init__(self, MeritModel model, bint has_objective, bint starts_soft, double deadline):
        self.model, self.has_objective = model, has_objective
        self.eqp = FactoredEqp(model, has_objective, deadline)
        self.start = FIRST_STIFFNESS if starts_soft else STIFFEST_START
        self.first_stiffness, self.full_steps = NAN, FULL_STEPS

    def minimize(self, multipliers, double damping, double radius, bint is_curved):
        cdef double start = self.model.start_violation
        cdef ModelStep found = None
        for _ in range(MOST_ATTEMPTS):
            found = self._run_stages(self._load(multipliers, damping, is_curved), radius)
            self.needed_damping = self.eqp.damping if self.eqp.damping > damping else 0
            if found is None or self.efforts.stages > 1:
                break
            if not (found.size > OVERSHOOT * radius and found.violation < NO_GAIN * start):
                break
            self.first_stiffness *= min(0.01, (radius / found.size) ** 2)
        return found

    cdef ModelStep _run_stages(self, double curvature, double radius):
        cdef FactoredEqp eqp = self.eqp
        cdef double stiffness = self.first_stiffness, of_equations = EQUATION_FACTOR * stiffness
        cdef double other_lag, lag, stiffest, growth
        cdef long long last = eqp.solves + MOST_EQPS
        cdef ModelStep found, best = None
        self._stiffen(stiffness, of_equations)
        eqp.begin()
        self.efforts = Efforts(0, 0, 0, 0)
        while self.efforts.stages < MOST_STAGES and eqp.solves < last and self._settle():
            other_lag, lag = eqp.update_multipliers()
            found = self._found(max(other_lag, lag))
            stiffest = STIFFEST * max(curvature, eqp.damping)
            if best is not None and self._is_futile(found, best, of_equations >= stiffest):
                break
            best = found
            if not found.is_settled or self._is_enough(found, radius):
                break
            growth = max(SLOWEST_GROWTH, FASTEST_GROWTH / self.efforts.last ** 0.8)
            if lag > LAGGING_SHARE * found.residual or of_equations <= LAGGING_SHARE * stiffness:
                of_equations = min(growth * of_equations, stiffest)
            stiffness = min(growth * stiffness, stiffest)
            self._stiffen(stiffness, of_equations)
        self._learn(stiffness)
        return best

    cdef double _load(self, multipliers, double damping, bint is_curved) except? -1:
        """State the model at the point, and return its typical curvature."""
        cdef FactoredEqp eqp = self.eqp
        cdef const double* y = doubles_of(multipliers)
        cdef double slope = 0
        cdef Py_ssize_t k
        eqp.load(is_curved)
        for k in range(eqp.n):
            slope = max(slope, fabs(self.model.g[k] * eqp.unit[k]))
        for k in range(eqp.size):
            eqp.y[k] = y[k] * eqp.unit[k]
        eqp.damping = damping
        cdef double largest = max(eqp.largest_curvature, LEAST_DAMPING * slope)
        self.least_damping = LEAST_DAMPING * (largest or damping)
        eqp.least_damping = max(self.least_damping, self.needed_damping / 3)
        cdef double curvature = max(eqp.mean_curvature, damping)
        if not self.has_objective:
            curvature = 100 * damping
        if isnan(self.first_stiffness):
            self.first_stiffness = self.start * curvature
        self.first_stiffness = min(self.first_stiffness, STIFFEST_START * curvature)
        self.first_stiffness = max(
            self.first_stiffness, WALL * self.needed_damping, SOFTEST * curvature
        )
        return curvature

    cdef void _stiffen(self, double stiffness, double of_equations) noexcept:
        cdef MeritModel model = self.model
        cdef double* sigma = self.eqp.sigma
        cdef Py_ssize_t i, j, n = model.n
        for j in range(n):
            sigma[j] = of_equations if model.lower[j] == model.upper[j] else stiffness
        for i in range(model.m):
            sigma[n + i] = of_equations if model.con_lower[i] == model.con_upper[i] else stiffness
        if self.has_objective:
            self.eqp.pivot_floor = PIVOT_SHARE * max(stiffness, of_equations)

    cdef bint _settle(self) except -1:
        """Solve one stage, or fail. Its first EQP keeps all of the last working set."""
        cdef FactoredEqp eqp = self.eqp
        cdef double before, distance = 0
        cdef int count = 0
        while count < MOST_STAGE_EQPS:
            count += 1
            if not eqp.advance(count == 1, count > self.full_steps):
                return False
            if not eqp.revise():
                break
            before, distance = distance, eqp.distance()
            if eqp.decrement <= CLOSE * before and distance <= CLOSE_GROWTH * before:
                break
        cdef Efforts past = self.efforts
        self.efforts = Efforts(past.stages + 1, past.first or count, count, past.total + count)
        return True

    cdef ModelStep _found(self, double residual):
        cdef FactoredEqp eqp = self.eqp
        cdef ModelStep found = ModelStep.__new__(ModelStep)
        found.step, found.multipliers = eqp.step(), np.empty(eqp.size)
        cdef const double* d = doubles_of(found.step)
        cdef double* y = doubles_of(found.multipliers)
        cdef Py_ssize_t k
        for k in range(eqp.size):
            y[k] = eqp.y[k] / eqp.unit[k]
        for k in range(eqp.n):
            found.size = max(found.size, fabs(d[k] / eqp.unit[k]))
        found.violation, found.residual = self.model.violation_at(d), residual
        found.is_settled = self.efforts.last < MOST_STAGE_EQPS
        return found

    cdef bint _is_enough(self, ModelStep found, double radius) except -1:
        """Whether the step is accurate, or has gained what the trust region allows."""
        cdef MeritModel model = self.model
        if found.residual <= ROUNDING * max(1.0, found.size):
            return True
        if found.size > radius and found.violation < ANY_GAIN * model.start_violation:
            return True
        if found.residual > STEP_SHARE * found.size:
            return False
        if found.violation <= VIOLATION_SHARE * model.start_violation:
            return True
        cdef const double* d = doubles_of(found.step)
        cdef double bias = _bias(model, d, doubles_of(found.multipliers) + model.n)
        return bias <= -OBJECTIVE_SHARE * dot(model.n, model.g, d)

    cdef bint _is_futile(self, ModelStep found, ModelStep last, bint is_stiffest) noexcept:
        """The linearized rows may contradict each other. Then only the multipliers grow."""
        if self.efforts.stages <= 3 or found.violation <= NO_GAIN * last.violation:
            return False
        cdef bint has_gained = last.violation < SOME_GAIN * self.model.start_violation
        return found.residual > 0.5 * last.residual and (has_gained or is_stiffest)

    cdef void _learn(self, double last_stiffness) noexcept:
        """Begin stiffer next time if the first stage was easy, and softer if it was hard."""
        cdef double first = self.efforts.first
        if self.efforts.last == MOST_STAGE_EQPS:
            self.wasted += self.efforts.total
            self.full_steps = FULL_STEPS - self.full_steps
        if self.efforts.stages > 1 and first <= EASY_STAGE:
            self.first_stiffness = min(100 / first**3 * self.first_stiffness, 10 * last_stiffness)
        elif first > HARD_STAGE:
            self.first_stiffness /= min(100.0, (first / 4) ** 2)


cdef double _bias(MeritModel model, const double* d, const double* y) noexcept:
    """What the objective may owe to the step's violation of the linearized rows."""
    cdef double change, total = 0
    cdef Py_ssize_t i
    for i in range(model.m):
        change = row_dot(model.jacobian, i, d)
        total += fabs(y[i] * (change - clip(change, model.row_lower[i], model.row_upper[i])))
    return total
