"""The choice between CG and Newton's method in phase two, by the progress that each makes.

Work is counted in CG iterations and estimated from sizes, never timed, so that runs repeat.
"""

from libc.math cimport INFINITY

# The length of a stint, in the work of Newton steps. None is shorter than LEAST_STINT CG steps.
cdef double CG_STINT = 8, NEWTON_STINT = 15, LEAST_STINT = 15
# On a quadratic, one Newton step exhausts the face.
cdef double QUADRATIC_CG_STINT = 2
cdef double REDUCTION = 0.1
# The rival's rate is old, so it grows with each stint until the rival is tried again.
cdef double RIVAL_GROWTH = 1.5, LEAST_RIVAL_SHARE = 1e-3


cdef class Pace:
    """A method keeps its turn for as long as each stint of work cuts the error tenfold.

    After a stint that did not, the method that lowered f faster gets the next one.
    """

    def __init__(self, Newton newton, bint newton_only):
        self.newton = newton
        self.first_error = self.rival_rate = INFINITY
        self.newton_only = newton_only and newton is not None and newton.is_affordable(INFINITY)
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
        if self.newton is not None:
            self.uses_newton = not self.uses_newton and self.newton.is_affordable(INFINITY)
        self.rival_rate = 0
        self._start_stint(f, error)
        return 0

    cdef bint _is_overdue(self) except -1:
        if self.newton is None or self.spent < LEAST_STINT:
            return False
        cdef double cg_stint = QUADRATIC_CG_STINT if self.newton.point.quadratic else CG_STINT
        cdef double stint = NEWTON_STINT if self.uses_newton else cg_stint
        return self.newton.is_affordable(self.spent / stint)

    cdef void _start_stint(self, double f, double error) noexcept:
        self.spent, self.first_f, self.first_error = 0, f, error
