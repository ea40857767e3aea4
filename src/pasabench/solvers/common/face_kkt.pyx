"""The KKT system of a face, [H + D, A'; A, -δ], on its free variables and active rows.

The matrix is analyzed once, with every variable and row. A face leaves the others out by an
infinite shift, so that a small change of face updates the factor. The shift δ lets rows be
dependent. There is one positive pivot per variable exactly when H + D is definite on the face.
"""

from libc.math cimport fabs

from pasabench.linalg.ldl.factor cimport kkt_factor
from pasabench.linalg.matrix cimport add_row, row_dot
from pasabench.linalg.vector cimport axpy, copy, sup_norm, zero, zero_nonfinite
from pasabench.linalg.workspace cimport is_overdue

cdef double ACCURACY = 1e-15
cdef int MOST_REFINEMENTS = 20


cdef class FaceKkt:
    def __init__(self, Matrix hessian, Matrix rows):
        """`hessian` is a lower triangle, or None. The factor starts with their present values."""
        self.hessian, self.rows, self.n, self.m = hessian, rows, rows.columns, rows.rows
        self.factor = kkt_factor(hessian, rows)
        self.shifts = self.factor.memory.doubles(self.n + self.m)
        self.work = self.factor.memory.doubles(self.n + self.m)

    cdef int load_hessian(self, double fallback, double memory, double floor) except -1:
        """Read H and A anew. An entry of H that is not finite counts as zero.

        `largest` becomes `fallback` if H is zero. A variable's scale becomes the greatest of its
        curvature, `memory` times its last scale, and `floor` times `largest`.
        """
        cdef Py_ssize_t j, count = self.hessian.start[self.n], row_count = self.rows.start[self.m]
        if self.entries == NULL:
            self.entries = self.factor.memory.doubles(count + row_count)
            self.diagonal = self.factor.memory.doubles(self.n)
            self.scales = self.factor.memory.doubles(self.n)
        copy(count, self.hessian.value, self.entries)
        zero_nonfinite(count, self.entries)
        copy(row_count, self.rows.value, self.entries + count)
        self.factor.set_entries(self.entries)
        self.largest = sup_norm(count, self.entries) or fallback
        for j in range(self.n):
            self.diagonal[j] = _diagonal_size(self, j)
            self.scales[j] = max(memory * self.scales[j], self.diagonal[j], floor * self.largest)
        return 0

    cdef void load_rows(self) noexcept:
        """Read A anew, in a system without H."""
        self.factor.set_entries(self.rows.value)

    cdef bint factorize(self) except -1:
        """Factor, or update, for the shifts. Tell whether H + D is definite on the face."""
        self.factor.reshift(self.shifts)
        return self.factor.has_kkt_inertia()

    cdef void solve(self, const double* right, double* solution) noexcept:
        """Both hold the variables' entries, then the rows', and may be the same array."""
        self.factor.substitute(right, solution)

    cdef double* solve_on_face(self, const double* v) noexcept:
        """The d with (H + D) d + A'y = v and A d = δy, valid until the next solve."""
        copy(self.n, v, self.work)
        zero(self.m, self.work + self.n)
        self.solve(self.work, self.work)
        return self.work

    cdef void solve_least_squares(self, double* right, double* solution) noexcept:
        """Solve [I, A'; A, 0], refining δ away for as long as the residual halves.

        A must be zero on the fixed variables, and `right` is made so.
        """
        cdef Py_ssize_t j, size = self.n + self.m
        for j in range(self.n):
            right[j] = 0 if self.shifts[j] == INFINITY else right[j]
        cdef double error, previous = INFINITY, wanted = ACCURACY * sup_norm(size, right)
        copy(size, right, self.work)
        zero(size, solution)
        for _ in range(MOST_REFINEMENTS):
            self.solve(self.work, self.work)
            axpy(size, 1.0, self.work, solution)
            error = _least_squares_residual(self, right, solution)
            if not wanted < error < 0.5 * previous:
                break
            previous = error


cdef bint convexify(
    DampedFactor attempt, object owner, double* damping, double growth, double most_growth,
    double most_damping, double deadline
) except -1:
    """Raise the damping, ever faster, until the inertia is right. False if a limit comes first."""
    while not attempt(owner, damping[0]):
        if not damping[0] < most_damping or is_overdue(deadline):
            return False
        damping[0] *= growth
        growth = min(2 * growth, most_growth)
    return True


cdef inline double _diagonal_size(FaceKkt kkt, Py_ssize_t j) noexcept:
    cdef Py_ssize_t last = kkt.hessian.start[j + 1] - 1
    if last >= kkt.hessian.start[j] and kkt.hessian.index[last] == j:
        return fabs(kkt.entries[last])
    return 0


cdef double _least_squares_residual(
    FaceKkt kkt, const double* right, const double* solution
) noexcept:
    """Leave the residual in `work`, and return its largest entry."""
    cdef Py_ssize_t i, j, n = kkt.n
    cdef double* residual = kkt.work
    for j in range(n):
        residual[j] = right[j] - solution[j]
    for i in range(kkt.m):
        residual[n + i] = 0
        if kkt.shifts[n + i] != INFINITY:
            residual[n + i] = right[n + i] - row_dot(kkt.rows, i, solution)
            add_row(kkt.rows, i, -solution[n + i], residual)
    return sup_norm(n + kkt.m, residual)
