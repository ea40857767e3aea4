"""A phase two in which CG and Newton's method take turns, by the progress that each makes.

Work is counted in CG iterations and estimated from sizes, never timed, so that runs repeat.
"""

from libc.math cimport INFINITY

from pasabench.solvers.common.scaling cimport spread_in_decades
from pasabench.solvers.pasa.extensions.newton cimport Newton
from pasabench.solvers.pasa.face cimport FaceOptimizer
from pasabench.solvers.pasa.line_search cimport FaceSearch
from pasabench.solvers.polyhedral.iterate cimport Iterate
from pasabench.solvers.polyhedral.phase_control cimport PhaseControl, patience

# The length of a stint, in the work of Newton steps. None is shorter than LEAST_STINT CG steps.
cdef double CG_STINT = 8, NEWTON_STINT = 15, LEAST_STINT = 15
# On a quadratic, one Newton step exhausts the face.
cdef double QUADRATIC_CG_STINT = 2
cdef double REDUCTION = 0.1
# The rival's rate is old, so it grows with each stint until the rival is tried again.
cdef double RIVAL_GROWTH = 1.5, LEAST_RIVAL_SHARE = 1e-3
# So many Newton steps that improve nothing stall the run.
cdef double IDLE_NEWTON_STEPS = 100
# On a badly scaled problem, Newton's method goes first if a step costs at most so many CG steps.
cdef double FIRST_NEWTON_WORK = 100
# In decades: the spread of a gradient that raises the question, and of curvatures that settle it.
cdef double SUSPECT_SPREAD = 1, BAD_SPREAD = 2


cdef class HybridFaceOptimizer(FaceOptimizer):
    cdef Newton newton
    cdef Turns turns

    def __init__(self, PhaseControl control, FaceSearch line, options):
        FaceOptimizer.__init__(self, control, line, options)
        self.newton = Newton(line)
        self.turns = Turns(self.newton, options.newton == "always")
        if self._should_start_with_newton():
            self.turns.give_way(self.point.f, self.point.region.global_error)

    cdef bint _should_start_with_newton(self) except -1:
        """Gradient steps scatter the small variables of a badly scaled problem.

        L-BFGS, which takes the small problems, learns the scales by itself.
        """
        if self.turns.uses_newton or self.point.n <= self.conjugate.memory:
            return False
        return _is_badly_scaled(self.point) and self.newton.is_affordable(FIRST_NEWTON_WORK)

    cdef bint _step(self) except -1:
        if self.turns.uses_newton:
            return self._newton_step()
        if not FaceOptimizer._step(self):
            return False
        self.turns.observe(self.point.f, self.point.region.global_error, 1)
        return True

    cdef int _recover(self) except -1:
        self.turns.give_way(self.point.f, self.point.region.global_error)
        return FaceOptimizer._recover(self)

    cdef bint _newton_step(self) except -1:
        cdef long long before = self.newton.kkt.factor.factorizations
        if not self.newton.step():
            return False
        self.newton_steps += 1
        cdef double effort = patience(self.point.n) / IDLE_NEWTON_STEPS
        self.face_has_shrunk = self.control.record(2, "newton", effort)
        self.conjugate.restart()
        # Half of the estimate is for the one factorization that it assumes.
        cdef double factorizations = self.newton.kkt.factor.factorizations - before
        cdef double work = 0.5 * (1 + factorizations) * self.newton.estimated_cost()
        self.turns.observe(self.point.f, self.point.region.global_error, work)
        return True


cdef class Turns:
    """A method keeps its turn for as long as each stint of work cuts the error tenfold.

    After a stint that did not, the method that lowered f faster gets the next one.
    """

    cdef Newton newton
    cdef bint uses_newton, newton_only
    cdef double spent, first_f, first_error, rival_rate

    def __init__(self, Newton newton, bint newton_only):
        self.newton = newton
        self.first_error = self.rival_rate = INFINITY
        self.newton_only = newton_only and newton.is_affordable(INFINITY)
        self.uses_newton = self.newton_only

    cdef int observe(self, double f, double error, double work) except -1:
        """Take note of a step that reached the value f and the error E."""
        self.spent += work
        if self.newton_only:
            self.uses_newton = True
        elif error <= REDUCTION * self.first_error:
            self._start_stint(f, error)
        elif self._is_overdue():
            rate = (self.first_f - f) / self.spent
            if rate > self.rival_rate:
                self.rival_rate = max(RIVAL_GROWTH * self.rival_rate, LEAST_RIVAL_SHARE * rate)
            else:
                self.uses_newton, self.rival_rate = not self.uses_newton, rate
            self._start_stint(f, error)
        return 0

    cdef int give_way(self, double f, double error) except -1:
        """Hand over to the other method, since this one found no step."""
        self.uses_newton = not self.uses_newton and self.newton.is_affordable(INFINITY)
        self.rival_rate = 0
        self._start_stint(f, error)
        return 0

    cdef bint _is_overdue(self) except -1:
        if self.spent < LEAST_STINT:
            return False
        cdef double cg_stint = QUADRATIC_CG_STINT if self.newton.point.quadratic else CG_STINT
        cdef double stint = NEWTON_STINT if self.uses_newton else cg_stint
        return self.newton.is_affordable(self.spent / stint)

    cdef void _start_stint(self, double f, double error) noexcept:
        self.spent, self.first_f, self.first_error = 0, f, error


cdef bint _is_badly_scaled(Iterate point) except -1:
    """The curvatures are those of one Hessian product. A probed trial is lost."""
    cdef double* probe = point.trial_x
    cdef double* product = point.trial_g
    cdef Py_ssize_t i
    if spread_in_decades(point.n, point.g) < SUSPECT_SPREAD:
        return False
    for i in range(point.n):
        probe[i] = 1 + 0.3 * (i % 7)  # uneven, since a row of differences sums to zero
    point.evaluator.eval_hv(point.x, NULL, 1.0, probe, product)
    return spread_in_decades(point.n, product) > BAD_SPREAD
