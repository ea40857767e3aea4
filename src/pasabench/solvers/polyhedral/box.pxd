from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.workspace cimport Workspace


cdef class Box:
    cdef readonly Py_ssize_t n, m
    cdef readonly bint constrained
    cdef public bint euclidean  # whether e and E are measured in that norm, or in the maximum norm
    cdef Workspace workspace
    cdef double* lower
    cdef double* upper

    # The face, set by `locate`: 1 for a free variable and 0 for one at a bound.
    cdef double* free
    cdef Py_ssize_t free_count
    cdef readonly Py_ssize_t dimension

    # Set by `measure`: the gradient's projection onto the face, e(x), E(x), and the largest of
    # the residuals that judge the answer.
    cdef double* face_gradient
    cdef readonly double local_error, global_error, residual

    cdef int project(
        self, const double* x, double step, const double* d, bint on_face, double* out
    ) except -1
    cdef void advance(self, const double* x, double step, const double* d, double* out) noexcept
    cdef double max_step(self, const double* x, const double* d) noexcept
    cdef int locate(self, const double* x, bint keep_face) except -1
    cdef int project_onto_face(self, const double* v, double* out) except -1
    cdef bint is_active_row(self, Py_ssize_t i) noexcept
    cdef Matrix unit_rows(self)
    cdef int measure(self, const double* x, const double* g, double theta) except -1
    cdef double norm(self, const double* v) noexcept
    cdef void measure_bounds(self, const double* x, const double* g) noexcept
    cdef bint restore(self, double* x, double tol) except -1
    cdef bint has_undecided(self, const double* x, const double* g) noexcept


cdef inline bint is_undecided(double multiplier, double slack, double error) noexcept:
    """A large multiplier and a large slack (Hager and Zhang 2016, with γ = 1/2 and β = 3/2)."""
    return multiplier > 0 and multiplier * multiplier >= error and slack * slack >= error**3
