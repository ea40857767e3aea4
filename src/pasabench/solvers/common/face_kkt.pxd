from libc.math cimport INFINITY

from pasabench.linalg.ldl.factor cimport LDL
from pasabench.linalg.matrix cimport Matrix

# Sets the shifts for this damping and factors; tells whether the inertia is right.
ctypedef bint (*DampedFactor)(object owner, double damping) except -1


cdef class FaceKkt:
    cdef LDL factor
    cdef Matrix hessian, rows
    cdef Py_ssize_t n, m
    cdef double* entries  # H's, then A's
    cdef double* shifts  # the variables', then the rows'
    cdef double* work

    # Set by `load_hessian`: the largest entry, each |H_jj|, and each variable's recent curvature.
    cdef double largest
    cdef double* diagonal
    cdef double* scales

    cdef int load_hessian(self, double fallback, double memory, double floor) except -1
    cdef void load_rows(self) noexcept
    cdef bint factorize(self) except -1
    cdef void solve(self, const double* right, double* solution) noexcept
    cdef double* solve_on_face(self, const double* v) noexcept
    cdef void solve_least_squares(self, double* right, double* solution) noexcept


cdef bint convexify(
    DampedFactor attempt, object owner, double* damping, double growth, double most_growth,
    double most_damping, double deadline
) except -1


cdef inline void shift_variable(FaceKkt kkt, Py_ssize_t j, bint is_free, double shift) noexcept:
    kkt.shifts[j] = shift if is_free else INFINITY


cdef inline void shift_row(FaceKkt kkt, Py_ssize_t i, bint is_active, double shift) noexcept:
    """`shift` is δ, and so is positive."""
    kkt.shifts[kkt.n + i] = -shift if is_active else INFINITY
