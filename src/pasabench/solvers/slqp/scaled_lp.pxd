from pasabench.linalg.matrix cimport Matrix
from pasabench.solvers.slqp.model cimport Model


cdef class ScaledLp:
    cdef Model model
    cdef Matrix matrix
    cdef Py_ssize_t n, m
    cdef double unit
    cdef readonly double radius, penalty
    cdef readonly bint has_objective
    cdef double[::1] row_sizes
    cdef readonly double[::1] cost, lower, upper
    cdef readonly double[::1] values, excess, duals
    cdef readonly signed char[::1] nonbasic

    cpdef void set_box(self, double radius) noexcept
    cdef signed char _row_side(self, Py_ssize_t i) noexcept
