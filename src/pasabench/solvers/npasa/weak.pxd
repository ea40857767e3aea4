from pasabench.solvers.polyhedral.iterate cimport Iterate


cdef bint step_off_weak_constraints(Iterate point, double* out) except -1
