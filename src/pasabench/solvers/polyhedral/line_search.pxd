from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.polyhedral.box cimport Box
from pasabench.solvers.polyhedral.iterate cimport Iterate, Trial


cdef class LineSearch:
    cdef Iterate point
    cdef Box region
    cdef Workspace workspace
    cdef double* target
    cdef bint approximate
    cdef double average, weight

    # The last accepted step, and φ' at its two ends.
    cdef double step, first_slope, last_slope

    cdef bint search(self, const double* d, double guess, bint interpolate) except -1
    cdef double _first_trial(self, double guess, double limit, bint interpolate) except -1
    cdef double _interpolate(self, double guess, double limit) except -1
    cdef bint _bend(self, const double* d, double step, double limit) except -1
    cdef bint _bracket(self, double step, double limit) except -1
    cdef bint _is_too_high(self, Trial trial) noexcept
    cdef bint _is_acceptable(self, Trial trial, double limit) noexcept
    cdef void _accept(self, Trial trial) noexcept
