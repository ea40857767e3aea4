from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.proximal_qp.program cimport Program


cdef class Subproblem:
    cdef Workspace memory
    cdef Program program
    cdef int n, size
    cdef readonly double weight, damping
    cdef readonly double least_curvature  # of a separable objective, and otherwise zero
    cdef bint indefinite  # whether a diagonal entry of H shows that it is

    # One entry for each variable.
    cdef double* x
    cdef double* centre
    cdef double* curved  # Hx
    cdef double* metric  # its share of the weight
    cdef double* deficit  # what its row of H lacks of diagonal dominance
    cdef double* weights  # the diagonal of W

    # One entry for each constraint: the variables' bounds, then the rows.
    cdef double* y
    cdef double* centre_y
    cdef double* penalties
    cdef double* above  # its shifted value less its upper bound
    cdef double* below  # and less its lower bound
    cdef double* gap  # whichever of these two its side names, or zero
    cdef signed char* side  # -1 lower, +1 upper, 0 off the face
    cdef signed char* equality

    cdef void set_weights(self, double weight, double damping) noexcept
    cdef int identify(self) noexcept
    cdef void keep_sides(self) noexcept
    cdef double distance(self) noexcept
