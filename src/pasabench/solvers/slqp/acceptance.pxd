from pasabench.solvers.slqp.iterate cimport Trial
from pasabench.solvers.slqp.merit cimport MeritModel


cdef class RatioTest:
    cdef MeritModel model
    cdef object face
    cdef Py_ssize_t corrections
    cdef double corrects_below

    cpdef tuple judge(self, step)
    cdef Trial _try(self, step, double* ratio)
    cdef double _actual_reduction(self, Trial trial, double predicted) except? -1
    cdef double _objective_reduction(self, Trial trial, double predicted) except? -1
    cdef Trial _correct(self, step, Trial trial)
    cdef int _aim(self, step) except -1
    cdef object _correction(self, c)
