cdef class ModelStep:
    cdef readonly object step, multipliers
    cdef readonly double size
    cdef readonly bint is_settled
    cdef double violation  # m(d)
    cdef double residual  # the largest scaled distance of a working constraint from its bound
