from pasabench.linalg.projection.dual cimport Bounds
from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.workspace cimport Workspace


cdef class Program:
    # Minimize cost'x + x'Hx/2 with the variables and the rows Ax within their bounds.
    # Constraints are numbered together: the n variables, then the m rows.
    cdef readonly object problem
    cdef Workspace memory
    cdef int n, m
    cdef Matrix matrix
    cdef Matrix coupling  # the strict lower triangle of H
    cdef double* diagonal  # of H
    cdef double* cost
    cdef double* start
    cdef Bounds bounds
    cdef double* units  # the problem's value of each variable and row, per unit of the program's
    cdef double cost_unit  # likewise for the objective
    cdef double* jacobian  # the problem's own entries

    cdef void hessian_product(self, const double* v, double* out) noexcept
    cdef void constraint_values(self, const double* x, double* out) noexcept
