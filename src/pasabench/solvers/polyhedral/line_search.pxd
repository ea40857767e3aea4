from pasabench.solvers.common.search cimport Trial, WolfeSearch
from pasabench.solvers.polyhedral.iterate cimport Iterate


cdef class LineSearch(WolfeSearch):
    cdef Iterate point

    cdef double _first_trial(self, double guess, double limit, bint interpolate) except -1
