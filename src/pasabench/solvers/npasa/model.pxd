from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.polyhedral.box cimport Box
from pasabench.solvers.common.hessian cimport Hessian
from pasabench.solvers.polyhedral.iterate cimport Iterate


cdef class Model:
    cdef Iterate point
    cdef Box region
    cdef Hessian hessian  # None where only products are used
    cdef Workspace workspace
    cdef Py_ssize_t n
    cdef double* product
    cdef double deadline, flatness

    cdef int update(self) except -1
    cdef int multiply(self, const double* v, double* out) except -1
    cdef double curvature(self, const double* d) except? -1
    cdef double negligible_curvature(self, double largest) noexcept
    cdef bint is_overdue(self) except -1
