from pasabench.linalg.workspace cimport Workspace
from pasabench.problems.evaluator cimport Evaluator


cdef class SlackForm:
    cdef Workspace memory
    cdef Evaluator evaluator
    cdef readonly Py_ssize_t n, m, size
    # The Jacobian's CSR pattern. Row i has the slack z[slack[i]], or none if that is negative.
    cdef object pattern
    cdef const int* indptr
    cdef const int* indices
    cdef int* slack
    cdef double* con_lower
    cdef double* con_upper
    cdef double* lower
    cdef double* upper
    cdef double* weights
    cdef double* movable  # 1 for a variable, or 0 if it is fixed
    cdef readonly double objective_weight

    cdef void bound_slacks(self) noexcept


cdef class SlackPoint:
    cdef Workspace memory
    cdef SlackForm form
    cdef double* z
    # f, g, c and `jacobian` are in the problem's units; `residual` is the scaled c(x) - slacks.
    cdef readonly double f
    cdef double* g
    cdef double* c
    cdef double* jacobian
    cdef double* residual

    cdef bint evaluate(self) except -1
    cdef bint differentiate(self) except -1
    cdef void place_slacks(self, const double* y, double penalty) noexcept
    cdef void update_residual(self) noexcept
    cdef void multiply(self, const double* v, double* out) noexcept
    cdef void add_transposed(self, const double* u, double* out) noexcept
    cdef void combine_gradients(self, double weight, const double* u, double* out) noexcept
    cdef double projected_norm(self, const double* gradient, bint is_euclidean) noexcept


cdef class Step:
    cdef Workspace memory
    cdef Py_ssize_t size
    cdef double* s
    cdef readonly double decrease
