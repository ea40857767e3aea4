cimport cython

from pasabench.linalg.matrix cimport Matrix
from pasabench.linalg.workspace cimport Workspace
from pasabench.solvers.common.face_kkt cimport FaceKkt
from pasabench.solvers.slqp.merit cimport MeritModel


@cython.final
cdef class FactoredEqp:
    cdef MeritModel model
    cdef Workspace memory
    cdef Matrix matrix, coupling  # J and the strict triangle of H, both scaled
    cdef FaceKkt kkt
    cdef Py_ssize_t n, size, crossing_count
    cdef double deadline, least_damping, pivot_floor
    cdef double largest_curvature, mean_curvature  # of the scaled H, by `load`
    cdef double decrement  # twice what the last EQP could gain
    cdef readonly double damping
    cdef readonly long long solves
    cdef readonly object sides

    # By constraint. All are scaled by `unit`.
    cdef double* unit
    cdef double* y
    cdef double* sigma
    cdef signed char* side
    cdef double* value  # of each constraint at the step, so that the first n are the step
    cdef double* low
    cdef double* high

    cdef double* diagonal  # of H
    cdef double* gradient  # of the undamped quadratic, at the step
    cdef double* curved
    cdef double* right
    cdef double* rate
    cdef int* crossing

    cdef int load(self, bint is_curved) except -1
    cdef void begin(self) noexcept
    cdef bint advance(self, bint holds, bint searches) except -1
    cdef Py_ssize_t revise(self) noexcept
    cdef double distance(self) noexcept
    cdef (double, double) update_multipliers(self) noexcept
    cdef object step(self)
    cdef void correct(self, const double* errors, double* move) noexcept
    cdef double scaled_norm(self, const double* d) noexcept

    cdef void _reduce_gradient(self, const double* y) noexcept
    cdef void _load_rows(self) noexcept
    cdef double _least_size(self, Py_ssize_t i) noexcept
    cdef int _load_hessian(self, bint is_curved) except -1
    cdef double _gap(self, Py_ssize_t k) noexcept
    cdef signed char _side_at(self, Py_ssize_t k, double length) noexcept
    cdef void _solve(self) noexcept
    cdef double _search(self, bint holds) noexcept
    cdef double _slope(self, double length, double* curvature) noexcept
