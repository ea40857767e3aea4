from pasabench.solvers.polyhedral.iterate cimport Iterate


cdef bint is_badly_scaled(Iterate point) except -1
