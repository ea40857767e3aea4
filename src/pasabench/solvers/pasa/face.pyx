"""Phase two: optimization over a shrinking series of faces (Hager and Zhang 2022, section 5)."""

from pasabench.solvers.pasa.bad_scaling cimport is_badly_scaled
from pasabench.solvers.pasa.conjugate cimport ConjugateGradient
from pasabench.solvers.polyhedral.gradient_projection cimport GradientProjection
from pasabench.solvers.polyhedral.iterate cimport Iterate
from pasabench.solvers.polyhedral.line_search cimport LineSearch
from pasabench.solvers.polyhedral.monitor cimport Monitor, patience
from pasabench.solvers.pasa.newton cimport Newton
from pasabench.solvers.pasa.pace cimport Pace

# So many Newton steps that improve nothing use up the monitor's patience.
cdef double IDLE_NEWTON_STEPS = 100
# On a badly scaled problem, Newton's method goes first if a step costs at most so many CG steps.
cdef double FIRST_NEWTON_WORK = 100


cdef class FaceOptimizer:
    cdef Iterate point
    cdef Monitor monitor
    cdef GradientProjection projection
    cdef ConjugateGradient conjugate
    cdef Newton newton
    cdef Pace pace
    cdef bint face_has_shrunk
    cdef readonly Py_ssize_t newton_steps

    def __init__(self, Monitor monitor, Py_ssize_t memory, str newton):
        self.monitor, self.point = monitor, monitor.point
        line = LineSearch(self.point)
        self.projection = GradientProjection(self.point)
        self.conjugate = ConjugateGradient(line, memory)
        if newton != "never" and self.point.hessian is not None:
            self.newton = Newton(line)
        self.pace = Pace(self.newton, newton == "always")
        if self._should_start_with_newton(memory):
            self.pace.give_way(self.point.f, self.point.region.global_error)

    cdef bint _should_start_with_newton(self, Py_ssize_t memory) except -1:
        """L-BFGS, which takes the small problems, learns the scales by itself."""
        if self.newton is None or self.pace.uses_newton or self.point.n <= memory:
            return False
        return is_badly_scaled(self.point) and self.newton.is_affordable(FIRST_NEWTON_WORK)

    def run(self):
        """Iterate while the face is promising; False if that ends for want of a step."""
        cdef Monitor monitor = self.monitor
        cdef Py_ssize_t failures = 0
        self.face_has_shrunk = self.point.region.constrained
        self.conjugate.restart()
        while monitor.outcome is None and monitor.face_is_promising():
            if self._newton_step() if self.pace.uses_newton else self._gradient_step():
                failures = 0
                continue
            monitor.record_failure()
            self.pace.give_way(self.point.f, self.point.region.global_error)
            self.conjugate.restart()
            failures += 1
            if failures == 2 and self.point.region.constrained:
                return False
        return True

    cdef bint _gradient_step(self) except -1:
        """A-GP for as long as it activates constraints, then CG (Algorithm 5.1)."""
        if self.face_has_shrunk and self.projection.step_on_face():
            self.face_has_shrunk = self.monitor.record(2, "projection")
            self.conjugate.restart()
        elif self.conjugate.step():
            self.face_has_shrunk = self.monitor.record(2, self.conjugate.method)
            if self.face_has_shrunk or self.point.target != NULL:
                self.conjugate.restart()
        else:
            return False
        self.pace.observe(self.point.f, self.point.region.global_error, 1)
        return True

    cdef bint _newton_step(self) except -1:
        cdef long long before = self.newton.factor.factorizations
        if not self.newton.step():
            return False
        self.newton_steps += 1
        cdef double effort = patience(self.point.n) / IDLE_NEWTON_STEPS
        self.face_has_shrunk = self.monitor.record(2, "newton", effort)
        self.conjugate.restart()
        # Half of the estimate is for the one factorization that it assumes.
        cdef double factorizations = self.newton.factor.factorizations - before
        cdef double work = 0.5 * (1 + factorizations) * self.newton.estimated_cost()
        self.pace.observe(self.point.f, self.point.region.global_error, work)
        return True
