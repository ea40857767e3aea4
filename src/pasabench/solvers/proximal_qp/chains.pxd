from pasabench.linalg.ldl.factor cimport LDL
from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.proximal_qp.subproblem cimport Subproblem


cdef class Chains:
    cdef Workspace memory
    cdef Subproblem sub
    cdef LDL factor  # for the KKT matrix's graph, whose nodes are the constraints
    cdef int* position  # of each constraint in that graph
    cdef int* queue  # the constraints that joined in this step, and then their surroundings
    cdef int* visits  # the last search that reached each constraint
    cdef signed char* pushes  # the side toward which that search pushed it
    cdef int* links  # those that the last search put on the face, nearest first
    cdef int added, searches, extensions
    cdef int joined, foreseen  # in this step: all, and those that a recent search had reached
    cdef int streak  # the steps in a row where most had been foreseen
    cdef bint is_long  # whether many links have ever been added at once
    cdef double reach  # the links to add for each constraint that joins
    cdef double widest  # the most slack that one of them closed lately

    cdef void begin(self) noexcept
    cdef void note(self, int k, double slack) noexcept
    cdef bint extend(self) noexcept
    cdef bint retract(self, const double* rate) noexcept
