from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.common.hessian cimport Hessian
from pasabench.solvers.common.projected_cg cimport Operator, ProjectedCg
from pasabench.solvers.polyhedral.box cimport Box
from pasabench.solvers.polyhedral.iterate cimport Iterate


# How long a direction may be: where the model has a minimizer, and where it has none.
ctypedef struct Reach:
    double convex
    double nonconvex


cdef class FaceModel:
    cdef Iterate point
    cdef Box region
    cdef Hessian hessian
    cdef Workspace workspace
    cdef Py_ssize_t n
    cdef double* product
    cdef double deadline, flatness, regularization, forcing

    cdef double curvature(self, const double* d) except? -1
    cdef double negligible_curvature(self, double largest) noexcept


cdef class Direction:
    cdef FaceModel model
    cdef Box region
    cdef Workspace workspace
    cdef Py_ssize_t n
    cdef str kind  # of the last direction: newton, regularized or curvature

    cdef bint is_curved(self) except -1
    cdef bint suits_face(self) except -1
    cdef int descend(self, Reach reach, double* d) except -1
    cdef int find_negative_curvature(self, int most, double* vectors) except -1


cdef Direction first_suitable(tuple directions)


cdef class Lanczos:
    cdef FaceModel model
    cdef Workspace workspace
    cdef Py_ssize_t n
    cdef int most_steps, count
    cdef double* vectors
    cdef double* values  # the tridiagonal matrix's diagonal, and then its eigenvalues
    cdef double* beside
    cdef double* rotation
    cdef double* work

    cdef int run(self, Operator operator, object owner, const double* start=*) except -1
    cdef void ritz_vector(self, int k, double* out) noexcept
    cdef double leftmost_error(self) noexcept
    cdef int _tridiagonalize(self, Operator operator, object owner) except -1


cdef class CgDirection(Direction):
    cdef ProjectedCg cg
    cdef Lanczos lanczos
    cdef double shift  # λ of the system H + λI that CG solves

    cdef int solve(self, double forcing, double* d) except -1
    cdef int run_lanczos(self, const double* start=*) except -1
    cdef void follow_curvature(self, const double* u, double curvature, double* d) noexcept
