from pasabench.linalg.workspace cimport Workspace
from pasabench.problems.evaluator cimport Evaluator
from pasabench.solvers.polyhedral.box cimport Box
from pasabench.solvers.common.hessian cimport Hessian


# φ(step) = f(x + step d), with its derivative.
ctypedef struct Trial:
    double step
    double f
    double slope


cdef class Iterate:
    cdef Evaluator evaluator
    cdef readonly Box region
    cdef Hessian hessian
    cdef Workspace workspace
    cdef Py_ssize_t n

    cdef double* x
    cdef double* g
    cdef readonly double f
    cdef double noise

    # The point before the last move, once there was one.
    cdef bint has_moved
    cdef double* last_x
    cdef double* last_g
    cdef double last_f

    # The ray being searched: φ'(0), and φ'' on a quadratic. A set `target` is its point at step 1.
    cdef const double* d
    cdef const double* target
    cdef double slope, curvature
    cdef double* trial_x
    cdef double* trial_g
    cdef double* segment

    # On a quadratic, f and g are updated along a ray, and are `fresh` only after `evaluate`.
    cdef bint quadratic, fresh

    cpdef bint evaluate(self) except -1
    cdef int aim(self, const double* d) except -1
    cdef int aim_at(self, const double* target) except -1
    cdef double value(self, double step) except? -1
    cdef Trial probe(self, double step) except *
    cdef void move(self, Trial trial) noexcept
    cdef double tolerance(self) noexcept
    cdef double spectral_step(self, double* cosine) noexcept
    cdef void _place(self, double step) noexcept
    cdef int _multiply(self, const double* d, double* out) except -1
