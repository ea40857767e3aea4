from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.polyhedral.box cimport Box
from pasabench.solvers.polyhedral.iterate cimport Iterate

cdef enum:
    REMEMBERED_VALUES = 8


cdef class ReferenceValue:
    cdef double recent[REMEMBERED_VALUES]
    cdef double value, least, largest_since_least
    cdef Py_ssize_t count, unimproved, unit_steps

    cdef void reset(self, double f) noexcept
    cdef void record(self, double f, bint unit_step) noexcept
    cdef double largest_recent(self) noexcept


cdef class GradientProjection:
    cdef Iterate point
    cdef Box region
    cdef ReferenceValue reference
    cdef Workspace workspace
    cdef double* target
    cdef double alpha
    cdef double largest_alpha  # lowered while projections fail
    cdef Py_ssize_t uses, cycle
    cdef bint interrupted
    cdef bint monotone, interpolates, simple_cycle

    cpdef void restart(self) noexcept
    cpdef bint step(self) except -1
    cdef bint step_on_face(self, bint only_if_blocked) except -1
    cdef void _renew_alpha(self) noexcept
    cdef bint _ends_cycle(self, double cosine) noexcept
    cdef bint _aim(self, bint on_face) except -1
