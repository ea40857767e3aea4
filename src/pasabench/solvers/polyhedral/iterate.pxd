from pasabench.linalg.workspace cimport Workspace
from pasabench.problems.evaluator cimport Evaluator
from pasabench.solvers.common.hessian cimport Hessian
from pasabench.solvers.common.search cimport Ray, Trial
from pasabench.solvers.polyhedral.box cimport Box


cdef class Iterate(Ray):
    cdef Evaluator evaluator
    cdef readonly Box region
    cdef Hessian hessian
    cdef Workspace workspace
    cdef Py_ssize_t n
    cdef public int restarts  # the starts that were given up before this one

    cdef double* x
    cdef double* g

    # The point before the last move, once there was one.
    cdef bint has_moved
    cdef double* last_x
    cdef double* last_g
    cdef double last_length  # of that move, set by `spectral_step`

    # The ray being searched: φ'' on a quadratic. A set `target` is its point at step 1.
    cdef const double* d
    cdef const double* target
    cdef double curvature
    cdef double* trial_x
    cdef double* trial_g
    cdef double* segment

    # On a quadratic, f and g are updated along a ray, and are `fresh` only after `evaluate`.
    cdef bint quadratic, fresh

    cpdef bint evaluate(self) except -1
    cdef int aim(self, const double* d) except -1
    cdef int aim_at(self, const double* target) except -1
    cdef double exact_step(self, double guess, double limit) noexcept
    cdef double spectral_step(self, double* cosine) noexcept
    cdef void _place(self, double step) noexcept
    cdef int _multiply(self, const double* d, double* out) except -1
