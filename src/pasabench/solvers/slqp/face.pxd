from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.common.face_kkt cimport FaceKkt
from pasabench.solvers.slqp.model cimport Model


cdef class Face:
    cdef Model model
    cdef Workspace memory
    cdef Matrix matrix  # the working rows, scaled; zero on the fixed variables
    cdef FaceKkt kkt
    cdef object factored_point
    cdef Py_ssize_t n, m, row_count
    cdef signed char[::1] variables, rows, violated
    cdef double* row_scales
    cdef double* targets

    # These hold the variables' entries, then the rows'.
    cdef double* right
    cdef double* solution

    cdef int _hold_violated(self, const double* c) except -1
    cdef int _unexpected_side(self, Py_ssize_t i, double value) noexcept
    cdef int _factor(self) except -1
    cdef void _scale_row(self, Py_ssize_t i) noexcept
    cdef void _solve(self) noexcept
    cdef void project(self, double* v) noexcept
    cdef void normal_step(self, double* d) noexcept
