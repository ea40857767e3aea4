from pasabench.solvers.common.search cimport WolfeSearch
from pasabench.solvers.polyhedral.box cimport Box
from pasabench.solvers.polyhedral.iterate cimport Iterate


cdef class FaceSearch:
    cdef Iterate point
    cdef Box region
    cdef WolfeSearch wolfe

    cdef bint search(self, const double* d, double guess, bint refine) except -1
    cdef bint _meet_boundary(self, const double* d, double step, double limit) except -1
