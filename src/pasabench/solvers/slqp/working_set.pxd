cdef class WorkingSet:
    cdef Py_ssize_t n, m
    cdef bytearray storage

    # These point into `storage`.
    cdef signed char* variable_sides
    cdef signed char* row_sides
    cdef signed char* violated_sides

    cdef bint any_violated(self) noexcept


cdef class LpStep:
    cdef readonly object step, multipliers
    cdef readonly double radius
    cdef readonly WorkingSet working_set
