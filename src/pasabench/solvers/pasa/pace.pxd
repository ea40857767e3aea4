from pasabench.solvers.pasa.newton cimport Newton


cdef class Pace:
    cdef Newton newton
    cdef bint uses_newton, newton_only
    cdef double spent, first_f, first_error, rival_rate

    cdef int observe(self, double f, double error, double work) except -1
    cdef int give_way(self, double f, double error) except -1
    cdef bint _is_overdue(self) except -1
    cdef void _start_stint(self, double f, double error) noexcept
