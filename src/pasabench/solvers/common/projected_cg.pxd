from pasabench.linalg.workspace cimport Workspace

# out = a symmetric operator applied to v. A projection is called with out = v.
ctypedef int (*Operator)(object owner, const double* v, double* out) except -1


cdef enum CgEnding:
    SOLVED  # or out of time
    NEGATIVE_CURVATURE
    LEFT_REGION
    OUT_OF_STEPS


# CG ends when the residual's largest entry is at most `error`, or r'Mr is at most `square`.
ctypedef struct CgLimits:
    double error
    double square
    double radius
    Py_ssize_t steps


cdef class ProjectedCg:
    cdef Workspace workspace
    cdef Py_ssize_t n
    cdef double deadline
    cdef Operator multiply, project
    cdef Operator precondition  # M, whose result lies on the face; NULL for none
    cdef double* residual  # the quadratic's gradient at the step
    cdef double* preconditioned
    cdef double* direction
    cdef double* product  # of the Hessian and the direction
    cdef double square  # r'Mr
    cdef readonly long long iterations

    cdef int run(self, object owner, CgLimits limits, double* d) except -1
    cdef void restart(self) noexcept
    cdef int conjugate(self, object owner) except -1
    cdef int advance(self, object owner, double length, double* d) except -1
    cdef void extend(self, double radius, double* d) noexcept
