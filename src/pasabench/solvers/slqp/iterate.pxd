cdef class Trial:
    cdef readonly object x, c
    cdef readonly double f


cdef class Iterate(Trial):
    cdef readonly object g, jacobian, step_lower, step_upper, row_lower, row_upper


cpdef Trial evaluate(problem, x)
cpdef Iterate linearize(problem, Trial trial)
cdef object constraints_at(problem, x)
cdef Trial with_objective(problem, x, c)
