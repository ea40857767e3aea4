"""The choice between CG and Newton's method in phase two, by the progress that each makes.

Work is counted in CG iterations and estimated from sizes, never timed, so that runs repeat.
"""

from libc.math cimport INFINITY

from pasabench.solvers.pasa.tune import T


cdef class Pace:
    """A method keeps its turn for as long as each stint of work cuts the error tenfold.

    After a stint that did not, the method that lowered f faster gets the next one.
    """

    def __init__(self, Newton newton, bint newton_only):
        self.newton = newton
        self.first_error = self.rival_rate = INFINITY
        if newton_only and newton is not None and newton.estimated_cost() < INFINITY:
            newton.analyze()
            self.uses_newton = self.newton_only = newton.estimated_cost() < INFINITY

    cdef int observe(self, double f, double error, double work) except -1:
        if self.newton_only:
            self.uses_newton = True
            return 0
        self.spent += work
        if error <= 0.1 * self.first_error:
            self._start_stint(f, error)
        elif self._is_overdue():
            rate = (self.first_f - f) / self.spent
            if rate > self.rival_rate:
                # The rival's rate is old, so it grows until the rival is tried again.
                self.rival_rate = max(T["grow"] * self.rival_rate, 1e-3 * rate)
            else:
                self.uses_newton, self.rival_rate = not self.uses_newton, rate
            self._start_stint(f, error)
        return 0

    cdef int give_way(self, double f, double error) except -1:
        """Hand over to the other method, since this one found no step."""
        if self.uses_newton:
            self.uses_newton = False
        elif self.newton is not None and self.newton.estimated_cost() < INFINITY:
            self.newton.analyze()
            self.uses_newton = self.newton.estimated_cost() < INFINITY
        self.rival_rate = 0
        self._start_stint(f, error)
        return 0

    cdef bint _is_overdue(self) except -1:
        if self.newton is None or self.spent < T["least"]:
            return False
        stint = T["nstint"] if self.uses_newton else T["stint"]
        if self.spent < stint * self.newton.estimated_cost():
            return False
        self.newton.analyze()
        return self.spent >= stint * self.newton.estimated_cost()

    cdef void _start_stint(self, double f, double error) noexcept:
        self.spent, self.first_f, self.first_error = 0, f, error
