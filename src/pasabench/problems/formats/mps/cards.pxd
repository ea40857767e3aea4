cdef class Cards:
    cdef str text, line
    cdef bint fixed, flush_left
    cdef readonly Py_ssize_t position, number
    cdef readonly list words

    cpdef bint advance(self) except -1
    cpdef drop_comment(self, Py_ssize_t first, dict rows, dict columns)
    cdef bint next_card(self) except -1
    cdef bint at_header(self) except -1
    cdef list fields(self, bint typed)
    cdef double value(self, str field, bint finite) except? -1


cdef bint is_number(str word) except -1
