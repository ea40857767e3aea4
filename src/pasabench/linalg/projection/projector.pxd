from pasabench.linalg.projection.dual_active_set cimport DualActiveSet
from pasabench.linalg.projection.dual cimport EMPTY, PROJECTED, STALLED, TIMED_OUT, Bounds, DualPoint
from pasabench.linalg.projection.knapsack cimport Knapsack
from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.workspace cimport Workspace


cdef class Projector:
    cdef readonly int n, m
    cdef public double tol, deadline
    cdef public double origin  # if the bounds were shifted by a point, its size: their rounding
    cdef double* y  # of the last projection, x = clip(z - A'y), and the start of the next
    cdef signed char* face_columns  # -1 at the lower bound, +1 at the upper, 0 off the face
    cdef signed char* face_rows

    cdef Workspace memory
    cdef Matrix matrix
    cdef DualPoint point
    cdef Knapsack knapsack
    cdef DualActiveSet active_set
    cdef Bounds given, bounds, face_bounds  # the caller's, and two with scaled rows
    cdef bint crossed
    cdef double* solution

    cdef int load(self, Matrix matrix) except -1
    cdef void scale_bounds(self) noexcept
    cdef int project(self, const double* z, double* x) except -1
    cdef int set_face(self, const double* x) except -1
    cdef int project_on_face(self, const double* z, double* x) except -1
    cdef int project_null(self, const double* v, double* out, double* y) except -1
    cdef double max_step(self, const double* x, const double* d) noexcept
    cdef void multiply(self, const double* x, double* out) noexcept
