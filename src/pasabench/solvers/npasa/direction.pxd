from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.npasa.model cimport Model
from pasabench.solvers.polyhedral.box cimport Box


# How long a direction may be: where the model has a minimizer, and where it has none.
ctypedef struct Reach:
    double convex
    double nonconvex


cdef class Direction:
    cdef Model model
    cdef Box region
    cdef Workspace workspace
    cdef Py_ssize_t n
    cdef str kind  # of the last direction: newton, regularized or curvature

    cdef bint is_curved(self) except -1
    cdef bint suits_face(self) except -1
    cdef int descend(self, Reach reach, double* d) except -1
    cdef int find_negative_curvature(self, int most, double* vectors) except -1


cdef Direction first_suitable(tuple directions)
