from pasabench.solvers.common.stopping cimport Progress
from pasabench.solvers.polyhedral.box cimport Box
from pasabench.solvers.polyhedral.iterate cimport Iterate


cdef class PhaseControl:
    cdef Iterate point
    cdef Box region
    cdef object log
    cdef double tol, deadline, decay
    cdef bint stops_on_error
    cdef readonly double theta
    cdef readonly object outcome
    cdef readonly Py_ssize_t iterations, phase_one_iterations
    cdef Py_ssize_t max_iterations, failures
    cdef double first_f, least_f, fresh_error
    cdef Progress progress
    cdef long long evaluations  # of f, up to the last move

    cpdef bint record(self, int phase, str method, double effort=*) except -1
    cpdef void record_failure(self) noexcept
    cpdef bint face_is_promising(self) noexcept
    cpdef void lower_theta(self) noexcept
    cpdef void adjust_theta(self) noexcept
    cdef double _stopping_measure(self) noexcept
    cdef int _measure(self) except -1
    cdef void _track_progress(self, double effort) noexcept
    cdef object _verdict(self)
    cdef bint _diverges(self) noexcept
    cdef int _report(self, int phase, str method) except -1


cdef inline double patience(Py_ssize_t n) noexcept:
    """The iterations without a better value or residual after which a run has stalled."""
    return 2 * n + 1000
