cdef class Evaluator:
    cdef readonly Py_ssize_t n, m
    cdef readonly long long nf, ng, nc, nj, nh
    cdef readonly double structure_seconds
    cdef object _jacobian_pattern, _hessian_pattern

    # Solvers call these, which count. Every output is overwritten. `y` may be NULL for zeros,
    # and the Hessian is that of weight * f + y'c.
    cdef double eval_f(self, const double* x) except? -1
    cdef int eval_g(self, const double* x, double* g) except -1
    cdef double eval_fg(self, const double* x, double* g) except? -1
    cdef int eval_c(self, const double* x, double* c) except -1
    cdef int eval_j(self, const double* x, double* values) except -1
    cdef int eval_h(self, const double* x, const double* y, double weight, double* values) except -1
    cdef int eval_hv(
        self, const double* x, const double* y, double weight, const double* v, double* out
    ) except -1

    # Subclasses implement these. `compute_g` defaults to `compute_fg`.
    cdef double compute_f(self, const double* x) except? -1
    cdef int compute_g(self, const double* x, double* g) except -1
    cdef double compute_fg(self, const double* x, double* g) except? -1
    cdef int compute_c(self, const double* x, double* c) except -1
    cdef int compute_j(self, const double* x, double* values) except -1
    cdef int compute_h(
        self, const double* x, const double* y, double weight, double* values
    ) except -1
    cdef int compute_hv(
        self, const double* x, const double* y, double weight, const double* v, double* out
    ) except -1
