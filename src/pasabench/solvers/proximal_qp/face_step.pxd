from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.common.face_kkt cimport FaceKkt
from pasabench.solvers.proximal_qp.subproblem cimport Subproblem


cdef class FaceStep:
    cdef Workspace memory
    cdef Subproblem sub
    cdef FaceKkt kkt
    cdef double* terms
    cdef double* right  # the right-hand side
    cdef double* rate  # of each constraint's value; it begins with the direction itself
    cdef double* curved_rate  # H times the direction
    cdef double curvature  # along the direction, which is also the slope of descent
    cdef bint inexact  # whether even refinement left the direction inaccurate

    cdef int compute(self) except -1
